"""All that an easy problem needs, in one compiled call.

It solves the relaxation, tries the best exchange, fixes items by their reduced costs, and searches
the rest for as long as the list is short. What is then left open is a smaller `Relaxation`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from knapcore.algorithms.binary.cardinality import CASE_WORDS, count_settles
from knapcore.algorithms.binary.relaxation import Items, Mask, Relaxation, arrange, is_free, relax
from knapcore.algorithms.binary.short_search import (
    ARCHIVED_LISTS,
    ITEM_WORDS,
    LONGEST_LIST,
    OTHER_WORDS,
    SIMILAR,
    SPAN,
    Limits,
    Memory,
    short_search,
)
from knapcore.algorithms.binary.swap import BUCKETS, best_swap
from knapcore.interface.compiled_step import CompiledStep
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints, Nodes
from knapcore.interface.segments import fixed_ratio, times_ratio
from knapcore.runtime.compiled import (
    Pointer,
    helper,
    kernel,
    pointer,
    product_exceeds,
    select,
    shifted,
)
from knapcore.search.history import Archive
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run
from knapcore.search.slices import Slice

#: The call's space starts with the state of what is left open. Rows follow, of one number for each
#: item, and then the lists, the archive and scratch space.
FIRST, LAST, SLACK, RESIDUAL, PACKED, OFFSET, SCALE, UNIT, SIZE, ARCHIVED, REASON, STATE = range(12)
PROFITS, WEIGHTS, ORIGIN, SOLUTION, SIZES, DECIDED, FLIPS, ROWS = range(8)
LIST_WORDS = 12
_ITEM_WORDS, _NODE_WORDS = ROWS + ITEM_WORDS, LIST_WORDS + ARCHIVED_LISTS
_OTHER_WORDS = STATE + max(OTHER_WORDS + 2 * BUCKETS, CASE_WORDS)
#: A node of the longest list stands for this many bytes of the memory limit: 8 times its words.
_BYTES_PER_NODE = 1024
#: This many items on each side of the slack item show whether weights near it are similar.
NEIGHBOURS = 8
#: Up to this many free items, a bound by their number costs less than the way back to Python.
FEW_FREE = 600


@dataclass(frozen=True, slots=True)
class OpeningParameters:
    """Work is counted in node steps. The figures come from timing the classic families."""

    #: The longest list and the most work: about a millisecond of steps.
    nodes: int = 5000
    work: int = 60_000
    #: The most work on items of similar weight, where the number of items gives far better bounds.
    similar_work: int = 1500
    #: The most work on items that are mostly copies, which are better joined first.
    repeated_work: int = 8000
    #: The work before the first pairing, and as much more for each item, since it reads them all.
    first_pairing: int = 3000
    pairing_per_item: int = 1


@dataclass(slots=True, eq=False)
class Unfinished:
    """What an opening leaves.

    Attributes:
        relaxation: That of the items that the first incumbent left free.
        reason: Why the search gave up, as `short_search` has it. SIMILAR leaves no list.
        decided, part: The items that it has decided, and its list. None unless there are any.
    """

    relaxation: Relaxation
    reason: int
    decided: Ints
    part: Slice | None


@dataclass(slots=True, eq=False)
class Opening:
    """What the call has found. `items` is None without a solution above the cutoff."""

    profit: Ints
    weight: Ints
    value: int
    bound: int
    items: Ints | None
    sizes: list[int]
    seconds: float
    space: Ints
    nodes: int


def open_search(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints], *, patient: bool
) -> Unfinished | None:
    """Improve the record of `solve_binary`, and return None if that closes it.

    Unless `patient`, it gives up early on items of similar weight.
    """
    step = run.policy.host.compiled_step
    assert step is not None
    address = step.address or _first_address(step, profit, weight, capacity, run, record)
    opening = run_opening(
        profit, weight, capacity, max(record.value, DEAD), min(record.bound, INTEGER_LIMIT),
        address if perf_counter() < run.deadline else 0, run.policy.threshold, run.memory(1 << 23),
        run.tuning[OpeningParameters], patient,
    )  # fmt: skip
    return take_up(opening, run, record)


def run_opening(
    profit: Ints,
    weight: Ints,
    capacity: int,
    cutoff: int,
    ceiling: int,
    step: int,
    threshold: int,
    memory: int,
    limits: OpeningParameters,
    patient: bool,
) -> Opening:
    """`step` is the address of the host's compiled step. With 0 it runs none."""
    # Longer lists are not the host's, and a tight memory limit is the driver's to keep.
    size, nodes = len(profit), min(limits.nodes, threshold, memory // _BYTES_PER_NODE, LONGEST_LIST)
    space = np.empty(_ITEM_WORDS * size + _NODE_WORDS * nodes + _OTHER_WORDS, np.int64)
    start = perf_counter()
    value, bound, taken, steps = _open(
        profit, weight, capacity, cutoff, ceiling, step, nodes, limits.work,
        limits.work if patient else limits.similar_work,
        limits.repeated_work, limits.first_pairing, limits.pairing_per_item, space,
    )  # fmt: skip
    seconds, solution, sizes = perf_counter() - start, STATE + SOLUTION * size, STATE + SIZES * size
    return Opening(
        profit, weight, value, bound,
        space[solution : solution + taken].copy() if taken >= 0 else None,
        space[sizes : sizes + steps].tolist(), seconds, space, nodes,
    )  # fmt: skip


def take_up(opening: Opening, run: Run, record: Record[Ints]) -> Unfinished | None:
    """Note an opening in the record and the log. Returns what it has left, if anything."""
    if opening.items is not None:
        record.offer(opening.value, opening.items.view)
    record.tighten(opening.bound)
    if steps := len(opening.sizes):
        run.note(run.policy.host.name, opening.sizes, "exact", opening.seconds)
    if opening.value >= opening.bound or record.closed:
        return None
    size, space = len(opening.profit), opening.space
    opening.space = opening.space[:0].copy()  # The rest of the solve does without that memory.
    rows = space[STATE : STATE + ROWS * size].reshape(ROWS, size)
    *state, length, archived, reason = space[:STATE].tolist()
    relaxation = _free_items(opening.profit, opening.weight, record, rows, state)
    if reason == SIMILAR or not steps:
        return Unfinished(relaxation, reason, np.empty(0, np.int64), None)
    part = _last_list(space[STATE + ROWS * size :], opening.nodes, steps, length, archived)
    return Unfinished(relaxation, reason, rows[DECIDED, :steps].copy(), part)


def _first_address(
    step: CompiledStep, profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints]
) -> int:
    if run.deadline < math.inf:
        # A time limit can end the wait for the compiler only once there is a solution to return.
        relax(profit, weight, capacity, record, np.flatnonzero)
    return step.argument_for(_open)


