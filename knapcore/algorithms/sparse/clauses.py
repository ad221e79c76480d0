"""The kernels of the learning search.

Literal 2v says that bit v is 1, and 2v + 1 that it is 0. In a *constraint*, the weights of the
false literals add up to at most its `room`. The first says that the value beats the record's. A
clause is resolved from those alone, so it holds for every better solution, and a conflict without
any decision proves that there is none.
"""

from __future__ import annotations

from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct

PAUSED, FOUND, REFUTED = range(3)
#: A reason is a clause's place in the pool, or -2 - c for constraint c, or this.
NO_REASON = -1
#: A clause is its length, its number of levels, the next clause for each watch, and its literals.
HEADER = 4
#: The words for clauses.
POOL = 1 << 18


class Learner(Struct):
    size: int
    constraints: int
    #: The constraints, with falling weights, and for each literal where it stands in them.
    start: Ints
    literal: Ints
    weight: Ints
    room: Ints
    slack: Ints
    use_start: Ints
    use_row: Ints
    use_weight: Ints
    #: For each literal: 1 if it is true, -1 if it is false, and else 0.
    truth: Ints
    level: Ints
    place: Ints
    reason: Ints
    phase: Ints
    trail: Ints
    length: int
    head: int
    depth: int
    decided_at: Ints
    pool: Ints
    pooled: int
    watch: Ints
    #: The bits by activity, as a heap.
    activity: Floats
    bump: float
    heap: Ints
    heap_place: Ints
    heaped: int
    seen: Ints
    clause: Ints
    cause: Ints
    conflicts: int
    restart_at: int
    restarts: int
    most_clauses: int
    clauses: int
    work: int

    def __init__(self, size: int, constraints: int, entries: int) -> None:
        super().__init__(
            {
                "start room slack": constraints + 1,
                "literal weight use_row use_weight": entries,
                "use_start truth watch": 2 * size + 1,
                "level place reason phase trail decided_at heap heap_place seen clause cause": size
                + 1,
                "activity": size,
            },
            {"pool": POOL + 3 * (size + HEADER)},
        )
        self.size, self.constraints, self.bump, self.most_clauses = size, constraints, 1.0, 2000


@kernel
def limit_loss(s: Learner, room: int) -> None:
    _backjump(s, 0)
    s.slack[0] += room - s.room[0]
    s.room[0], s.restart_at = room, -1


@kernel
def search(s: Learner, work: int) -> int:
    end = s.work + work
    for row in range(s.constraints if s.restart_at < 0 else 0):
        if not _propagate_row(s, row):
            return REFUTED
    s.restart_at = max(s.restart_at, 0)
    while s.work < end:
        conflict = _propagate(s)
        if conflict != NO_REASON:
            if s.depth == 0:
                return REFUTED
            _learn(s, conflict)
            if s.pooled > POOL:
                _forget(s)
        elif s.conflicts >= s.restart_at:
            _restart(s)
        else:
            while s.heaped and s.truth[2 * s.heap[0]]:
                _pop(s)
            if not s.heaped:
                return FOUND
            s.decided_at[s.depth] = s.length
            s.depth += 1
            _assign(s, 2 * s.heap[0] + s.phase[s.heap[0]], NO_REASON)
    return PAUSED


@helper
def _restart(s: Learner) -> None:
    """After a number of conflicts that follows the ruler sequence."""
    s.restarts += 1
    s.restart_at = s.conflicts + 50 * (s.restarts & -s.restarts)
    _backjump(s, 0)
    if s.clauses > s.most_clauses:
        _forget(s)


@helper
def _assign(s: Learner, literal: int, reason: int) -> None:
    bit = literal >> 1
    s.truth[literal], s.truth[literal ^ 1] = 1, -1
    s.level[bit], s.place[bit], s.reason[bit], s.trail[s.length] = (
        s.depth,
        s.length,
        reason,
        literal,
    )
    s.length += 1
    s.work += 10


