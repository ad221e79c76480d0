"""Puts items and containers in the order that the searches need, and takes solutions back."""

from __future__ import annotations

from collections import Counter

import numpy as np

from knapcore.algorithms.problem import Floats, Mask, Problem, Stock
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout, Packing

#: The place of a copy that is in no container.
OUTSIDE = -1

#: A surrogate row's greatest capacity. It is made of weights that are cut to fewer bits.
GREATEST_SIZE, _RESOURCE_BITS = (1 << 24) - 1, 16


class Ordered:
    """The items that need room, by falling size, and the containers by rising size.

    Attributes:
        problem: In that order, with equal items and equal containers side by side. Its first row
            of weights is the *size*. With several resources that is a surrogate row, which every
            solution satisfies, and the resources follow it.
        free_profit: What the items without weight earn. They all go in the first container.
    """

    def __init__(self, given: Problem, wanted: Mask, containers: Ints) -> None:
        """Of the given problem, only the `wanted` items and these containers are used.

        In each resource, no wanted item is larger than all of those. With a stock or conflicts,
        every item has some weight.
        """
        weightless = wanted & ~given.weight.any(axis=0)
        items, self._free = np.flatnonzero(wanted & ~weightless), np.flatnonzero(weightless)
        self._free_copies = given.copies[self._free]
        self.free_profit = int(given.profit[self._free] @ self._free_copies)
        weight, capacity = _with_sizes(
            given.weight[:, items], given.capacity[:, containers], given.copies[items]
        )
        order = np.lexsort((_identity(given)[items], -given.profit[items], *-weight[::-1]))
        rising = np.lexsort(capacity[::-1])
        self._items, self._containers = items[order], containers[rising]
        self._is_bins = given.least is not None
        copies = given.copies[self._items]
        self.problem = Problem(
            given.profit[self._items],
            weight.take(order, axis=1),
            capacity.take(rising, axis=1),
            copies,
            copies if self._is_bins else None,
        )
        if (stock := given.stock) is not None:
            kinds = self._containers
            self.problem.stock = Stock([stock.cost[k] for k in kinds], stock.available[kinds])
        if given.clash is not None:
            self.problem.clash = given.clash[np.ix_(self._items, self._items)]

    @staticmethod
    def nothing() -> Layout:
        return Layout(*np.empty((3, 0), np.int64))

    def packing(self, layout: Layout) -> Packing:
        """The given problem's solution that one of the ordered problem stands for."""
        pattern, repeats, layout_kinds = layout.pattern, layout.repeats, layout.kinds
        if not self._is_bins:
            pattern = self._containers[pattern]
        layout = Layout(pattern, self._items[layout.item], layout.count, repeats)
        if self.problem.stock is not None and layout_kinds is not None:
            layout.kinds = self._containers[layout_kinds]
        if len(self._free):
            layout = self._with_free_items(layout)
        if self._is_bins and self.problem.copies.max(initial=0) > 1:
            layout = _each_pattern_once(layout)
        return Packing.of_layout(layout)

    def _with_free_items(self, layout: Layout) -> Layout:
        pattern, item, count, repeats = layout.pattern, layout.item, layout.count, layout.repeats
        host = 0
        if repeats is not None and len(repeats) and repeats[0] > 1:
            # One of the first pattern's bins becomes a pattern of its own.
            shared, host = pattern == 0, len(repeats)
            repeats = np.concatenate([repeats[:1] - 1, repeats[1:], [1]])
            pattern = np.append(pattern, np.full(shared.sum(), host))
            item, count = np.append(item, item[shared]), np.append(count, count[shared])
        return Layout(
            np.append(pattern, np.full(len(self._free), host)),
            np.append(item, self._free),
            np.append(count, self._free_copies),
            repeats if len(pattern) else None,
        )


