"""A solution of any kind of problem."""

from __future__ import annotations

from dataclasses import dataclass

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

    def inside(self, knapsack: int) -> Packing:
        """What one knapsack holds."""
        return self if self.knapsacks is None else Packing(self.items[self.knapsacks == knapsack])
