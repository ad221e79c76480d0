"""The order in which a search over several resources decides its groups.

Few nodes survive a change of a group with a high reduced cost, so those come first and keep the
list short. Few also survive a change of weights that the later groups cannot make up for. That is
measured by *leverage*: the squared length of the change, in units of the spread of the weights that
the undecided groups and the slacks can still add. The two together leave a third of the nodes that
reduced costs alone do. Any order is valid.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from knapcore.algorithms.general.lagrangian import TIE, Lagrangian
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import helper, kernel

#: Leverage orders the last groups only, as it takes quadratic time: at most so many entries.
_MAX_GROUPS, _MAX_ENTRIES = 160, 10_000
#: A leverage of 1 counts as this many units of cost.
_LEVERAGE = 3.0


def in_search_order(relaxed: Lagrangian, unit: float) -> tuple[Presolved, Ints]:
    """The problem with its groups in the order of the steps, and where each item came from.

    The `unit` of cost is the reduced cost of a typical change in a good solution.
    """
    problem, ranked = relaxed.problem, _ranked_groups(relaxed, unit)
    group = np.argsort(ranked)[problem.group]
    order = np.argsort(group, kind="stable")
    ordered = replace(
        problem,
        profit=problem.profit[order],
        weight=problem.weight.take(order, axis=1),
        first=np.append(0, np.diff(problem.first)[ranked].cumsum()),
        group=group[order],
    )
    return ordered, order


def counts_of(problem: Presolved, order: Ints, choices: Ints) -> Ints:
    """The counts that a choice for each group stands for, with item i at position `order[i]`."""
    chosen = order[(problem.first[:-1] + choices - 1)[choices > 0]]
    return np.bincount(chosen, minlength=problem.size)


def _ranked_groups(relaxed: Lagrangian, unit: float) -> Ints:
    problem, cost = relaxed.problem, relaxed.group_cost
    size = problem.group_max(relaxed.surrogate)
    ranked = np.lexsort((-size, -np.where(cost > TIE * size, cost, 0.0)))
    last = ranked[-min(_MAX_GROUPS, _MAX_ENTRIES // problem.resources + 1) :]
    change = _cheapest_changes(relaxed).take(last, axis=1).astype(np.float64)
    # A slack's spread is what one unit of cost buys of it, within limits that keep floats sound.
    largest = np.maximum(abs(change).max(axis=1), 1.0)
    change *= np.minimum(relaxed.dual / unit + 1 / largest, 1e4 / largest)[:, np.newaxis]
    places = np.arange(len(last))
    _sort_by_leverage(change, cost[last] / unit, places, np.empty((3, len(last))))
    last[:] = last[places]
    return ranked


def _cheapest_changes(relaxed: Lagrangian) -> Ints:
    """Shape (resources, groups): how the weights of each group's two best choices differ."""
    problem = relaxed.problem
    if not problem.grouped:
        return problem.weight
    best = relaxed.best_items()
    others = relaxed.reduced_profit.copy()
    others[best] = 0.0  # The choice of no item takes its place.
    is_second = (others == problem.group_max(others)[problem.group]) & (others > 0)
    second = problem.group_max(np.where(is_second, np.arange(problem.size), -1))
    change: Ints = problem.weight[:, best] - problem.weight[:, second] * (second >= 0)
    return change


@kernel
def _sort_by_leverage(
    change: FloatMatrix, cost: Floats, places: Ints, scratch: FloatMatrix
) -> None:
    """Selection sort of `places`. The columns of `change` are kept in units of the spread."""
    variance, score = scratch[0], scratch[1]
    for group in range(len(cost)):
        variance[group] = 1 / (2 + 2 * math.cosh(min(cost[group], 30.0)))  # Of a logistic choice.
        _rescale(change, group, variance[group], scratch[2])
    for place in range(len(cost)):
        for group in range(len(cost)):
            score[group] = cost[group]
        for row in change:
            for group in range(len(cost)):
                score[group] += _LEVERAGE * row[group] * row[group]
        for later in range(place + 1, len(cost)):
            if score[places[later]] > score[places[place]]:
                places[place], places[later] = places[later], places[place]
        _rescale(change, places[place], -variance[places[place]], scratch[2])


@helper
def _rescale(change: Floats, group: int, variance: float, product: Floats) -> None:
    """Add the group's variance to the spread: shrink all columns along its own."""
    for other in range(len(product)):
        product[other] = 0.0
    for row in change:
        for other in range(len(product)):
            product[other] += row[group] * row[other]
    root = math.sqrt(max(1 + variance * product[group], 1e-9))
    for row in change:
        factor = row[group] * variance / (root * (1 + root))
        for other in range(len(product)):
            row[other] -= factor * product[other]