class Expanded:
    """An ordered problem with an item for each copy. A solution is the place of each."""

    def __init__(self, ordered: Problem) -> None:
        self._owner = np.repeat(np.arange(ordered.size), ordered.copies)
        self._kinds = ordered.size
        weight = ordered.weight.take(self._owner, axis=1)
        ones = np.ones(len(self._owner), np.int64)
        self.problem = Problem(ordered.profit[self._owner], weight, ordered.capacity, ones)

    def layout(self, place: Ints) -> Layout:
        inside = np.flatnonzero(place != OUTSIDE)
        if len(place) == self._kinds:
            return Layout(place[inside], inside, np.ones_like(inside))
        keys = place[inside] * self._kinds + self._owner[inside]
        keys, counts = np.unique(keys, return_counts=True)
        return Layout(keys // self._kinds, keys % self._kinds, counts)


def resources_of(rows: Ints) -> Ints:
    """The rows of an ordered problem's weights or capacities, without a surrogate one."""
    return rows[1:] if len(rows) > 1 else rows


def _identity(problem: Problem) -> Ints:
    """A number of its own for each item that has conflicts, and 0 for the others."""
    own = np.arange(1, problem.size + 1)
    return 0 * own if problem.clash is None else own * problem.clash.any(axis=1)


def first_of_equal_items(ordered: Problem) -> Ints:
    return first_of_equals(np.vstack([ordered.weight, ordered.profit, _identity(ordered)]))


def first_of_equals(rows: Ints) -> Ints:
    """Where each run of equal columns starts."""
    return np.flatnonzero(np.append(True, (rows[:, 1:] != rows[:, :-1]).any(axis=0)))


def surrogate_row(weight: Ints, capacity: Ints, importance: Floats) -> tuple[Ints, Ints]:
    """A sum of the resources that every solution keeps to, with capacities up to GREATEST_SIZE.

    `importance` says what all of the largest container is worth in each. Weights that fit a
    capacity still do once all are divided by one unit and rounded down.
    """
    unit = (capacity.max(axis=1, initial=0) >> _RESOURCE_BITS)[:, np.newaxis] + 1
    short_capacity = capacity // unit
    share = importance / (importance.sum() or 1.0) * GREATEST_SIZE
    multiplier = (share / np.maximum(short_capacity.max(axis=1, initial=0), 1)).astype(np.int64)
    return multiplier @ (weight // unit), multiplier @ short_capacity


def _with_sizes(weight: Ints, capacity: Ints, copies: Ints) -> tuple[Ints, Ints]:
    """With several resources, put first a surrogate row in which the scarce ones count most."""
    if len(weight) == 1:
        return weight, capacity
    scarcity = (weight * copies.astype(float)).sum(axis=1) / (capacity.sum(axis=1, dtype=float) + 1)
    size, room = surrogate_row(weight, capacity, scarcity**2)
    return np.vstack([size, weight]), np.vstack([room, capacity])


def _each_pattern_once(layout: Layout) -> Layout:
    """The same bins, with equal patterns joined, and the most frequent first."""
    contents: dict[int, list[tuple[int, int]]] = {}
    entries = zip(layout.pattern.tolist(), layout.item.tolist(), layout.count.tolist(), strict=True)
    for pattern, item, count in sorted(entries):
        contents.setdefault(pattern, []).append((item, count))
    repeats: Counter[tuple[int, tuple[tuple[int, int], ...]]] = Counter()
    for pattern, content in contents.items():
        kind = 0 if layout.kinds is None else int(layout.kinds[pattern])
        repeats[kind, tuple(content)] += (
            1 if layout.repeats is None else int(layout.repeats[pattern])
        )
    distinct, times = zip(*repeats.most_common(), strict=True)
    table = [(number, *entry) for number, (_, content) in enumerate(distinct) for entry in content]
    patterns, items, counts = np.array(table, np.int64).T
    kinds = None if layout.kinds is None else np.array([kind for kind, _ in distinct])
    return Layout(patterns, items, counts, np.array(times, np.int64), kinds)
