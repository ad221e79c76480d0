"""The textbook integer program of each kind, which HiGHS and CP-SAT both get."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.interface.nodes import INTEGER_LIMIT, Ints


@dataclass(slots=True)
class Program:
    """Maximise `objective` · x over integers from 0 to `upper`.

    A row (columns, factors, limit) demands that `factors` · x[columns] is at most `limit`.
    """

    objective: Ints
    upper: Ints
    rows: list[tuple[Ints, Ints, int]] = field(default_factory=list)

    def add_variable(self, upper: int, gain: int = 0) -> int:
        self.objective, self.upper = np.append(self.objective, gain), np.append(self.upper, upper)
        return len(self.upper) - 1

    def limit_count(self, columns: Ints, most: int) -> None:
        self.rows.append((columns, np.ones_like(columns), most))


def formulate(arrays: Arrays) -> Program:
    if arrays.multiple:
        return _assignment_program(arrays)
    items = np.arange(len(arrays.profit))
    program = Program(arrays.profit, _most_copies(arrays))
    for weight, capacity in zip(arrays.weight, arrays.capacity.tolist(), strict=True):
        program.rows.append((items, weight, capacity))
    if arrays.max_items is not None:
        program.limit_count(items, arrays.max_items)
    if arrays.groups is not None:
        for members in _members(arrays.groups):
            program.limit_count(np.array([_indicator(program, item) for item in members]), 1)
    if arrays.classes is not None:
        program.objective = np.zeros_like(arrays.profit)
        least = program.add_variable(int(arrays.profit.clip(0).sum()), gain=1)
        for members in _members(arrays.classes):
            program.rows.append(
                (np.append(members, least), np.append(-arrays.profit[members], 1), 0)
            )
    return program


def solution_of(arrays: Arrays, values: Ints) -> Ints:
    """The solution that the program's variables stand for."""
    size = len(arrays.profit)
    if not arrays.multiple:
        return values[:size]
    placed = values.reshape(len(arrays.capacity), size)
    return np.where(placed.any(axis=0), placed.argmax(axis=0), -1)


def _assignment_program(arrays: Arrays) -> Program:
    """One binary variable for each knapsack and item."""
    knapsacks, size = len(arrays.capacity), len(arrays.profit)
    columns = np.arange(knapsacks * size).reshape(knapsacks, size)
    program = Program(np.tile(arrays.profit, knapsacks), np.ones(columns.size, np.int64))
    for row, capacity in zip(columns, arrays.capacity.tolist(), strict=True):
        program.rows.append((row, arrays.weight[0], capacity))
    for places in columns.T:
        program.limit_count(places, 1)
    return program


def _most_copies(arrays: Arrays) -> Ints:
    if arrays.copies is None:
        return np.ones_like(arrays.profit)
    fitting = arrays.capacity[:, np.newaxis] // np.maximum(arrays.weight, 1)
    most: Ints = np.where(arrays.weight > 0, fitting, INTEGER_LIMIT).min(axis=0)
    if arrays.max_items is not None:
        most = np.minimum(most, arrays.max_items)
    most[arrays.profit <= 0] = 0
    scarce = arrays.copies < most
    most[scarce] = arrays.copies[scarce]
    return most


def _indicator(program: Program, item: int) -> int:
    """A binary variable that is 1 if any copy of the item is chosen."""
    most = int(program.upper[item])
    if most <= 1:
        return item
    used = program.add_variable(1)
    program.rows.append((np.array([item, used]), np.array([1, -most]), 0))
    return used


def _members(labels: Ints) -> list[Ints]:
    """The items that have each label from 0 up."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.unique(labels[labels >= 0])))[1:]
