"""The Lagrangian bound of a dual value for each resource, and fixing by reduced costs.

With duals y >= 0, an item's *reduced profit* is its profit less y·weights. No solution is worth
more than y·capacity plus the greatest reduced profit that each group can earn. A choice that earns
less than that falls short by its *reduced cost*, which comes off the bound in full. This holds for
any duals. They are floats, and every figure derived from them is rounded upward.
"""

from __future__ import annotations

import math

import numpy as np

from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import kernel, select
from knapcore.search.record import Record

#: Four times the relative error of one operation on floats.
ROUNDING = 2.0**-51
#: A reduced cost below this share of an item's surrogate weight is a tie, but for rounding.
TIE = 1e-9


class Lagrangian:
    """The Lagrangian relaxation of a problem at given duals.

    Attributes:
        surrogate: Each item's weights, summed with the duals as factors.
        reduced_profit: Each item's profit less its surrogate weight.
        best: The greatest reduced profit that each group can earn, at least 0.
        reduced_cost: For each item, the least of any count that differs from the relaxation's.
        group_cost: The least reduced cost in each group.
        total: The bound.
        noise: More than rounding can add to or take from a reduced cost.
        rounded: The linear relaxation's solution rounded down, if the duals came with one.
        probes: Relaxations at other duals, which rule out counts that this one cannot.
    """

    def __init__(
        self,
        problem: Presolved,
        dual: Floats,
        profit: Floats | None = None,
        rounded: Ints | None = None,
    ) -> None:
        """With a `profit` other than the problem's, it ranks choices but proves nothing."""
        self.problem, self.dual, self.rounded = problem, dual, rounded
        self.profit = problem.profit.astype(np.float64) if profit is None else profit
        self.probes: list[Lagrangian] = []
        self.surrogate, self.reduced_profit, self.reduced_cost = np.empty((3, problem.size))
        self.best, self.group_cost = np.empty((2, problem.groups))
        error = (problem.resources + 4) * ROUNDING
        total = _evaluate(
            self.profit, problem.weight, problem.capacity, problem.copies, problem.first,
            dual, error,
            self.surrogate, self.reduced_profit, self.best, self.reduced_cost, self.group_cost,
        )  # fmt: skip
        self.noise = total * error
        self.total = total + self.noise

    @property
    def bound(self) -> int:
        return math.floor(self.total)

    def gap(self, value: int) -> float:
        """The greatest reduced cost of a solution that is worth more than `value`."""
        return max(self.total - (value + 1), 0.0) + self.noise

    def ranges(self, gap: float) -> tuple[Ints, Ints]:
        """The least and the most of each item whose reduced cost is within `gap`.

        `least` holds if the item is its group's choice, and is 0 if the group may go unused. Both
        are 0 for an item that is ruled out.
        """
        problem = self.problem
        least, most = np.zeros((2, problem.size), np.int64)
        _ranges(self.reduced_profit, problem.copies, problem.group, self.best - gap, least, most)
        for probe in self.probes:
            fewest, greatest = probe.ranges(gap + (probe.total - self.total) + probe.noise)
            least, most = np.maximum(least, fewest), np.minimum(most, greatest)
            is_open = least <= most
            least, most = least * is_open, most * is_open
        return least, most

    def best_items(self) -> Ints:
        """The item of each group that can earn the most reduced profit, even if it is negative."""
        problem = self.problem
        earned = np.maximum(self.reduced_profit * problem.copies, self.reduced_profit)
        tops = earned == problem.group_max(earned)[problem.group]
        items: Ints = problem.group_max(np.arange(problem.size) * tops)
        return items

    def improve(self, record: Record[Ints]) -> None:
        """Note the bound. Offer what fits of the relaxation's solution, filled up greedily."""
        problem, rounded = self.problem, self.rounded
        if rounded is None:
            is_best = self.reduced_profit * problem.copies >= self.best[problem.group]
            rounded = problem.copies * is_best
        order = (self.surrogate / problem.profit).argsort()
        counts, choice = np.zeros(problem.size, np.int64), np.full(problem.groups, -1)
        room = problem.capacity.copy()
        for wanted in (rounded, problem.copies):
            _pack(problem.weight, problem.group, order, wanted, room, choice, counts)
        record.offer(int(problem.profit @ counts), lambda: counts)
        record.tighten(self.bound)


@kernel
def _evaluate(
    profit: Floats,
    weight: IntMatrix,
    capacity: Ints,
    copies: Ints,
    first: Ints,
    dual: Floats,
    error: float,
    surrogate: Floats,
    reduced: Floats,
    best: Floats,
    reduced_cost: Floats,
    group_cost: Floats,
) -> float:
    """Fill the arrays of `Lagrangian`, and return the bound with a relative error below `error`."""
    total = carry = 0.0
    for resource in range(len(dual)):
        total += dual[resource] * capacity[resource]
    for group in range(len(best)):
        most, top = 0.0, -1
        for item in range(first[group], first[group + 1]):
            surrogate[item] = 0.0
            for resource in range(len(dual)):
                surrogate[item] += dual[resource] * weight[resource, item]
            reduced[item] = profit[item] * (1 + error) - surrogate[item] * (1 - error)
            top = select(reduced[item] * copies[item] > most, item, top)
            most = max(most, reduced[item] * copies[item])
        best[group], group_cost[group] = most, math.inf
        for item in range(first[group], first[group + 1]):
            shortfall = most - max(reduced[item], reduced[item] * copies[item])
            reduced_cost[item] = reduced[item] if item == top else shortfall
            group_cost[group] = min(group_cost[group], reduced_cost[item])
        # Kahan's summation, whose error does not grow with the number of groups.
        term = most - carry
        carry = (total + term - total) - term
        total += term
    return total


@kernel
def _ranges(
    reduced: Floats, copies: Ints, group: Ints, needed: Floats, least: Ints, most: Ints
) -> None:
    """The counts q of each item with q * reduced profit >= what its group needs."""
    for item in range(len(reduced)):
        need, unit, count = needed[group[item]], reduced[item], copies[item]
        if unit * count >= need:
            most[item] = count
            if need > 0:
                least[item] = min(max(math.ceil(need / unit), 1), count)
        elif unit >= need:  # Both are negative.
            most[item] = min(math.floor(need / unit), count)


@kernel
def _pack(
    weight: IntMatrix,
    group: Ints,
    order: Ints,
    wanted: Ints,
    room: Ints,
    choice: Ints,
    counts: Ints,
) -> None:
    """Raise each count towards `wanted`, as far as the room and the group's choice allow."""
    for item in order:
        more = wanted[item] - counts[item]
        if more > 0 and (choice[group[item]] < 0 or choice[group[item]] == item):
            for resource in range(len(room)):
                if weight[resource, item] * more > room[resource]:
                    more = room[resource] // weight[resource, item]
            if more > 0:
                choice[group[item]] = item
                counts[item] += more
                for resource in range(len(room)):
                    room[resource] -= weight[resource, item] * more
