"""A node of the branch and price: some containers are filled, and the rest is a smaller problem.

A node stands for the optimal solutions that contain its filled containers and keep its limits on
the items. Its caps are facts about all of those, given that the branches to its left hold none.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.containers.merging import Column, Merged
from knapcore.algorithms.containers.pricing import CAP, CONTAINER
from knapcore.interface.nodes import Ints


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    """Nobody writes to its arrays.

    Attributes:
        low, high: The least and the most copies of each item in the containers that are left.
        available: How many of those there are of each kind.
        value: The profit of the filled containers, or minus their number if they are bins.
        caps: Rows for `Restrictions.caps`.
        detours: How often the way here went against the master's advice.
        bought: With a stock, at least so many more bins of each kind are paid for, even if empty.
        surrogate: The counts that solved the surrogate relaxation, here or in a node above.
    """

    low: Ints
    high: Ints
    available: Ints
    value: int = 0
    filled: tuple[tuple[Column, int], ...] = ()
    caps: tuple[Ints, ...] = ()
    detours: int = 0
    bought: Ints | None = None
    surrogate: Ints | None = None

    @classmethod
    def root(cls, merged: Merged) -> Node:
        bought = None if merged.problem.stock is None else 0 * merged.available
        return cls(merged.problem.fewest, merged.problem.copies, merged.available, bought=bought)

    def most_uses(self, column: Column) -> int:
        """How many more containers can hold a pattern that is not empty."""
        items = column.counts.nonzero()[0]
        fitting = (self.high[items] // column.counts[items]).min()
        return int(min(fitting, self.available[column.container]))

    def with_filled(self, merged: Merged, column: Column, times: int) -> Node:
        """The node in which so many more containers hold this pattern."""
        used, available = times * column.counts, self.available.copy()
        available[column.container] -= times
        return Node(
            np.maximum(self.low - used, 0),
            self.high - used,
            available,
            self.value + times * merged.value(column),
            (*self.filled, (column, times)),
            tuple(_lowered(row, column, times) if row[CAP] else row for row in self.caps),
            self.detours,
            None
            if self.bought is None
            else np.maximum(self.bought - self.available + available, 0),
        )

    def with_cap(self, column: Column, cap: int) -> Node:
        """The node in which at most so many more containers hold this pattern.

        A cap of 0 rules out the parts of the pattern too. A container that holds one could take
        the missing copies from wherever they are, and the solution would belong to the sibling.
        """
        others = (row for row in self.caps if not (row[CAP] and _is_for(row, column)))
        row = np.append(column.counts, (column.container, cap))
        return replace(self, caps=(*others, row), detours=self.detours + 1)

    def cap_on(self, column: Column) -> int:
        """`most_uses`, or less if a cap says so."""
        most = self.most_uses(column)
        for row in self.caps:
            if row[CONTAINER] == column.container and (column.counts <= row[:CONTAINER]).all():
                most = min(most, row[CAP]) if not row[CAP] or _is_for(row, column) else most
        return int(most)


def _is_for(row: Ints, column: Column) -> bool:
    return bool(row[CONTAINER] == column.container and (row[:CONTAINER] == column.counts).all())


def _lowered(row: Ints, column: Column, times: int) -> Ints:
    return np.append(row[:CAP], row[CAP] - times) if _is_for(row, column) else row
