"""Cores: the items worth a search, when all others keep their place in the relaxation.

Let λ be the slack item's ratio. Any solution is worth at most the relaxation's value, less
|p - λw| for each item on which it departs from the relaxation (Dembo and Hammer, 1980).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.binary.relaxation import Mask, Relaxation
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.segments import fixed_ratio, times_ratio
from knapcore.runtime.compiled import helper, kernel, product_exceeds
from knapcore.search.record import Subrecord

_NO_COSTS = np.empty(0, np.float32)


@dataclass(slots=True, eq=False)
class Core:
    """Some items of a knapsack, each within `capacity`, with the other items fixed.

    Attributes:
        items: Their positions, in any order. Solutions of the core follow the same order.
        capacity, offset: What the fixed items leave, and what they earn.
        outside: A bound on the solutions that depart on a fixed item.
        free: On how many items, in the core or not, a better solution may depart.
    """

    relaxation: Relaxation
    items: Ints
    capacity: int
    offset: int
    outside: int
    free: int

    @property
    def knapsack(self) -> Relaxation:
        return self.relaxation

    def subrecord(self) -> Subrecord[NDArray[Any]]:
        """A record for the core alone, whose solutions are a 0 or 1 for each of `items`."""
        relaxation, items = self.relaxation, self.items

        def lift(choices: NDArray[Any]) -> Mask:
            taken = relaxation.slack_solution()
            taken[items] = choices
            return taken

        return Subrecord(
            relaxation.record, lift, exact=True, offset=self.offset, outside=self.outside
        )

    def narrowed(self, decided: int) -> Core:
        """The core without those items, after the first `decided`, that the incumbent now fixes."""
        relaxation, items = self.relaxation, self.items
        keep = np.zeros(len(relaxation.profit), np.bool_)
        keep[choose_core(relaxation).items] = keep[items[:decided]] = True
        keep = keep[items]
        taken = items[~keep & (items < relaxation.slack)]
        capacity = self.capacity - int(relaxation.weight[taken].sum())
        keep[decided:] &= relaxation.weight[items[decided:]] <= capacity
        offset = self.offset + int(relaxation.profit[taken].sum())
        return Core(relaxation, items[keep], capacity, offset, self.outside, self.free)


def choose_core(relaxation: Relaxation, size: int = INTEGER_LIMIT) -> Core:
    """The items on which a better solution may depart: the `size` cheapest, if there are more."""
    profit, weight, count = relaxation.profit, relaxation.weight, len(relaxation.profit)
    costs, limit = _NO_COSTS, 0.0
    if count > size:
        costs = np.empty(count, np.float32)
        _reduced_costs(profit, weight, relaxation.slack, costs)
        cheapest = costs.copy()
        cheapest.partition(size - 1)
        limit = cheapest.item(size - 1)
    items = np.empty(min(count, size), np.int64)
    chosen, capacity, offset, outside, free = _choose(
        profit, weight, relaxation.slack, relaxation.residual, relaxation.packed,
        relaxation.record.value, costs, limit, items,
    )  # fmt: skip
    return Core(relaxation, items[:chosen], capacity, offset, outside, free)


@kernel
def _reduced_costs(profit: Ints, weight: Ints, slack: int, costs: NDArray[np.float32]) -> None:
    """Rough costs. They only pick the items, and no proof rests on them."""
    ratio = profit[slack] / weight[slack]
    for item in range(len(costs)):
        costs[item] = abs(profit[item] - ratio * weight[item])


@kernel
def _choose(
    profit: Ints,
    weight: Ints,
    slack: int,
    residual: int,
    packed: int,
    incumbent: int,
    costs: NDArray[np.float32],
    limit: float,
    items: Ints,
) -> tuple[int, int, int, int, int]:
    count, slack_profit, slack_weight = len(profit), profit[slack], weight[slack]
    whole, fraction = fixed_ratio(slack_profit, slack_weight)
    ties = len(items)  # The places left for the items whose cost is just the limit.
    for item in range(len(costs)):
        ties -= costs[item] < limit
    chosen, capacity, offset, outside, ties_before = 0, residual, packed, -1, ties // 2
    free = 0
    for item in range(count):
        change = -1 if item < slack else 1
        bound = packed + change * profit[item]
        bound += _worth(
            residual - change * weight[item], slack_profit, slack_weight, whole, fraction
        )
        if bound <= incumbent:
            continue
        free += 1
        if len(costs) and costs[item] >= limit:
            # The side before the slack item gets half of the ties, so that the core has both kinds.
            if costs[item] > limit or ties == 0 or (item < slack and ties_before == 0):
                outside = bound if bound > outside else outside
                continue
            ties, ties_before = ties - 1, ties_before - 1
        items[chosen] = item
        chosen += 1
        if item < slack:
            capacity += weight[item]
            offset -= profit[item]
        elif (
            weight[item] > capacity
        ):  # It fits only if a fixed item leaves, which `outside` covers.
            chosen -= 1
    return chosen, capacity, offset, outside, free


@helper
def _worth(amount: int, profit: int, weight: int, whole: int, fraction: int) -> int:
    """At least ⌊amount · profit / weight⌋, for an amount of either sign."""
    if amount >= 0:
        return times_ratio(amount, whole, fraction)
    if product_exceeds(-amount, profit, INTEGER_LIMIT, weight):
        return -INTEGER_LIMIT  # More than all profits together, and the product might overflow.
    cost = times_ratio(-amount, whole, fraction)
    return -cost - product_exceeds(-amount, profit, cost, weight)
