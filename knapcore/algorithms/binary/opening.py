"""All that an easy problem needs, in one compiled call.

It solves the relaxation, tries the best exchange, fixes items by their reduced costs, and searches
the rest for as long as the list is short. What is then left open is a smaller `Relaxation`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from knapcore.algorithms.binary.relaxation import Items, Mask, Relaxation, arrange, is_free, relax
from knapcore.algorithms.binary.short_search import (
    ITEM_WORDS,
    LONGEST_LIST,
    NODE_WORDS,
    OTHER_WORDS,
    Limits,
    short_search,
)
from knapcore.algorithms.binary.swap import BUCKETS, best_swap
from knapcore.interface.compiled_step import CompiledStep
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints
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
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: The call's space starts with the state of what is left open, and then has rows of one number for
#: each item: profits, weights, positions, the solution, the lists' sizes and the flips.
FIRST, LAST, SLACK, RESIDUAL, PACKED, OFFSET, SCALE, UNIT, SIMILAR, STATE = range(10)
PROFITS, WEIGHTS, ORIGIN, SOLUTION, SIZES, FLIPS, ROWS = range(7)
_ITEM_WORDS, _OTHER_WORDS = ROWS + ITEM_WORDS, STATE + OTHER_WORDS + 2 * BUCKETS


@dataclass(frozen=True, slots=True)
class OpeningParameters:
    """Work is counted in node steps. The figures come from timing the classic families."""

    #: The longest list and the most work: about a millisecond, which the driver may have to repeat.
    nodes: int = 5000
    work: int = 60_000
    #: The most work on items of similar weight, where the number of items gives far better bounds.
    similar_work: int = 1500
    #: The work before the first pairing, and as much more for each item, since it reads them all.
    first_pairing: int = 3000
    pairing_per_item: int = 2


@dataclass(slots=True, eq=False)
class Unfinished:
    """What an opening leaves.

    Attributes:
        relaxation: That of the items that the first incumbent left free.
        cut_short: Whether the search ended early because their weights are similar.
    """

    relaxation: Relaxation
    cut_short: bool


def open_search(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints], *, patient: bool
) -> Unfinished | None:
    """Improve the record of `solve_binary`, and return None if that closes it.

    Unless `patient`, it gives up early on items of similar weight.
    """
    limits, policy, size = run.tuning[OpeningParameters], run.policy, len(profit)
    step = policy.host.compiled_step
    assert step is not None
    address = step.address or _first_address(step, profit, weight, capacity, run, record)
    # Longer lists are not the host's, and a tight memory limit is the driver's to keep.
    nodes = min(limits.nodes, policy.threshold, LONGEST_LIST, run.memory(1 << 23) >> 10)
    space, start = (
        np.empty(_ITEM_WORDS * size + NODE_WORDS * nodes + _OTHER_WORDS, np.int64),
        perf_counter(),
    )
    value, bound, taken, steps = _open(
        profit, weight, capacity, max(record.value, DEAD), min(record.bound, INTEGER_LIMIT),
        address, nodes if start < run.deadline else 0, limits.work,
        limits.work if patient else limits.similar_work, limits.first_pairing,
        limits.pairing_per_item, space,
    )  # fmt: skip
    seconds = perf_counter() - start
    if taken >= 0:
        at = STATE + SOLUTION * size
        record.offer(value, space[at : at + taken].copy().view)
    record.tighten(bound)
    if steps:
        at = STATE + SIZES * size
        run.note(policy.host.name, space[at : at + steps].tolist(), "exact", seconds)
    return None if value >= bound or record.closed else _unfinished(profit, weight, record, space)


def _first_address(
    step: CompiledStep, profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints]
) -> int:
    if run.deadline < math.inf:
        # A time limit can end the wait for the compiler only once there is a solution to return.
        relax(profit, weight, capacity, record, np.flatnonzero)
    return step.argument_for(_open)


def _unfinished(profit: Ints, weight: Ints, record: Record[Ints], space: Ints) -> Unfinished:
    first, last, slack, residual, packed, offset, scale, unit, similar = space[:STATE].tolist()
    # The copy lets the rest of the space go.
    fields = space[STATE : STATE + SOLUTION * len(profit)].reshape(SOLUTION, -1)[:, :last].copy()

    def positions(taken: Mask) -> Ints:
        whole = (profit > 0) & (weight == 0)
        whole[fields[ORIGIN, :first]], whole[fields[ORIGIN, first:]] = True, taken
        return whole.nonzero()[0]

    profits, weights = fields[PROFITS, first:], fields[WEIGHTS, first:]
    inner: Subrecord[Mask] = Subrecord(record, positions, exact=True, offset=offset, scale=scale)
    capacity = residual + int(weights[:slack].sum())
    relaxation = Relaxation(profits, weights, capacity, slack, residual, packed, unit, inner)
    return Unfinished(relaxation, bool(similar))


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
    first_pairing: int,
    pairing_per_item: int,
    space: Ints,
) -> tuple[int, int, int, int]:
    """Returns the value, the bound, the solution's length (-1 with none above `cutoff`), and the
    number of steps."""
    size, state, rows = len(profit), pointer(space, 0), pointer(space, STATE)
    origin, flips, scratch = (
        shifted(rows, ORIGIN * size),
        shifted(rows, FLIPS * size),
        shifted(rows, ROWS * size),
    )
    items, offset, scale, unit = arrange(
        pointer(profit, 0), pointer(weight, 0), size, capacity, rows
    )
    given = incumbent = (cutoff - offset) // scale
    bound = select(
        _dantzig(items) < (ceiling - offset) // scale, _dantzig(items), (ceiling - offset) // scale
    )

    flipped = steps = 0
    incumbent = select(items.packed > incumbent, items.packed, incumbent)
    if incumbent < bound:
        gain, leaving, coming = best_swap(items, scratch)
        if items.packed + gain > incumbent:
            incumbent, flipped = items.packed + gain, 1 + (leaving >= 0)
            flips[0], flips[flipped - 1] = (
                origin[select(leaving >= 0, leaving, coming)],
                origin[coming],
            )
    if incumbent < bound:
        first, free = _gather_free(items, origin, incumbent)
        similar, found = False, incumbent
        if step and nodes:
            limits = Limits(nodes, work, similar_work, first_pairing + pairing_per_item * free.size)
            found, bound, steps, count, similar = short_search(
                free, incumbent, bound, step, limits,
                shifted(rows, SIZES * size), shifted(rows, SOLUTION * size), scratch,
            )  # fmt: skip
            if found > incumbent:
                incumbent, flipped = found, count
                for flip in range(count):
                    flips[flip] = origin[first + rows[SOLUTION * size + flip]]
        packed = 0
        for item in range(free.slack):
            packed += free.profit[item]
        state[FIRST], state[LAST], state[SLACK] = first, first + free.size, free.slack
        state[RESIDUAL], state[PACKED], state[SIMILAR] = items.residual, packed, similar
        state[OFFSET], state[SCALE], state[UNIT] = (
            offset + scale * (items.packed - packed),
            scale,
            unit,
        )

    taken = -1
    if incumbent > given:
        solution = shifted(rows, SOLUTION * size)
        for item in range(size):
            solution[item] = (profit[item] > 0) & (weight[item] == 0)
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