def _free_items(
    profit: Ints, weight: Ints, record: Record[Ints], rows: Ints, state: list[int]
) -> Relaxation:
    first, last, slack, residual, packed, offset, scale, unit = state
    fields = rows[:SOLUTION, :last].copy()  # The copy lets the rest of the space go.

    def positions(taken: Mask) -> Ints:
        whole: Mask = (profit > 0) & (weight == 0)
        whole[fields[ORIGIN, :first]], whole[fields[ORIGIN, first:]] = True, taken
        return whole.nonzero()[0]

    profits, weights = fields[PROFITS, first:], fields[WEIGHTS, first:]
    inner: Subrecord[Mask] = Subrecord(record, positions, exact=True, offset=offset, scale=scale)
    capacity = residual + int(weights[:slack].sum())
    return Relaxation(profits, weights, capacity, slack, residual, packed, unit, inner)


def _last_list(space: Ints, nodes: int, steps: int, size: int, archived: int) -> Slice:
    """The list as the driver would have parked it."""
    fields = space[: LIST_WORDS * nodes].reshape(2, 3, -1)[steps % 2, :, :size].copy()
    # A trail holds a position among all archived ones, so one array serves as each archive.
    trails = space[LIST_WORDS * nodes :][:archived].copy()
    history = tuple(Archive(step, trails, trails.nbytes) for step in range(SPAN, steps, SPAN))
    return Slice(steps, Nodes(fields[:1], fields[1], fields[2]), history, INTEGER_LIMIT)


