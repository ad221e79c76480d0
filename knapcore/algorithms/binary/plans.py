"""Plans for 0-1 problems: the order in which the items are decided."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.binary.core import Core
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import CHOICE, FRACTION, PROFIT, STEP, WEIGHT, WHOLE, Plan
from knapcore.interface.segments import build_segments, fixed_ratio, ratio_order, sort_by_ratio
from knapcore.runtime.compiled import kernel, pointer


def plan_in_order(profit: Ints, weight: Ints, capacity: int, *, paper: bool = False) -> Plan:
    """Decide the items as they stand. The paper has no dominance, and greedy lower bounds."""
    steps = np.arange(len(profit) + 1, dtype=np.int64)
    segments = build_segments(profit, weight, steps[:-1], np.ones_like(profit))
    capacities = np.array([capacity], np.int64)
    return Plan(capacities, weight[np.newaxis], profit, steps, 1, not paper, segments, paper)


def heavy_first(profit: Ints, weight: Ints) -> Ints:
    """Positions by bands of ⌊log₂ weight⌋, heavy first, and by falling ratio within a band.

    Where a few heavy items fill the knapsack, the light ones multiply every partial solution
    without deciding anything. Last in the order, they meet a list that is already cut down.
    """
    order = ratio_order(profit, weight)
    return order[np.argsort(-np.frexp(weight[order])[1], kind="stable")]


def expanding_plan(core: Core) -> Plan:
    """Decide items by turns after and before the slack item. Puts `core.items` in that order.

    The ratios of the undecided items part with each step, so the bounds tighten quickly.
    """
    count, relaxation = len(core.items), core.relaxation
    segments, options = np.empty((6, count), np.int64), np.empty((2, count), np.int64)
    first_option = np.arange(count + 1, dtype=np.int64)
    _fill_expanding(
        relaxation.profit, relaxation.weight, relaxation.slack, core.items, segments, options
    )
    capacity = np.array([core.capacity], np.int64)
    return Plan(capacity, options[:1], options[1], first_option, 1, True, segments)


@kernel
def _fill_expanding(
    profit: Ints, weight: Ints, slack: int, items: Ints, segments: Ints, options: Ints
) -> None:
    count, before = len(items), 0
    by_ratio = pointer(segments, CHOICE * count)  # That row is written last.
    for place in range(count):
        by_ratio[place] = items[place]
        before += items[place] < slack
    sort_by_ratio(pointer(profit, 0), pointer(weight, 0), by_ratio, pointer(items, 0), count)
    left, right = before - 1, before
    for step in range(count):
        if right < count and (left < 0 or step & 1 == 0):
            piece, right = right, right + 1
        else:
            piece, left = left, left - 1
        item = items[step] = by_ratio[piece]
        options[0, step] = segments[WEIGHT, piece] = weight[item]
        options[1, step] = segments[PROFIT, piece] = profit[item]
        segments[WHOLE, piece], segments[FRACTION, piece] = fixed_ratio(profit[item], weight[item])
        segments[STEP, piece], segments[CHOICE, piece] = step, 1
