"""Presolve: drops what is trivial from a problem or a subproblem, and maps solutions back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import helper, kernel
from knapcore.search.record import Record, Subrecord

# The rows of the table in which a subproblem is built. Each resource has one, from _WEIGHTS on.
_ITEM, _SIZE, _COPIES, _GROUP, _PROFIT, _WEIGHTS = range(6)


class Presolved(Problem):
    """A packing `Problem` for which these invariants hold. It adds no field.

    - There is at least one item. Every profit is positive, and all copies of any one item fit.
    - Every item has a group, if only one of its own, and `first` says where each group starts.
    - Every resource can run out, unless there is only one.
    - The sums over groups of the most that each can earn or use are below INTEGER_LIMIT.
    """

    __slots__ = ()
    group: Ints
    first: Ints

    @property
    def groups(self) -> int:
        return len(self.first) - 1

    @property
    def grouped(self) -> bool:
        """Whether some group has several items."""
        return self.groups < self.size

    def group_max(self, values: NDArray[Any]) -> NDArray[Any]:
        """The greatest value in each group, along the last axis."""
        return np.maximum.reduceat(values, self.first[:-1], axis=-1) if self.grouped else values

    def greatest_value(self) -> int:
        return int(self.group_max(self.profit * self.copies).sum())


@dataclass(slots=True, eq=False)
class Bundles:
    """The items of a subproblem: each is `size` copies of an `item`, and comes `copies` times.

    Neighbours with the same `label` exclude each other. `taken` counts the copies of each item of
    the parent that every solution holds besides.
    """

    item: Ints
    size: Ints
    copies: Ints
    label: Ints
    taken: Ints


Subproblem = tuple[Presolved, Subrecord[Ints]]


def presolve(problem: Problem, record: Record[Ints]) -> Subproblem | None:
    """The presolved form of a packing problem, or None if presolve has closed the record."""
    item = label = (problem.profit > 0).nonzero()[0]
    if problem.group is not None:
        label = np.where(problem.group[item] < 0, -1 - item, problem.group[item])
        order = np.argsort(label, kind="stable")
        item, label = item[order], label[order]
    nothing = np.zeros(problem.size, np.int64)
    bundles = Bundles(item, np.ones_like(item), problem.copies[item], label, nothing)
    return restrict(problem, bundles, record, exact=True)


def within(
    problem: Presolved, least: Ints, most: Ints, record: Record[Ints], *, exact: bool
) -> Subproblem | None:
    """The subproblem with each count in a range. Only an item alone in its group has a `least`."""
    item = (most > least).nonzero()[0]
    bundles = Bundles(item, np.ones_like(item), (most - least)[item], problem.group[item], least)
    return restrict(problem, bundles, record, exact=exact)


def restrict(
    problem: Problem, bundles: Bundles, record: Record[Ints], *, exact: bool
) -> Subproblem | None:
    """The subproblem over `bundles`, or None if it leaves nothing to decide.

    `exact` says that it holds an optimum whenever the record can be beaten.
    """
    profit, weight = problem.profit, problem.weight
    taken, count = bundles.taken, 0
    room, offset = problem.capacity - weight @ taken, int(profit @ taken)
    table = np.empty((_WEIGHTS + len(room), len(bundles.item)), np.int64)
    if min(room.tolist()) >= 0:
        record.offer(offset, lambda: taken)
        count = _keep_fitting(
            profit, weight, room, bundles.item, bundles.size, bundles.copies, bundles.label, table
        )
    if not count:
        if exact:
            record.close()
        return None

    item, size, copies = table[_ITEM, :count], table[_SIZE, :count], table[_COPIES, :count]
    group, profit = table[_GROUP, :count], table[_PROFIT, :count]
    first = np.empty(group[-1] + 2, np.int64)
    rows, counted = _keep_binding(table, count, room, first, problem.counted)
    scale = _divide_out(profit)
    weight = np.ascontiguousarray(table[_WEIGHTS : _WEIGHTS + rows, :count])
    presolved = Presolved(profit, weight, room[:rows], copies, None, group, first, counted)

    def lift(counts: Ints) -> Ints:
        lifted = taken.copy()
        np.add.at(lifted, item, counts * size)
        return lifted

    return presolved, Subrecord(record, lift, exact=exact, offset=offset, scale=scale)


@kernel
def _keep_fitting(
    profit: Ints,
    weight: IntMatrix,
    room: Ints,
    item: Ints,
    size: Ints,
    copies: Ints,
    label: Ints,
    table: IntMatrix,
) -> int:
    """Give each bundle that fits a column of `table`, with as many copies as fit."""
    count, group, last_label = 0, -1, 0
    for bundle in range(len(item)):
        most = copies[bundle]
        for resource in range(len(room)):
            used = weight[resource, item[bundle]] * size[bundle]
            table[_WEIGHTS + resource, count] = used
            if used * most > room[resource]:
                most = room[resource] // used
        if most > 0:
            group += count == 0 or label[bundle] != last_label
            last_label = label[bundle]
            table[_ITEM, count], table[_SIZE, count] = item[bundle], size[bundle]
            table[_COPIES, count], table[_GROUP, count] = most, group
            table[_PROFIT, count] = profit[item[bundle]] * size[bundle]
            count += 1
    return count


@kernel
def _keep_binding(
    table: IntMatrix, count: int, room: Ints, first: Ints, counted: bool
) -> tuple[int, bool]:
    """Fill `first`, and move the resources that can run out to the front, in lowest terms.

    Returns how many there are, at least one, and whether the last of them limits the count.
    """
    first[len(first) - 1] = count
    for column in range(count - 1, -1, -1):
        first[table[_GROUP, column]] = column
    rows, counts = 0, False
    for resource in range(len(room)):
        weight, last = table[_WEIGHTS + resource, :count], resource == len(room) - 1
        wanted = 0
        for group in range(len(first) - 1):
            most = 0
            for column in range(first[group], first[group + 1]):
                most = max(most, weight[column] * table[_COPIES, column])
            wanted += most
        if wanted > room[resource] or (last and rows == 0):
            room[rows] = room[resource] // _divide(weight)
            ones = True
            for column in range(count):
                table[_WEIGHTS + rows, column] = weight[column]
                ones &= weight[column] == 1
            rows, counts = rows + 1, ones or (counted and last)
    return rows, counts


@kernel
def _divide_out(values: Ints) -> int:
    return _divide(values)


@helper
def _divide(values: Ints) -> int:
    """Divide by the greatest common divisor, and return it (1 if all values are 0).

    Every total is a multiple of it, so capacities and bounds may be rounded down to one.
    """
    divisor = 0
    for value in values:
        while value:
            divisor, value = value, divisor % value
        if divisor == 1:
            break
    if divisor <= 1:
        return 1
    for position in range(len(values)):
        values[position] //= divisor
    return divisor
