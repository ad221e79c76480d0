"""The Lagrangian bound of a price on each resource, and the counts that it rules out.

With prices y >= 0, an item's *margin* is its profit less the price of its weights, and no solution
is worth more than y·capacity plus the best margin that each group can earn. A choice that earns
less than its group's best has a *loss*, which comes off that bound in full. Any prices are valid.
They are floats, and every figure derived from them is rounded upward.
"""

from __future__ import annotations

import math

import numpy as np

from knapcore.algorithms.general.reduction import Floats, Reduced
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import kernel, select
from knapcore.search.record import Record

#: Four times the relative error of one operation on floats.
ROUNDING = 2.0**-51
#: A loss below this share of an item's cost is taken for a tie that rounding has blurred.
TIE = 1e-9


class Prices:
    """A price for each resource of a problem.

    Attributes:
        cost: The price of each item's weights.
        margin: Each item's profit less its cost.
        best: The greatest margin that each group can earn, at least 0.
        departure: For each item, the least loss of a count that the prices do not prefer.
        group_departure: The least of those in each group.
        total: The bound.
        noise: More than rounding can add to or take from a loss.
        guide: Counts near the relaxation's optimum, if the prices came with any.
        flanks: Other prices, which rule out counts that these cannot.
    """

    def __init__(
        self,
        problem: Reduced,
        price: Floats,
        profit: Floats | None = None,
        guide: Ints | None = None,
    ) -> None:
        """With a `profit` other than the problem's, the prices rank choices but prove nothing."""
        self.problem, self.price, self.guide = problem, price, guide
        self.profit = problem.profit.astype(np.float64) if profit is None else profit
        self.flanks: list[Prices] = []
        self.cost, self.margin, self.departure = np.empty((3, problem.size))
        self.best, self.group_departure = np.empty((2, problem.groups))
        error = (problem.resources + 4) * ROUNDING
        total = _appraise(
            self.profit, problem.weight, problem.capacity, problem.copies, problem.first,
            price, error,
            self.cost, self.margin, self.best, self.departure, self.group_departure,
        )  # fmt: skip
        self.noise = total * error
        self.total = total + self.noise

    @property
    def bound(self) -> int:
        return math.floor(self.total)

    def allowance(self, value: int) -> float:
        """The greatest loss of a solution that is worth more than `value`."""
        return max(self.total - (value + 1), 0.0) + self.noise

    def ranges(self, allowance: float) -> tuple[Ints, Ints]:
        """The least and the most of each item that lose no more than `allowance`.

        `least` holds if the item is its group's choice, and is 0 if the group may go unused. Both
        are 0 for an item that is ruled out.
        """
        problem = self.problem
        least, most = np.zeros((2, problem.size), np.int64)
        needed = self.best - allowance
        _ranges(self.margin, problem.copies, problem.group, needed, least, most)
        for flank in self.flanks:
            fewest, greatest = flank.ranges(allowance + (flank.total - self.total) + flank.noise)
            least, most = np.maximum(least, fewest), np.minimum(most, greatest)
            is_open = least <= most
            least, most = least * is_open, most * is_open
        return least, most

    def favourites(self) -> Ints:
        """The item of each group that can earn the best margin, even if that is negative."""
        problem = self.problem
        margin = np.maximum(self.margin * problem.copies, self.margin)
        tops = margin == problem.group_max(margin)[problem.group]
        favourites: Ints = problem.group_max(np.arange(problem.size) * tops)
        return favourites

    def improve(self, record: Record[Ints]) -> None:
        """Note the bound. Offer what the prices prefer, with whatever still fits beside it."""
        problem = self.problem
        guide = self.guide
        if guide is None:
            guide = problem.copies * (self.margin * problem.copies >= self.best[problem.group])
        order = (self.cost / problem.profit).argsort()
        counts, choice = np.zeros(problem.size, np.int64), np.full(problem.groups, -1)
        room = problem.capacity.copy()
        for wanted in (guide, problem.copies):
            _pack(problem.weight, problem.group, order, wanted, room, choice, counts)
        record.offer(int(problem.profit @ counts), lambda: counts)
        record.tighten(self.bound)


@kernel
def _appraise(
    profit: Floats,
    weight: Ints,
    capacity: Ints,
    copies: Ints,
    first: Ints,
    price: Floats,
    error: float,
    cost: Floats,
    margin: Floats,
    best: Floats,
    departure: Floats,
    group_departure: Floats,
) -> float:
    """Fill the arrays of `Prices`, and return the bound with a relative error below `error`."""
    total = carry = 0.0
    for resource in range(len(price)):
        total += price[resource] * capacity[resource]
    for group in range(len(best)):
        most, favourite = 0.0, -1
        for item in range(first[group], first[group + 1]):
            cost[item] = 0.0
            for resource in range(len(price)):
                cost[item] += price[resource] * weight[resource, item]
            margin[item] = profit[item] * (1 + error) - cost[item] * (1 - error)
            favourite = select(margin[item] * copies[item] > most, item, favourite)
            most = max(most, margin[item] * copies[item])
        best[group], group_departure[group] = most, math.inf
        for item in range(first[group], first[group + 1]):
            loss = most - max(margin[item], margin[item] * copies[item])
            departure[item] = margin[item] if item == favourite else loss
            group_departure[group] = min(group_departure[group], departure[item])
        # Kahan's summation, whose error does not grow with the number of groups.
        term = most - carry
        carry = (total + term - total) - term
        total += term
    return total


@kernel
def _ranges(
    margin: Floats, copies: Ints, group: Ints, needed: Floats, least: Ints, most: Ints
) -> None:
    """The counts q of each item with q * margin >= what its group needs."""
    for item in range(len(margin)):
        need, unit, count = needed[group[item]], margin[item], copies[item]
        if unit * count >= need:
            most[item] = count
            if need > 0:
                least[item] = min(max(math.ceil(need / unit), 1), count)
        elif unit >= need:  # Both are negative.
            most[item] = min(math.floor(need / unit), count)


@kernel
def _pack(
    weight: Ints, group: Ints, order: Ints, wanted: Ints, room: Ints, choice: Ints, counts: Ints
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
