"""A problem of any kind in integers of any length, and its way to the solver for its kind."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.general.problem import Problem
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.labels import UNLIMITED
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.instance import AnyInstance, Instance, MultipleInstance, SharingInstance
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


@dataclass(slots=True, eq=False)
class Task:
    """An item that cannot help has no copies, no profit and no weight.

    Attributes:
        weight: A row per resource.
        capacity: For each resource, the capacity of each knapsack.
        copies: How many of each item can be of use.
        multiple: Whether solutions say where each item goes. Then there is one resource.
        classes: For sharing, the number of each item's class.
        head_start: For sharing, what each class has before any item is chosen.
    """

    profit: Integers
    weight: list[Integers]
    capacity: list[list[int]]
    copies: Integers
    groups: Ints | None = None
    max_items: int | None = None
    multiple: bool = False
    classes: Ints | None = None
    head_start: tuple[int, ...] = ()

    @classmethod
    def of(cls, instance: AnyInstance) -> Task:
        profit, columns = instance._profit.integers, instance._weights
        task = cls(profit, [column.integers for column in columns], [], np.ones(len(profit), int))
        if isinstance(instance, MultipleInstance):
            task.multiple = True
            task.capacity = [[*map(columns[0].units.floor, instance._limits)]]
        else:
            resources = zip(columns, instance._limits, strict=True)
            task.capacity = [[column.units.floor(limit)] for column, limit in resources]
        if isinstance(instance, SharingInstance):
            task.classes, task.head_start = instance._classes, (0,) * len(instance._class_labels)
        if isinstance(instance, Instance):
            task.groups, task.max_items = instance._groups, instance._max_items
            if instance._copies is not None:
                task.copies = instance._copies
        task.drop_useless_copies()
        return task

    @property
    def has_one_limit(self) -> bool:
        """Whether nothing but one resource and the copies restricts the choice."""
        return len(self.weight) == 1 and self.groups is None and self.max_items is None

    def drop_useless_copies(self) -> None:
        """Keep the copies that earn something and could fit. None is UNLIMITED after this."""
        copies = np.where(self.profit > 0, self.copies, 0)
        rooms = [max(capacities, default=-1) for capacities in self.capacity]
        rows = list(self.weight)
        if self.max_items is not None:
            rooms, rows = [*rooms, self.max_items], [*rows, np.ones(len(copies), np.int64)]
        for row, room in zip(rows, rooms, strict=True):
            if room < 0:
                copies = np.zeros_like(copies)
                continue
            fitting = room // np.maximum(row if room < INTEGER_LIMIT else row.astype(object), 1)
            capped = (row > 0) & ((copies == UNLIMITED) | (copies > fitting))
            copies = np.where(capped, fitting, copies)
        useful = copies > 0
        self.copies = narrowed(copies)
        self.profit = narrowed(np.where(useful, self.profit, 0))
        self.weight = [narrowed(np.where(useful, row, 0)) for row in self.weight]

    def ceiling(self) -> int:
        """The value of taking everything."""
        items = np.flatnonzero(self.copies)
        return self.value(Packing(items, self.copies[items]))

    def counts(self, packing: Packing) -> Integers:
        """How many the packing has of each item."""
        taken = _taken(packing)
        counts = np.zeros(len(self.profit), taken.dtype)
        counts[packing.items] = taken
        return counts

    def overloaded(self, packing: Packing) -> int | None:
        """A resource of which the packing uses too much, if there is one."""
        for resource, (row, capacities) in enumerate(zip(self.weight, self.capacity, strict=True)):
            for knapsack, capacity in enumerate(capacities):
                content = packing.inside(knapsack)
                if dot(row[content.items], _taken(content)) > capacity:
                    return resource
        return None

    def value(self, packing: Packing) -> int:
        profits, counts = self.profit[packing.items], _taken(packing)
        if self.classes is None:
            return dot(profits, counts)
        shares = np.array(self.head_start, np.int64 if _is_short(profits, counts) else object)
        np.add.at(shares, self.classes[packing.items], profits.astype(shares.dtype))
        return int(min(shares, default=0))

    def is_short(self) -> bool:
        """Whether the solvers can take the numbers as they are."""
        rows = [self.profit, *self.weight]
        return all(dot(row, self.copies) < INTEGER_LIMIT for row in rows)

    def solve(self, run: Run, record: Record[Packing], method: str) -> None:
        """Close `record`, or raise LimitReached. The numbers must be short."""
        if record.closed:
            return
        capacity = []
        for row, capacities in zip(self.weight, self.capacity, strict=True):
            total = dot(row, self.copies)
            capacity += [min(limit, total) for limit in capacities]
        profit, weight = self.profit, self.weight[0]
        part: Record[Any]
        # The solvers are imported as they are needed: some of them take long to load.
        if self.multiple:
            from knapcore.algorithms.containers import solve_multiple

            part = Subrecord(record, _from_assignment, exact=True)
            solve_multiple(profit, weight, np.array(capacity, np.int64), run, part, method)
        elif self.classes is not None:
            from knapcore.algorithms.sharing import solve_sharing

            part = Subrecord(record, Packing, exact=True)
            shares = self.classes, self.head_start
            solve_sharing(profit, weight, *shares, capacity[0], run, part, method)
        else:
            copies = self.copies if self.copies.max(initial=0) > 1 else None
            most = self.max_items
            if most is not None and most >= self.copies.sum():
                most = None
            if len(capacity) == 1 and copies is None and self.groups is None and most is None:
                part = Subrecord(record, Packing, exact=True)
                solve_binary(profit, weight, capacity[0], run, part, method)
                return
            from knapcore.algorithms.general.strategy import solve_general

            rows, limits = np.array(self.weight), np.array(capacity, np.int64)
            part = Subrecord(record, self._from_counts, exact=True)
            solve_general(
                Problem(profit, rows, limits, copies, self.groups, most), run, part, method
            )

    def _from_counts(self, counts: Ints) -> Packing:
        return from_counts(np.where(self.copies > 0, counts, 0))


def from_counts(counts: Integers) -> Packing:
    items = np.flatnonzero(counts)
    return Packing(items, counts[items] if counts.max(initial=0) > 1 else None)


def _taken(packing: Packing) -> Integers:
    return np.ones_like(packing.items) if packing.counts is None else packing.counts


def _from_assignment(assignment: Ints) -> Packing:
    items = np.flatnonzero(assignment >= 0)
    return Packing(items, None, assignment[items])


def dot(values: Integers, counts: Integers) -> int:
    """The exact sum of products. No entry is negative."""
    if _is_short(values, counts):
        return int(values @ counts)
    return int(values.astype(object) @ counts.astype(object))


def _is_short(values: Integers, counts: Integers) -> bool:
    """Whether the sum of products surely fits in 63 bits: floats do not err by half."""
    if values.dtype.hasobject or counts.dtype.hasobject:
        return False
    return bool(np.multiply(values, counts, dtype=np.float64).sum() < INTEGER_LIMIT)
