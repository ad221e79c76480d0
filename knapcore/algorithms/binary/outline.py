"""Outlines: coarse lists of nodes that cap what any part of a better solution can earn.

Dantzig's bound cuts items into pieces, and so misses that whole ones leave gaps. An outline sees
them. It is the search itself, except that a list longer than `width` has neighbouring nodes
blurred into one, with the least weight and the greatest profit of them all. So for each solution
above the incumbent, and each step, some entry is as light and as rich as what that solution takes
up to the step.

An outline drawn from the last item backwards is a ceiling for the forward search. It also prunes
the next outline, drawn forwards, which prunes the next backward one. Each has fewer nodes to
blur than the last, and is sharper.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from knapcore.algorithms.binary.core import Core
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.plan import (
    FRACTION,
    PROFIT,
    STEP,
    WEIGHT,
    WHOLE,
    Ceilings,
    Plan,
)
from knapcore.interface.segments import count_up_to, times_ratio
from knapcore.runtime.compiled import Pointer, bit_length, helper, kernel, pointer, select, shifted
from knapcore.search.record import Record
from knapcore.search.run import Run

#: Departure costs are scaled so that a better solution has at most this much of them.
BUDGET = 1 << 40
#: Entries between two looks at the limits: about 10 ms.
STRETCH = 200_000
#: An entry takes about as long as this many node steps, and this much memory.
ENTRY_WORK, ENTRY_BYTES = 4, 16


def draw_outline(
    core: Core,
    plan: Plan,
    record: Record[Any],
    opposite: Ceilings | None,
    run: Run,
    width: int,
    memory: int,
    *,
    backward: bool,
) -> Ceilings | None:
    """Outline the plan of a core in about `memory` bytes, and tighten the core's record.

    Drawn backwards, ceiling k covers the items after step k. Drawn forwards, it covers those up to
    and including it. Returns None if the record is closed, or the memory is too little.
    """
    record.refresh()
    steps, entries = plan.steps, memory // ENTRY_BYTES
    width = min(width, entries // 16)
    if record.closed or width < 2 or entries - 6 * width < 4 * steps:
        return None
    assert plan.segments is not None
    stairs, spans = np.empty((3, entries - 6 * width), np.int64), np.empty((steps, 2), np.int64)
    stairs[:2, :2] = (0, 0), (-INTEGER_LIMIT, 0)  # Two staircases: no solution, and no items.
    spans[:] = 0, 1
    if backward:
        spans[-1] = 1, 2
    lists = np.empty((2, 3, 2 * width + 1), np.int64)
    lists[0, :, 0] = 0
    costs, other_stairs, other_spans = _departure_costs(core), stairs, spans[:0]
    if opposite is not None:
        other_stairs, other_spans = np.asarray(opposite.blocks[0]), opposite.spans[:, 1:].copy()
    state, counts = np.array([0, 1, 2], np.int64), np.empty(64, np.int64)
    while state[0] < steps and state[1]:
        run.check()
        run.work += ENTRY_WORK * _draw(
            plan.weight, plan.profit, core.capacity, plan.segments, costs, record.value,
            other_stairs, other_spans, backward, width, stairs, spans, lists, counts, state,
        )  # fmt: skip
    # The last list covers all items, and its last entry is the richest.
    record.tighten(lists.item(0, 1, state[1] - 1) if state[1] else record.value)
    return Ceilings([stairs], np.pad(spans, ((0, 0), (1, 0))))


def _departure_costs(core: Core) -> Ints:
    """Row 0 is the cost of leaving each item, and row 1 that of taking it, rounded down.

    Blurring adds to an entry's profit but not to its cost, so costs still prune where the profit
    has drifted too far for Dantzig's bound.
    """
    knapsack = core.knapsack
    profit, weight = knapsack.profit.item(knapsack.slack), knapsack.weight.item(knapsack.slack)
    allowed = (knapsack.packed - knapsack.record.value - 1) * weight + knapsack.residual * profit
    gain = knapsack.profit[core.items].astype(object) * weight
    gain -= knapsack.weight[core.items].astype(object) * profit
    cost = np.minimum(abs(gain) * BUDGET // max(allowed, 1), BUDGET + 1).astype(np.int64)
    return np.array((np.where(gain > 0, cost, 0), np.where(gain > 0, 0, cost)))


@kernel
def _draw(
    weight: Ints,
    profit: Ints,
    capacity: int,
    segments: Ints,
    costs: Ints,
    incumbent: int,
    other_stairs: Ints,
    other_spans: Ints,
    backward: bool,
    width: int,
    stairs: Ints,
    spans: Ints,
    lists: Ints,
    counts: Ints,
    state: Ints,
) -> int:
    """Go on from `state` (items done, size of `lists[0]`, stairs used). Returns the work."""
    steps, stride = len(profit), lists.shape[2]
    nodes, merged = pointer(lists, 0), pointer(lists, 3 * stride)
    done, size, used, work = state[0], state[1], state[2], 0
    while done < steps and size > 0 and work < STRETCH:
        item = steps - 1 - done if backward else done
        # The list will cover one side of the gap after step `edge`; `other` covers the other side.
        edge = item - 1 if backward else item
        other, other_size = 0, 0
        if 0 <= edge < len(other_spans):
            other, other_size = other_spans[edge, 0], other_spans[edge, 1] - other_spans[edge, 0]
        work += size + (steps >> 4)
        size = _merge(
            nodes,
            merged,
            stride,
            size,
            weight[0, item],
            profit[item],
            costs[0, item],
            costs[1, item],
            capacity,
        )
        size = _prune(
            merged, stride, size, capacity, incumbent, segments,
            0 if backward else item + 1, item if backward else steps,
            pointer(other_stairs, other), other_stairs.shape[1], other_size,
        )  # fmt: skip
        # Leave two entries for each later step, and spread the rest over the next few.
        later = steps - done
        spare = (stairs.shape[1] - used - 2 * later) // select(later < 64, later, 64)
        size = _blur(
            merged, nodes, stride, size, select(spare < width, spare + 1, width), pointer(counts, 0)
        )
        if edge >= 0 and size > 0:
            spans[edge, 0] = used
            stairs[0, used], stairs[1, used] = 0, -INTEGER_LIMIT
            used += nodes[0] > 0
            for node in range(size):
                stairs[0, used + node], stairs[1, used + node] = nodes[node], nodes[stride + node]
            used += size
            spans[edge, 1] = used
        done += 1
    state[0], state[1], state[2] = done, size, used
    return work


@helper
def _merge(
    nodes: Pointer,
    out: Pointer,
    stride: int,
    size: int,
    weight: int,
    profit: int,
    leaving: int,
    taking: int,
    capacity: int,
) -> int:
    """The children within the capacity and the budget, by weight. Fields: weight, profit, cost."""
    fitting = count_up_to(nodes, size, capacity - weight)
    a = b = count = 0
    while a < size or b < fitting:
        a_weight = select(a < size, nodes[a], INTEGER_LIMIT)
        b_weight = select(b < fitting, nodes[b] + weight, INTEGER_LIMIT)
        takes = b_weight < a_weight
        parent = select(takes, b, a)
        cost = nodes[2 * stride + parent] + select(takes, taking, leaving)
        out[count] = select(takes, b_weight, a_weight)
        out[stride + count] = nodes[stride + parent] + select(takes, profit, 0)
        out[2 * stride + count] = cost
        count += cost <= BUDGET
        a += 1 - takes
        b += takes
    return count


@helper
def _prune(
    nodes: Pointer,
    stride: int,
    size: int,
    capacity: int,
    incumbent: int,
    segments: Ints,
    first_open: int,
    end_open: int,
    other: Pointer,
    other_stride: int,
    other_size: int,
) -> int:
    """Drop the entries that the open steps cannot lift above the incumbent, and fold each
    dominated one into the entry that dominates it."""
    profit, cost = shifted(nodes, stride), shifted(nodes, 2 * stride)
    pieces = segments.shape[1]
    piece = packed_weight = packed_profit = whole = fraction = 0
    while piece < pieces:
        if first_open <= segments[STEP, piece] < end_open:
            if packed_weight + segments[WEIGHT, piece] > capacity - nodes[0]:
                whole, fraction = segments[WHOLE, piece], segments[FRACTION, piece]
                break
            packed_weight += segments[WEIGHT, piece]
            packed_profit += segments[PROFIT, piece]
        piece += 1
    stair, count, best = other_size - 1, 0, -1
    for node in range(size):
        weight, earned, spent = nodes[node], profit[node], cost[node]
        if earned <= best:
            cost[count - 1] = select(spent < cost[count - 1], spent, cost[count - 1])
            continue
        residual = capacity - weight
        while packed_weight > residual:
            piece -= 1
            if first_open <= segments[STEP, piece] < end_open:
                packed_weight -= segments[WEIGHT, piece]
                packed_profit -= segments[PROFIT, piece]
                whole, fraction = segments[WHOLE, piece], segments[FRACTION, piece]
        if (
            earned + packed_profit + times_ratio(residual - packed_weight, whole, fraction)
            <= incumbent
        ):
            continue
        if stair >= 0:
            while other[stair] > residual:
                stair -= 1
            if earned + other[other_stride + stair] <= incumbent:
                continue
        if count > 0 and nodes[count - 1] == weight:
            count -= 1
            spent = select(spent < cost[count], spent, cost[count])
        nodes[count], profit[count], cost[count] = weight, earned, spent
        count, best = count + 1, earned
    return count


@helper
def _blur(nodes: Pointer, out: Pointer, stride: int, size: int, width: int, counts: Pointer) -> int:
    """Copy the list. Entries whose profits differ only in the last bits become one, with as few
    bits as bring the list down to `width`."""
    profit, cost = shifted(nodes, stride), shifted(nodes, 2 * stride)
    bits = 0
    if size > width:
        for length in range(64):
            counts[length] = 0
        for node in range(1, size):
            counts[bit_length(profit[node] ^ profit[node - 1])] += 1
        remaining = size
        while remaining > width:
            bits += 1
            remaining -= counts[bits]
    count, cell, weight, least = -1, -1, 0, 0
    for node in range(size):
        fresh = profit[node] >> bits != cell
        cell = profit[node] >> bits
        weight = select(fresh, nodes[node], weight)
        least = select(fresh | (cost[node] < least), cost[node], least)
        count += fresh
        out[count], out[stride + count], out[2 * stride + count] = weight, profit[node], least
    return count + 1
