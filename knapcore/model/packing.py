"""A solution of any kind of problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.exact.column import Integers
from knapcore.interface.nodes import Ints


@dataclass(slots=True, eq=False)
class Layout:
    """What containers hold, as a list of entries: `count[e]` of `item[e]` in pattern `pattern[e]`.

    Attributes:
        pattern: With several knapsacks, the knapsack's position. In bin packing, a number from 0.
        count: All positive. No item has two entries in one pattern.
        repeats: In bin packing, how many bins hold each pattern. None means one.
        kinds: In bin packing, the kind of container for each pattern. None means the first.
    """

    pattern: Ints
    item: Ints
    count: Integers
    repeats: Ints | None = None
    kinds: Ints | None = None


@dataclass(slots=True, eq=False)
class Packing:
    """The chosen items.

    Attributes:
        items: Their positions, rising.
        counts: How many of each, all positive. None means one of each.
        knapsacks: With several containers and one of each item: where each goes.
        layout: With several containers and `counts`: where each copy goes.
        kinds: Beside `knapsacks`, as in a layout.
    """

    items: Ints
    counts: Integers | None = None
    knapsacks: Ints | None = None
    layout: Layout | None = None
    kinds: Ints | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return Packing, (self.items, self.counts, self.knapsacks, self.layout, self.kinds)

    @classmethod
    def of_counts(cls, counts: Integers) -> Packing:
        """From the count of every item."""
        items = np.flatnonzero(counts)
        return cls(items, counts[items] if counts.max(initial=0) > 1 else None)

    @classmethod
    def of_layout(cls, layout: Layout) -> Packing:
        """From what each container holds. Every count of copies must fit the layout's type."""
        order = np.argsort(layout.item, kind="stable")
        item, copies = layout.item[order], layout.count[order]
        if layout.repeats is not None:
            copies = copies * layout.repeats[layout.pattern[order]]
        is_new = item[1:] != item[:-1]
        if is_new.all() and copies.max(initial=0) <= 1:
            return cls(item, None, layout.pattern[order], None, layout.kinds)
        first = np.flatnonzero(np.append(True, is_new))
        return cls(item[first], np.add.reduceat(copies, first), None, layout)

    def as_layout(self) -> Layout | None:
        """What each container holds, or None if there is only one."""
        if self.knapsacks is None:
            return self.layout
        return Layout(self.knapsacks, self.items, self.taken, None, self.kinds)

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
        if self.layout is not None:
            entries = np.flatnonzero(self.layout.pattern == knapsack)
            entries = entries[np.argsort(self.layout.item[entries])]
            return Packing(self.layout.item[entries], self.layout.count[entries])
        return self if self.knapsacks is None else Packing(self.items[self.knapsacks == knapsack])