@helper
def _propagate(s: Learner) -> int:
    """Returns the reason of a conflict, if there is one."""
    while s.head < s.length:
        false = s.trail[s.head] ^ 1
        s.head += 1
        for use in range(s.use_start[false], s.use_start[false + 1]):
            s.slack[s.use_row[use]] -= s.use_weight[use]
        for use in range(s.use_start[false], s.use_start[false + 1]):
            if not _propagate_row(s, s.use_row[use]):
                return int(-2 - s.use_row[use])
        conflict = _propagate_clauses(s, false)
        if conflict != NO_REASON:
            return conflict
    return NO_REASON


@helper
def _propagate_row(s: Learner, row: int) -> bool:
    """A literal that weighs more than the slack cannot be false."""
    entry, slack = s.start[row], s.slack[row]
    while slack >= 0 and entry < s.start[row + 1] and s.weight[entry] > slack:
        if not s.truth[s.literal[entry]]:
            _assign(s, s.literal[entry], -2 - row)
        entry += 1
    s.work += 2 + entry - s.start[row]
    return bool(slack >= 0)


@helper
def _propagate_clauses(s: Learner, false: int) -> int:
    """Each clause watches its first two literals, in the lists that its header links."""
    pool, link, clause = s.pool, -1, s.watch[false]
    while clause >= 0:
        first = clause + HEADER
        side = 1 if pool[first + 1] == false else 0
        other, following, at, end = (
            pool[first + 1 - side],
            pool[clause + 2 + side],
            first + 2,
            first + pool[clause],
        )
        while s.truth[other] <= 0 and at < end and s.truth[pool[at]] < 0:
            at += 1
        s.work += 1 + at - first
        if s.truth[other] <= 0 and at < end:
            pool[first + side], pool[at] = pool[at], false
            if link < 0:
                s.watch[false] = following
            else:
                pool[link] = following
            _watch(s, clause, side)
        elif s.truth[other] < 0:
            return int(clause)
        else:
            link = clause + 2 + side
            if s.truth[other] == 0:
                _assign(s, other, clause)
        clause = following
    return NO_REASON


@helper
def _watch(s: Learner, clause: int, side: int) -> None:
    literal = s.pool[clause + HEADER + side]
    s.pool[clause + 2 + side], s.watch[literal] = s.watch[literal], clause


@helper
def _explain(s: Learner, reason: int, implied: int) -> int:
    """Put into `cause` false literals that imply this one, or with -1 a conflict. Counts them."""
    count = 0
    if reason >= 0:
        for at in range(reason + HEADER, reason + HEADER + s.pool[reason]):
            s.cause[count] = s.pool[at]
            count += s.pool[at] != implied
        return count
    row = -2 - reason
    left, before = s.room[row], s.length if implied < 0 else s.place[implied >> 1]
    for use in range(s.use_start[max(implied, 0)], s.use_start[implied + 1]):
        left -= s.use_weight[use] if s.use_row[use] == row else 0
    entry = s.start[row]
    while left >= 0 and entry < s.start[row + 1]:
        literal = s.literal[entry]
        if s.truth[literal] < 0 and s.place[literal >> 1] < before:
            s.cause[count], left, count = literal, left - s.weight[entry], count + 1
        entry += 1
    s.work += entry - s.start[row]
    return count


@helper
def _learn(s: Learner, conflict: int) -> None:
    """Resolve until one literal of this level is left, jump back, and make it true."""
    reason, implied, length, pending, at = conflict, -1, 1, 0, s.length
    s.conflicts += 1
    while implied < 0 or pending:
        for cause in range(_explain(s, reason, implied)):
            literal, bit = s.cause[cause], s.cause[cause] >> 1
            if s.seen[bit] != s.conflicts and s.level[bit]:
                s.seen[bit] = s.conflicts
                _raise_activity(s, bit)
                if s.level[bit] == s.depth:
                    pending += 1
                else:
                    s.clause[length], length = literal, length + 1
        at -= 1
        while s.seen[s.trail[at] >> 1] != s.conflicts:
            at -= 1
        implied, reason, pending = s.trail[at], s.reason[s.trail[at] >> 1], pending - 1
    first, kept, levels = s.pooled + HEADER, 1, 0
    s.pool[first], s.bump = implied ^ 1, s.bump * 1.05
    for member in range(1, length):
        literal = s.clause[member]
        if not _is_redundant(s, literal):
            s.pool[first + kept] = literal
            if s.level[literal >> 1] > s.level[s.pool[first + 1] >> 1]:
                s.pool[first + 1], s.pool[first + kept] = literal, s.pool[first + 1]
            kept, levels = kept + 1, levels | 1 << s.level[literal >> 1] % 62
    _backjump(s, s.level[s.pool[first + 1] >> 1] if kept > 1 else 0)
    _assign(s, implied ^ 1, s.pooled if kept > 1 else NO_REASON)
    if kept > 1:
        s.pool[s.pooled], s.pool[s.pooled + 1] = kept, 0
        while levels:
            levels &= levels - 1
            s.pool[s.pooled + 1] += 1
        _add_clause(s)


