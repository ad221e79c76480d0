"""A solution of any kind of problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.exact.column import Integers
from knapcore.interface.nodes import Ints


@dataclass(slots=True, eq=False)
class Packing:
    """The chosen items.

    Attributes:
        items: Their positions, rising.
        counts: How many of each, all positive. None means one of each.
        knapsacks: Where each goes, if there are several knapsacks.
    """

    items: Ints
    counts: Integers | None = None
    knapsacks: Ints | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return Packing, (self.items, self.counts, self.knapsacks)

    @classmethod
    def of_counts(cls, counts: Integers) -> Packing:
        """From the count of every item."""
        items = np.flatnonzero(counts)
        return cls(items, counts[items] if counts.max(initial=0) > 1 else None)

    @property
    def taken(self) -> Integers:
        """`counts`, with ones in place of None."""
        return np.ones_like(self.items) if self.counts is None else self.counts

    def spread(self, size: int) -> Integers:
        """The count of each of `size` items."""
        counts = np.zeros(size, self.taken.dtype)
        counts[self.items] = self.taken
        return counts

    def inside(self, knapsack: int) -> Packing:
        """What one knapsack holds."""
        return self if self.knapsacks is None else Packing(self.items[self.knapsacks == knapsack])
