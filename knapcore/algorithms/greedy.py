"""Quick solutions of a packing problem, whatever the length of its numbers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.problem import Floats, Problem, dot
from knapcore.exact.column import Integers, narrowed
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout, Packing


def greedy_packing(problem: Problem) -> Packing:
    """One copy each of the items that earn most for their share of the capacities.

    Floats only give the order. What fits is decided in integers.
    """
    capacities = problem.capacities()
    load = sum(
        _shares(row, sum(limits)) for row, limits in zip(problem.weight, capacities, strict=True)
    )
    earned = _shares(problem.profit, int(problem.profit.max()))
    order = np.argsort(load / np.maximum(earned, 1e-200))
    order = order[problem.copies[order] > 0]
    if problem.group is not None:
        group = np.where(problem.group < 0, -1 - np.arange(problem.size), problem.group)
        order = order[np.sort(np.unique(group[order], return_index=True)[1])]
    if problem.classes is not None:
        order = _evenly(order, problem.classes[order], earned[order])
    totals, ends = [np.append(0, row[order].astype(object).cumsum()) for row in problem.weight], [0]
    for limits in zip(*capacities, strict=True):
        rooms = zip(totals, limits, strict=True)
        ends.append(min(int(t.searchsorted(t[ends[-1]] + c, side="right")) for t, c in rooms) - 1)
    items = order[: ends[-1]]
    if not problem.has_containers:
        return Packing(np.sort(items))
    container = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
    return Packing.of_layout(Layout(container, items, np.ones_like(items)))


def repaired(problem: Problem, packing: Packing) -> Packing:
    """The packing without as many of its least profitable items as keep it from fitting."""
    layout = packing.as_layout() or Layout(0 * packing.items, packing.items, packing.taken)
    count = layout.count.astype(object)
    for row, capacities in zip(problem.weight, problem.capacities(), strict=True):
        for container, capacity in enumerate(capacities):
            inside = np.flatnonzero(layout.pattern == container)
            excess = dot(row[layout.item[inside]], count[inside]) - capacity
            for entry in inside[np.argsort(problem.profit[layout.item[inside]])]:
                if excess <= 0:
                    break
                if weight := int(row[layout.item[entry]]):
                    dropped = min(count[entry], -(-excess // weight))
                    count[entry] -= dropped
                    excess -= dropped * weight
    kept = count > 0
    layout = Layout(layout.pattern[kept], layout.item[kept], narrowed(count[kept]))
    packing = Packing.of_layout(layout)
    return packing if problem.has_containers else replace(packing, knapsacks=None, layout=None)


def _shares(values: Integers, whole: int) -> Floats:
    """Each value over `whole`, which none exceeds, however long they are."""
    shift = max(whole.bit_length() - 1000, 0)
    shares: Floats = (values >> shift).astype(np.float64) / float(max(whole >> shift, 1))
    return shares


def _evenly(order: Ints, classes: Ints, earned: Floats) -> Ints:
    """The same items, with the next one always from the class that has earned least so far."""
    by_class = np.argsort(classes, kind="stable")
    before = earned[by_class].cumsum() - earned[by_class]
    before -= before[np.searchsorted(classes[by_class], classes[by_class])]
    return order[by_class[np.argsort(before, kind="stable")]]