@kernel
def _open(
    profit: Ints,
    weight: Ints,
    capacity: int,
    cutoff: int,
    ceiling: int,
    step: int,
    nodes: int,
    work: int,
    similar_work: int,
    repeated_work: int,
    first_pairing: int,
    pairing_per_item: int,
    space: Ints,
) -> tuple[int, int, int, int]:
    """Returns the value, the bound, the solution's length (-1 with none above `cutoff`), and the
    number of steps."""
    size, state, rows = len(profit), pointer(space, 0), pointer(space, STATE)
    origin, flips = shifted(rows, ORIGIN * size), shifted(rows, FLIPS * size)
    lists = shifted(rows, ROWS * size)
    scratch, solution = shifted(lists, _NODE_WORDS * nodes), shifted(rows, SOLUTION * size)
    items, offset, scale, unit = arrange(
        pointer(profit, 0), pointer(weight, 0), size, capacity, rows
    )
    given, bound, dantzig = (cutoff - offset) // scale, (ceiling - offset) // scale, _dantzig(items)
    incumbent = select(items.packed > given, items.packed, given)
    bound, flipped, steps = select(dantzig < bound, dantzig, bound), 0, 0

    if incumbent < bound:
        gain, leaving, coming = best_swap(items, scratch)
        if items.packed + gain > incumbent:
            incumbent, flips[0], flipped = items.packed + gain, origin[coming], 1
            if leaving >= 0:
                flips[1], flipped = origin[leaving], 2

    if incumbent < bound:
        first, free = _gather_free(items, origin, incumbent)
        pairing = first_pairing + pairing_per_item * free.size
        memory = Memory(
            shifted(rows, SIZES * size), shifted(rows, DECIDED * size), solution,
            lists, shifted(lists, LIST_WORDS * nodes),
        )  # fmt: skip
        state[SIZE] = state[ARCHIVED] = 0
        # Just to queue this many items would cost as much as the search may.
        many = similar_work < work and similar_work < 4 * free.size
        state[REASON] = SIMILAR if many and _are_similar(free) else 0
        if step and nodes and not state[REASON]:
            limits = Limits(nodes, work, similar_work, repeated_work, pairing)
            done = short_search(free, incumbent, bound, step, limits, memory, scratch)
            if done.incumbent > incumbent:
                incumbent, flipped = done.incumbent, done.flips
                for flip in range(flipped):
                    flips[flip] = origin[first + memory.flips[flip]]
            bound, steps, state[SIZE] = done.bound, done.steps, done.size
            state[ARCHIVED], state[REASON] = done.archived, done.reason
        packed = 0
        for item in range(free.slack):
            packed += free.profit[item]
        if state[REASON] == SIMILAR and incumbent < bound and free.size <= FEW_FREE:
            alone = Items(free.profit, free.weight, free.size, free.slack, free.residual, packed)
            if count_settles(alone, incumbent - items.packed + packed, scratch):
                bound = incumbent
        state[FIRST], state[LAST], state[SLACK] = first, first + free.size, free.slack
        state[RESIDUAL], state[PACKED] = items.residual, packed
        state[OFFSET] = offset + scale * (items.packed - packed)
        state[SCALE], state[UNIT] = scale, unit

    taken = -1
    if incumbent > given:
        profits, weights = pointer(profit, 0), pointer(weight, 0)
        for item in range(size):
            solution[item] = int((profits[item] > 0) & (weights[item] == 0)) if offset else 0
        taken = _list_items(solution, size, origin, items.slack, flips, flipped)
    return offset + scale * incumbent, offset + scale * bound, taken, steps


@helper
def _dantzig(items: Items) -> int:
    if items.slack == items.size:
        return items.packed
    profit, weight = items.profit[items.slack], items.weight[items.slack]
    whole, fraction = fixed_ratio(profit, weight)
    part = times_ratio(items.residual, whole, fraction)  # At most one too many.
    return items.packed + part - product_exceeds(part, weight, items.residual, profit)


@helper
def _are_similar(items: Items) -> bool:
    """A guess from the slack item's neighbours, which quickselect leaves near it in ratio."""
    weight, near = items.weight[items.slack], 0
    for item in range(items.slack - NEIGHBOURS, items.slack + NEIGHBOURS):
        near += 0 <= item < items.size and abs(items.weight[item] - weight) < weight >> 2
    return near == 2 * NEIGHBOURS


@helper
def _gather_free(items: Items, origin: Pointer, incumbent: int) -> tuple[int, Items]:
    """Move the free items up to the slack item from both sides. Returns where they start."""
    profit, weight, slack = items.profit, items.weight, items.slack
    first, last = slack, slack + 1
    for turn in range(items.size - 1):
        item = select(turn < slack, slack - 1 - turn, turn + 1)
        if is_free(items, item, incumbent):
            first, last = first - (item < slack), last + (item > slack)
            place = select(item < slack, first, last - 1)
            profit[item], profit[place] = profit[place], profit[item]
            weight[item], weight[place] = weight[place], weight[item]
            origin[item], origin[place] = origin[place], origin[item]
    profit, weight = shifted(profit, first), shifted(weight, first)
    return first, Items(profit, weight, last - first, slack - first, items.residual, items.packed)


@helper
def _list_items(
    solution: Pointer, size: int, origin: Pointer, slack: int, flips: Pointer, flipped: int
) -> int:
    """Add the relaxation's items and the flips to a mask, and turn it into rising positions."""
    for item in range(slack):
        solution[origin[item]] = 1
    for flip in range(flipped):
        solution[flips[flip]] ^= 1
    count = 0
    for item in range(size):
        taken, solution[count] = solution[item], item
        count += taken
    return count