@helper
def _add_clause(s: Learner) -> None:
    _watch(s, s.pooled, 0)
    _watch(s, s.pooled, 1)
    s.pooled += HEADER + s.pool[s.pooled]
    s.clauses += 1


@helper
def _is_redundant(s: Learner, literal: int) -> bool:
    """Whether the clause's other literals, all of them earlier on the trail, imply it."""
    if s.reason[literal >> 1] == NO_REASON:
        return False
    for cause in range(_explain(s, s.reason[literal >> 1], literal ^ 1)):
        if s.seen[s.cause[cause] >> 1] != s.conflicts and s.level[s.cause[cause] >> 1]:
            return False
    return True


@helper
def _forget(s: Learner) -> None:
    """Keep the newest third of the clauses, and older ones with few levels while there is room."""
    _backjump(s, 0)
    clause, end = 0, s.pooled
    s.pooled, s.clauses, s.most_clauses = 0, 0, s.most_clauses + 300
    for literal in range(2 * s.size):
        s.watch[literal] = -1
    while clause < end:
        size = HEADER + s.pool[clause]
        is_good = s.pool[clause + 1] <= 4 and s.pooled < POOL // 3
        if (is_good or 3 * clause > 2 * end) and s.pooled + size < POOL:
            for offset in range(size):
                s.pool[s.pooled + offset] = s.pool[clause + offset]
            _add_clause(s)
        clause += size
    s.work += end


@helper
def _backjump(s: Learner, depth: int) -> None:
    while s.depth > depth and s.length > s.decided_at[depth]:
        s.length -= 1
        literal = s.trail[s.length]
        for use in range(s.use_start[literal ^ 1], s.use_start[(literal ^ 1) + 1]):
            s.slack[s.use_row[use]] += s.use_weight[use] if s.length < s.head else 0
        s.truth[literal], s.truth[literal ^ 1], s.phase[literal >> 1] = 0, 0, literal & 1
        if s.heap_place[literal >> 1] < 0:
            s.heaped += 1
            _sift_up(s, literal >> 1, s.heaped - 1)
    s.head, s.depth = min(s.head, s.length), min(s.depth, depth)


@helper
def _raise_activity(s: Learner, bit: int) -> None:
    s.activity[bit] += s.bump
    if s.bump > 1e100:
        for other in range(s.size):
            s.activity[other] *= 1e-100
        s.bump *= 1e-100
    if s.heap_place[bit] >= 0:
        _sift_up(s, bit, s.heap_place[bit])


@helper
def _sift_up(s: Learner, bit: int, at: int) -> None:
    while at and s.activity[s.heap[(at - 1) >> 1]] < s.activity[bit]:
        s.heap[at] = s.heap[(at - 1) >> 1]
        s.heap_place[s.heap[at]], at = at, (at - 1) >> 1
    s.heap[at], s.heap_place[bit] = bit, at


@helper
def _pop(s: Learner) -> None:
    """The hole at the top sinks to a leaf, and the last bit rises from there."""
    s.heap_place[s.heap[0]], s.heaped, at = -1, s.heaped - 1, 0
    while 2 * at + 1 < s.heaped:
        child = 2 * at + 1
        child += child + 1 < s.heaped and s.activity[s.heap[child + 1]] > s.activity[s.heap[child]]
        s.heap[at] = s.heap[child]
        s.heap_place[s.heap[at]], at = at, child
    if s.heaped:
        _sift_up(s, s.heap[s.heaped], at)
    s.work += 10
