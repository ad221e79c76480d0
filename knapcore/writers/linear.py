"""An integer program as plain data: what is exported, and what the benchmark's peers solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.column import Column, Integers, narrowed
from knapcore.exact.units import Rational, Units
from knapcore.interface.nodes import Ints

#: A model with more variables takes gigabytes to write, and no general solver would finish it.
MOST_CONTAINER_VARIABLES = 2_000_000

Limits: TypeAlias = Rational | Sequence[Rational | None] | None


class TooLargeError(InstanceError):
    """The model of an instance with containers would have too many variables."""

    def __init__(self) -> None:
        super().__init__(
            f"the integer program would have more than {MOST_CONTAINER_VARIABLES:,} variables"
        )


class Filled(NamedTuple):
    """A solution with containers: `repeats[k]` of them hold `counts[k, i]` copies of item i."""

    counts: Ints
    repeats: Ints

    @classmethod
    def once_each(cls, counts: Ints) -> Filled:
        return cls(counts, np.ones(len(counts), np.int64))


#: Without containers, a solution is the count of each item.
Solution: TypeAlias = Ints | Filled


@dataclass(slots=True, eq=False)
class Block:
    """Rows of one sort, compressed. A limit is None where there is none.

    Row r asks that `low[r] <= unit * sum(coefficient[k] * x[variable[k]]) <= high[r]`, over k
    from `start[r]` up to `start[r + 1]`.
    """

    name: str
    start: Ints
    variable: Ints
    coefficient: Integers
    low: Sequence[Rational | None]
    high: Sequence[Rational | None]
    unit: Rational = 1

    @classmethod
    def of(
        cls,
        name: str,
        rows: int,
        entries: Sequence[tuple[Any, Any, Any]],
        *,
        low: Limits = None,
        high: Limits = None,
        unit: Rational = 1,
    ) -> Block:
        """Each of `entries` is rows, variables and coefficients, broadcast against each other."""
        parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        row, variable, coefficient = (np.concatenate([a.ravel() for a in part]) for part in parts)
        kept = np.flatnonzero(coefficient != 0)
        kept = kept[np.argsort(row[kept], kind="stable")]
        start = np.searchsorted(row[kept], np.arange(rows + 1))
        lows, highs = (
            side if isinstance(side, Sequence) else [side] * rows for side in (low, high)
        )
        return cls(name, start, variable[kept], coefficient[kept], lows, highs, unit)

    def rows(self) -> Iterator[tuple[list[int], list[int]]]:
        """The variables and the coefficients of each row."""
        variables, coefficients = self.variable.tolist(), self.coefficient.tolist()
        for start, end in zip(self.start[:-1].tolist(), self.start[1:].tolist(), strict=True):
            yield variables[start:end], coefficients[start:end]

    def in_integers(self) -> Block:
        """The same rows with a unit of 1. A sum of integers is whole, so limits round inward."""
        low = [None if limit is None else -(-limit // self.unit) for limit in self.low]
        high = [None if limit is None else limit // self.unit for limit in self.high]
        return Block(self.name, self.start, self.variable, self.coefficient, low, high)


@dataclass(slots=True, eq=False)
class Variables:
    """Whole numbers from `lower` to `upper`, each of which adds `gain` units to the objective.

    `meaning` explains one of them, whose name is `prefix` and its label.
    """

    prefix: str
    meaning: str
    labels: Sequence[object]
    gain: Integers
    lower: Integers
    upper: Integers


@dataclass(slots=True, eq=False)
class LinearModel:
    """The objective is `unit` times the sum of the gains.

    Attributes:
        solution_of: The instance's solution for which values of all variables stand.
    """

    unit: Rational
    minimize: bool
    solution_of: Callable[[Ints], Solution] = np.asarray
    variables: list[Variables] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)

    def add(
        self,
        prefix: str,
        meaning: str,
        labels: Sequence[object],
        *,
        upper: Any,
        lower: Any = 0,
        gain: Any = 0,
    ) -> Ints:
        """Add a variable for each label, and return their numbers."""
        first, size = sum(len(part.labels) for part in self.variables), len(labels)
        arrays = (narrowed(np.broadcast_to(values, size)) for values in (gain, lower, upper))
        self.variables.append(Variables(prefix, meaning, labels, *arrays))
        return np.arange(first, first + size)

    def joined(self, name: str) -> Integers:
        """The "gain", "lower" or "upper" of all variables."""
        return np.concatenate([np.zeros(0, np.int64), *(getattr(p, name) for p in self.variables)])

    def allows(self, values: Ints) -> bool:
        counts = values.tolist()
        for block in self.blocks:
            for (variables, factors), low, high in zip(
                block.rows(), block.low, block.high, strict=True
            ):
                total = block.unit * sum(
                    counts[v] * f for v, f in zip(variables, factors, strict=True)
                )
                if (low is not None and total < low) or (high is not None and total > high):
                    return False
        return bool(np.all((self.joined("lower") <= values) & (values <= self.joined("upper"))))

    def names(self) -> list[str]:
        return [f"{part.prefix}{label}" for part in self.variables for label in part.labels]


def unit_of(column: Column) -> Rational:
    """What 1 stands for in the column's integers."""
    return plain_unit(column.units)


def plain_unit(units: Units) -> Rational:
    unit = Fraction(units.step, units.denominator)
    return unit.numerator if unit.denominator == 1 else unit


def fitting_copies(column: Column, capacity: Rational) -> Integers:
    """How many copies of each item fit, as Python's numbers. Infinitely many have no weight."""
    weight = column.integers.astype(object)
    fitting = column.units.floor(capacity) // np.maximum(weight, 1)
    return np.where(weight > 0, fitting, math.inf)
