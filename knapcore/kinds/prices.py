"""The Lagrangian bound of a price on each resource, and the counts that it rules out.

With prices y >= 0, an item's *margin* is its profit less the price of its weights, and no solution
is worth more than y·capacity plus the best margin that each group can earn. A choice that earns
less than its group's best has a *loss*, which comes off that bound in full. Any prices are valid.
They are floats, and every figure derived from them is rounded upward.
"""

from __future__ import annotations

import math

import numpy as np

from knapcore.compiled import kernel
from knapcore.kinds.reduction import Floats, Reduced
from knapcore.nodes import Ints
from knapcore.search.record import Record

#: Four times the relative error of one operation on floats.
ROUNDING = 2.0**-51


class Prices:
    """A price for each resource of a problem.

    Attributes:
        cost: The price of each item's weights.
        margin: Each item's profit less its cost.
        best: The greatest margin that each group can earn, at least 0.
        total: The bound.
        noise: More than rounding can add to or take from a loss.
        guide: Counts near the relaxation's optimum, if the prices came with any.
    """

    __slots__ = ("best", "cost", "guide", "margin", "noise", "price", "problem", "total")

    def __init__(
        self,
        problem: Reduced,
        price: Floats,
        profit: Floats | Ints | None = None,
        guide: Ints | None = None,
    ) -> None:
        """With a `profit` other than the problem's, the prices rank choices but prove nothing."""
        self.problem, self.price, self.guide = problem, price, guide
        error = (problem.resources + 4) * ROUNDING
        self.cost = np.einsum("i,ij->j", price, problem.weight)
        earned = problem.profit if profit is None else profit
        self.margin = earned * (1 + error) - self.cost * (1 - error)
        self.best = np.maximum(problem.group_max(self.margin * problem.copies), 0.0)
        total = float(price @ problem.capacity) + float(self.best.sum())
        self.noise = total * (error + problem.groups * ROUNDING)
        self.total = total + self.noise

    @property
    def bound(self) -> int:
        return math.floor(self.total)

    def allowance(self, value: int) -> float:
        """The greatest loss of a solution that is worth more than `value`."""
        return max(self.total - (value + 1), 0.0)

    def departures(self) -> Floats:
        """For each item, the least loss of a count other than the one that the prices prefer."""
        problem, margin = self.problem, self.margin
        if not problem.grouped:
            return np.abs(margin)
        loss = self.best[problem.group] - np.maximum(margin * problem.copies, margin)
        return np.where(loss > 0, loss, margin)

    def group_departures(self) -> Floats:
        """For each group, the least loss of a choice other than the preferred one."""
        problem, loss = self.problem, self.departures()
        if problem.grouped:  # Of two best items, either is a departure from the other.
            tops = self.margin * problem.copies == self.best[problem.group]
            loss[tops & (np.add.reduceat(tops, problem.first[:-1]) > 1)[problem.group]] = 0.0
        return -problem.group_max(-loss)

    def ranges(self, allowance: float) -> tuple[Ints, Ints]:
        """The least and the most of each item that lose no more than `allowance`.

        `least` holds if the item is its group's choice, and is 0 if the group may go unused. Both
        are 0 for an item that is ruled out.
        """
        problem = self.problem
        least, most = np.zeros((2, problem.size), np.int64)
        needed = self.best - (allowance + self.noise)
        _ranges(self.margin, problem.copies, problem.group, needed, least, most)
        return least, most

    def offer_greedy(self, record: Record[Ints]) -> None:
        """Pack what the prices prefer, then whatever still fits, by profit for the cost."""
        problem = self.problem
        guide = self.guide
        if guide is None:
            preferred = self.margin * problem.copies >= self.best[problem.group]
            guide = problem.copies * preferred
        order = np.argsort(self.cost / problem.profit)
        counts, choice = np.zeros(problem.size, np.int64), np.full(problem.groups, -1)
        room = problem.capacity.copy()
        for wanted in (guide, problem.copies):
            _pack(problem.weight, problem.group, order, wanted, room, choice, counts)
        record.offer(int(problem.profit @ counts), lambda: counts)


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
