"""Equal items become copies of one, and equal knapsacks one kind, so no search tells them apart."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.containers.ordering import first_of_equal_items, first_of_equals
from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout


class Column(NamedTuple):
    """A pattern for one kind of container: how many it holds of each kind of item."""

    container: int
    counts: Ints


class Merged:
    """An ordered problem by kinds. A solution is columns, each with its number of containers.

    Attributes:
        available: How many containers there are of each kind. Of bins, one for each copy.
        cost: Of a bin of each kind.
        per_container: The most copies of each item that one container can hold.
    """

    def __init__(self, ordered: Problem) -> None:
        self._ordered = ordered
        self._first_item = first = first_of_equal_items(ordered)
        self._first_container = first_of_equals(ordered.capacity)
        if ordered.stock is not None:
            self._first_container = np.arange(len(ordered.stock.cost))
        self.is_bins = ordered.least is not None
        copies = np.add.reduceat(ordered.copies, first)
        weight = ordered.weight.take(first, axis=1)
        capacity = ordered.capacity.take(self._first_container, axis=1)
        least = copies if self.is_bins else None
        self.problem = Problem(ordered.profit[first], weight, capacity, copies, least)
        self.available: Ints = np.diff(self._first_container, append=ordered.capacity.shape[1])
        if self.is_bins:
            self.available *= copies.sum()
        self.cost = [1] if ordered.stock is None else ordered.stock.cost
        if ordered.stock is not None:
            self.problem.stock = ordered.stock
            self.available = np.minimum(self.available, ordered.stock.available)
        if ordered.clash is not None:
            self.problem.clash = ordered.clash[np.ix_(first, first)]
        fitting = capacity.max(axis=1, keepdims=True) // np.maximum(weight, 1)
        self.per_container: Ints = np.minimum(
            np.where(weight > 0, fitting, copies).min(axis=0), copies
        )

    @property
    def master_rows(self) -> int:
        """One for each kind of item and of container, and one for the number of copies."""
        return self.problem.size + len(self.available) + 1

    def value(self, column: Column) -> int:
        """What one container with this pattern adds to the value."""
        return (
            -self.cost[column.container]
            if self.is_bins
            else int(self.problem.profit @ column.counts)
        )

    def columns(self, layout: Layout, containers: Ints | None = None) -> list[tuple[Column, int]]:
        """The solution that a layout of the merged problem stands for.

        `containers` has the kind of each pattern's container, if there are several kinds.
        """
        patterns, pattern = np.unique(layout.pattern, return_inverse=True)
        counts = np.zeros((len(patterns), self.problem.size), np.int64)
        counts[pattern, layout.item] = layout.count
        containers = layout.kinds if containers is None else containers
        kinds = 0 * patterns if containers is None else containers[patterns]
        repeats = np.ones_like(patterns) if layout.repeats is None else layout.repeats[patterns]
        return [*zip(map(Column, kinds.tolist(), counts), repeats.tolist(), strict=True)]

    def layout(self, solution: Iterable[tuple[Column, int]]) -> Layout:
        """The ordered problem's solution. It hands out the copies of equal items in turn."""
        stock = _Stock(self._ordered.copies.tolist(), self._first_item.tolist())
        next_container = self._first_container.tolist()
        entries: list[tuple[int, int, int]] = []
        repeats: list[int] = []
        kinds: list[int] = []
        for (kind, counts), times in solution:
            items = np.flatnonzero(counts)
            content = [*zip(items.tolist(), counts[items].tolist(), strict=True)]
            while times:
                pattern = len(repeats) if self.is_bins else next_container[kind]
                next_container[kind] += 1
                alike = min(times, stock.alike(content)) if self.is_bins and times > 1 else 1
                entries += [(pattern, *entry) for entry in stock.take(content, alike)]
                repeats.append(alike)
                kinds.append(kind)
                times -= alike
        pattern_of, item, count = np.array(entries, np.int64).reshape(-1, 3).T
        if not self.is_bins:
            return Layout(pattern_of, item, count)
        return Layout(pattern_of, item, count, np.array(repeats), np.array(kinds))


class _Stock:
    """The copies that are left of each item, and for each kind the item that is next."""

    def __init__(self, left: list[int], first: list[int]) -> None:
        self._left, self._next = left, first

    def alike(self, content: list[tuple[int, int]]) -> int:
        """How many containers in a row can get the very same items."""
        return max(min(self._left[self._next[kind]] // count for kind, count in content), 1)

    def take(self, content: list[tuple[int, int]], times: int) -> list[tuple[int, int]]:
        """The items and counts for so many containers, which must be `alike`."""
        taken = []
        for kind, count in content:
            while count:
                item = self._next[kind]
                share = min(count, self._left[item])
                taken.append((item, share))
                count -= share
                self._left[item] -= share * times
                self._next[kind] += not self._left[item]
        return taken
