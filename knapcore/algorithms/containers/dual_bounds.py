"""The bounds from the master's duals. They are in integers, and hold whatever the duals are."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.containers.node import Node
from knapcore.algorithms.problem import dot
from knapcore.interface.nodes import Ints


@dataclass(slots=True, eq=False)
class Inequality:
    """Give each item a value. Then no container holds more value than its kind's best pattern.

    Attributes:
        value: Of each item. None is negative.
        best: For each kind of container, a bound on the value of the patterns without a cap.
        excess: What the patterns with a cap can hold beyond that, together.
        per_copy: A multiplier for the fact that no more than `most_copies` fit.
        bits: A unit of profit is worth `2**bits` of value.
    """

    value: Ints
    best: Ints
    excess: int
    per_copy: int
    most_copies: int
    bits: int

    def supply(self, node: Node) -> int:
        """The most value that the node's containers can hold."""
        return dot(self.best, node.available) + self.excess

    def excludes(self, node: Node) -> bool:
        """Whether they cannot hold the copies that the node requires."""
        return dot(self.value, node.low) > self.supply(node)

    def as_row(self, node: Node) -> tuple[Ints, int]:
        """Weights and a capacity that the counts of the node's solutions keep to."""
        return self.value + self.per_copy, self.supply(node) + self.per_copy * self.most_copies


def farley_bound(node: Node, proved: Inequality) -> int:
    """The fewest bins that can hold the value of the copies that are left."""
    demand = dot(proved.value, node.low) - proved.excess
    return max(-(-demand // max(int(proved.best[0]), 1)), 0)


class LagrangianBound:
    """For knapsacks: the inequality's capacity, plus what each item earns beyond its weight in it.

    Attributes:
        reduced_cost: What the bound gains with each copy of an item, in units of value.
    """

    def __init__(self, node: Node, profit: Ints, proved: Inequality) -> None:
        self._node, self._bits = node, proved.bits
        weight, capacity = proved.as_row(node)
        # Where bits are lost, profits are rounded up.
        scaled = profit << proved.bits if proved.bits >= 0 else -(-profit >> min(-proved.bits, 63))
        self.reduced_cost: Ints = scaled - weight
        best_counts = np.where(self.reduced_cost > 0, node.high, node.low)
        self._total = capacity + dot(self.reduced_cost, best_counts)

    def bound(self, loss: int = 0) -> int:
        """On the node's solutions that lose this much against the best counts."""
        return self._node.value + _shifted(self._total - loss, -self._bits)

    def narrowed(self, target: int) -> Node:
        """The node without the counts that lose too much to reach `target`, at most the bound."""
        node, cost = self._node, self.reduced_cost
        allowance = self._total - _shifted(target - node.value, self._bits)
        lost = max(allowance.bit_length() - 61, 0)  # Both roundings only lengthen the reach.
        reach = ((allowance >> lost) + (lost > 0)) // np.maximum(abs(cost) >> min(lost, 63), 1)
        low = np.where(cost > 0, np.maximum(node.low, node.high - reach), node.low)
        high = np.where(cost < 0, np.minimum(node.high, node.low + reach), node.high)
        return replace(node, low=low, high=high)


def _shifted(number: int, bits: int) -> int:
    """Times `2**bits`, rounded down."""
    return number << bits if bits >= 0 else number >> -bits
