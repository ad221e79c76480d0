"""Depth-first search for an assignment, bounded by a knapsack for each container.

"Each item goes to one container" is priced with multipliers, which the volume algorithm moves
(Barahona and Anbil, 2000). Floats only move them: they are whole, and the bound is exact.
"""

from __future__ import annotations

from knapcore.algorithms.problem import Floats, Mask
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.compiled import Pointer, helper, kernel, shifted
from knapcore.runtime.structs import Struct
from knapcore.search.run import Run

#: A table has no more cells for each item. Longer weights are rounded down, which only relaxes.
_CELLS = 4096
#: The share of the latest solution in the average that steers the multipliers.
_FRESH = 0.15
_FREE = -1


class AssignmentSearch(Struct):
    """Pair `c * items + i` is item i in container c. No profit is negative."""

    items: int
    containers: int
    #: Profits and multipliers are times 2 to this power. No multiplier is beyond `reach` in size.
    shift: int
    reach: int
    profit: Ints
    weight: Ints
    capacity: Ints
    #: Only values above the cutoff matter. A solution raises it, and sets `found`.
    cutoff: int
    found: int
    solution: Ints
    bound: int
    nodes: int
    work: int
    iterations: int
    #: The node: its pairs, each item's container or _FREE, and what is left and earned.
    allowed: Ints
    home: Ints
    room: Ints
    earned: int
    #: Each change is a pair that was forbidden, or the complement of one that was taken.
    trail: Ints
    trail_size: int
    #: For each level the pair that was taken, or its complement once it is forbidden instead.
    depth: int
    branch: Ints
    marks: Ints
    multiplier: Ints
    best_multiplier: Ints
    #: The relaxation: how often each item is taken, where last, and the averages of that.
    times: Ints
    place: Ints
    direction: Floats
    share: Floats
    #: One container's items that gain, and the tables of its knapsack.
    candidate: Ints
    forward: Ints
    backward: Ints
    #: What the bound loses if a pair is taken, and if an item is left out of every container.
    taking: Ints
    leaving: Ints

    def __init__(self, profit: Ints, weight: Ints, capacity: Ints, run: Run) -> None:
        containers, items = profit.shape
        cells = min(int(capacity.max()) + 1, _CELLS)
        run.require(16 * ((items + 3) * cells + 8 * profit.size))
        super().__init__(
            {
                "profit weight allowed share taking": profit.size,
                "capacity room": containers,
                "direction": items,
            },
            {
                "solution home multiplier best_multiplier times place": items,
                "candidate leaving": items,
                "trail branch marks": profit.size + items + 1,
                "forward": (items + 1) * cells,
                "backward": 2 * cells,
            },
        )
        self.items, self.containers = items, containers
        greatest = max(int(profit.max()), 1)
        # A bound is a sum of at most a multiplier or a profit for each pair and for each item.
        self.reach = INTEGER_LIMIT // (4 * (profit.size + items))
        self.shift = min(max((self.reach // (64 * greatest)).bit_length() - 1, 0), 20)
        self.profit[:], self.weight[:] = profit.ravel() << self.shift, weight.ravel()
        self.capacity[:] = capacity

    def begin(self, allowed: Mask, multipliers: Ints, cutoff: int, iterations: int = 25) -> None:
        self.allowed[:], self.home[:], self.room[:] = allowed.ravel(), _FREE, self.capacity
        self.best_multiplier[:], self.cutoff, self.iterations = multipliers, cutoff, iterations
        self.earned = self.trail_size = self.depth = 0


@kernel
def descend(s: AssignmentSearch, work: int) -> bool:
    """Go on for so much work. True if nothing is left. With 0 it only bounds the first node."""
    stop = s.work + work
    while True:
        pair = _explore(s, work > 0)
        if pair >= 0 and work == 0:
            return False
        if pair >= 0:
            s.branch[s.depth], s.marks[s.depth], s.depth = pair, s.trail_size, s.depth + 1
            _take(s, pair)
        else:
            while s.depth > 0 and s.branch[s.depth - 1] < 0:
                s.depth -= 1
            if s.depth == 0:
                return True
            _undo(s, s.marks[s.depth - 1])
            _forbid(s, s.branch[s.depth - 1])
            s.branch[s.depth - 1] = ~s.branch[s.depth - 1]
        if s.work > stop:
            return False


@helper
def _take(s: AssignmentSearch, pair: int) -> None:
    s.home[pair % s.items], s.earned = pair // s.items, s.earned + s.profit[pair]
    s.room[pair // s.items] -= s.weight[pair]
    s.trail[s.trail_size], s.trail_size = ~pair, s.trail_size + 1


@helper
def _forbid(s: AssignmentSearch, pair: int) -> None:
    s.allowed[pair], s.trail[s.trail_size], s.trail_size = 0, pair, s.trail_size + 1


@helper
def _undo(s: AssignmentSearch, mark: int) -> None:
    for change in range(mark, s.trail_size):
        if s.trail[change] >= 0:
            s.allowed[s.trail[change]] = 1
        else:
            pair = ~s.trail[change]
            s.home[pair % s.items], s.earned = _FREE, s.earned - s.profit[pair]
            s.room[pair // s.items] += s.weight[pair]
    s.trail_size = mark


@helper
def _explore(s: AssignmentSearch, fixing: bool) -> int:
    """Bound the node and narrow it. Returns the pair to branch on, or -1 if it is settled."""
    s.nodes += 1
    while _propagate(s):
        if not _optimise(s):
            return -1
        before = s.trail_size
        if fixing and not _fix(s):
            return -1
        if s.trail_size <= before + 2 + s.items // 50:
            return _choose(s) if _propagate(s) else -1
    return -1


@helper
def _propagate(s: AssignmentSearch) -> bool:
    """Forbid what no longer fits, and place the items that have one container left."""
    changed = True
    while changed:
        changed = False
        for item in range(s.items):
            options = last = 0
            for container in range(s.containers if s.home[item] == _FREE else 0):
                pair = container * s.items + item
                if s.allowed[pair] and s.weight[pair] > s.room[container]:
                    _forbid(s, pair)
                if s.allowed[pair]:
                    options, last = options + 1, pair
            if s.home[item] == _FREE and options < 2:
                if options == 0:
                    return False
                _take(s, last)
                changed = True
        s.work += 2 * s.items * s.containers
    return True


@helper
def _optimise(s: AssignmentSearch) -> bool:
    """Lower the bound from `best_multiplier`. False if the node holds nothing above the cutoff."""
    best, pace, misses = INTEGER_LIMIT, 0.5, 0
    for item in range(s.items):
        s.multiplier[item] = s.best_multiplier[item]
    for iteration in range(s.iterations):
        total = _relax(s, _FRESH if iteration else 1.0)
        if total < best:
            best, pace, misses = total, min(pace * 1.15, 2.0), 0
            for item in range(s.items):
                s.best_multiplier[item] = s.multiplier[item]
        else:
            misses += 1
            pace *= 0.7 if misses % 4 == 0 else 1.0
        _try_solution(s)
        s.bound = best >> s.shift
        if s.bound <= s.cutoff:
            return False
        square = 1e-3
        for item in range(s.items):
            square += s.direction[item] ** 2 if s.home[item] == _FREE else 0.0
        # The step aims at the cutoff, but not below what a few items could lose.
        aim = min(
            best - (s.cutoff << s.shift), max(best - s.earned, 0) / (4 * s.items) + (1 << s.shift)
        )
        for item in range(s.items):
            if s.home[item] == _FREE:
                moved = s.best_multiplier[item] - pace * aim / square * s.direction[item]
                s.multiplier[item] = int(min(max(moved, -s.reach), s.reach))
    return True


@helper
def _relax(s: AssignmentSearch, fresh: float) -> int:
    """The bound at `multiplier`. Its solution enters the averages with the share `fresh`."""
    total, items = s.earned, s.items
    for item in range(items):
        s.times[item] = 0
        total += s.multiplier[item] if s.home[item] == _FREE else 0
    for pair in range(items * s.containers):
        s.share[pair] *= 1.0 - fresh
    for container in range(s.containers):
        count, cells, coarse = _fill_forward(s, container, s.multiplier, False)
        cell = cells - 1
        for level in range(count - 1, -1, -1):
            item, at = s.candidate[level], level * cells + cell
            pair = container * items + item
            if cells == 0 or s.forward[at + cells] != s.forward[at]:
                cell -= s.weight[pair] >> coarse
                total += s.profit[pair] - s.multiplier[item]
                s.times[item], s.place[item] = s.times[item] + 1, container
                s.share[pair] += fresh
    for item in range(items):
        before = s.direction[item] if fresh < 1.0 else 0.0
        s.direction[item] = before + fresh * (1 - s.times[item] - before)
    s.work += 4 * items * s.containers
    return total


@helper
def _fill_forward(
    s: AssignmentSearch, container: int, multiplier: Ints, always: bool
) -> tuple[int, int, int]:
    """List the candidates, and let row k of `forward` be the most that the first k gain.

    Returns their number, the cells of a row, and the bits that weights lose. If all fit there
    are no cells, unless it is to fill them `always`.
    """
    count = load = coarse = 0
    first = container * s.items
    for item in range(s.items):
        s.candidate[count] = item
        gains = (
            (s.home[item] == _FREE)
            & (s.allowed[first + item] != 0)
            & (s.profit[first + item] > multiplier[item])
        )
        count, load = count + gains, load + gains * s.weight[first + item]
    if load <= s.room[container] and not always:
        return count, 0, 0
    while s.room[container] >> coarse >= _CELLS:
        coarse += 1
    cells = (s.room[container] >> coarse) + 1
    for cell in range(cells):
        s.forward[cell] = 0
    for level in range(count):
        item, source = s.candidate[level], shifted(s.forward, level * cells)
        gain, width = s.profit[first + item] - multiplier[item], s.weight[first + item] >> coarse
        _add_item(shifted(source, cells), source, width, gain, cells)
    s.work += count * (cells + 30)
    return count, cells, coarse


@helper
def _add_item(line: Pointer, source: Pointer, width: int, gain: int, cells: int) -> None:
    for cell in range(width):
        line[cell] = source[cell]
    line, without = shifted(line, width), shifted(source, width)
    for cell in range(cells - width):
        line[cell] = max(without[cell], source[cell] + gain)


@helper
def _try_solution(s: AssignmentSearch) -> None:
    """The relaxation's solution is one if it takes each item once, and fits without rounding."""
    value = s.earned
    for item in range(s.items):
        if s.home[item] == _FREE:
            if s.times[item] != 1:
                return
            value += s.profit[s.place[item] * s.items + item]
    for container in range(s.containers):
        room = s.room[container]
        for item in range(s.items):
            if s.home[item] == _FREE and s.place[item] == container:
                room -= s.weight[container * s.items + item]
        if room < 0:
            return
    if value >> s.shift > s.cutoff:
        s.cutoff, s.found = value >> s.shift, 1
        for item in range(s.items):
            s.solution[item] = s.place[item] if s.home[item] == _FREE else s.home[item]


@helper
def _fix(s: AssignmentSearch) -> bool:
    """Forbid each pair that would cost the bound too much: its own knapsack must take the item,
    and every other must leave it. False if the bound is at the cutoff."""
    items, multiplier, total = s.items, s.best_multiplier, s.earned
    for item in range(items):
        s.leaving[item] = 0
        total += multiplier[item] if s.home[item] == _FREE else 0
    for container in range(s.containers):
        count, cells, coarse = _fill_forward(s, container, multiplier, True)
        first, last = container * items, shifted(s.forward, count * cells)
        best = last[cells - 1]
        total += best
        for item in range(items):
            if s.home[item] == _FREE and s.allowed[first + item]:
                rest = last[cells - 1 - (s.weight[first + item] >> coarse)]
                s.taking[first + item] = best - rest - s.profit[first + item] + multiplier[item]
        after, spare = shifted(s.backward, 0), shifted(s.backward, cells)
        for cell in range(cells):
            after[cell] = 0
        for level in range(count - 1, -1, -1):
            item, before = s.candidate[level], shifted(s.forward, level * cells)
            gain, width = (
                s.profit[first + item] - multiplier[item],
                s.weight[first + item] >> coarse,
            )
            left_out = best - _best_split(before, after, cells)
            s.taking[first + item] = (
                best - gain - _best_split(before, after, cells - width) - left_out
            )
            s.leaving[item] += left_out
            _add_item(spare, after, width, gain, cells)
            after, spare = spare, after
        s.work += 3 * count * cells
    slack = total - (s.cutoff + 1 << s.shift)
    for item in range(items):
        for container in range(s.containers if s.home[item] == _FREE else 0):
            pair = container * items + item
            if s.allowed[pair] and s.taking[pair] + s.leaving[item] > slack:
                _forbid(s, pair)
    return slack >= 0


@helper
def _best_split(before: Pointer, after: Pointer, cells: int) -> int:
    best = 0
    for cell in range(cells):
        best = max(best, before[cell] + after[cells - 1 - cell])
    return best


@helper
def _choose(s: AssignmentSearch) -> int:
    """The likeliest container of an item that is heavy and in doubt. With no item left, the node
    is a solution."""
    chosen, greatest = -1, -1.0
    for item in range(s.items):
        likeliest = -1
        for container in range(s.containers if s.home[item] == _FREE else 0):
            pair = container * s.items + item
            if s.allowed[pair] and (likeliest < 0 or s.share[pair] > s.share[likeliest]):
                likeliest = pair
        if likeliest >= 0:
            score = (1.02 - min(s.share[likeliest], 1.0)) * (s.weight[likeliest] + 1)
            if chosen < 0 or score > greatest:
                chosen, greatest = likeliest, score
    if chosen < 0:
        _try_solution(s)
    return chosen
