"""A column of numbers, held exactly as integers of one unit."""

from __future__ import annotations

import math
from fractions import Fraction
from operator import mul
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.exact.units import WHOLE, Units
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import kernel, pointer

#: int64, or Python integers in an array of objects.
Integers: TypeAlias = NDArray[Any]

_PICKLED = np.dtype("<i8")
_LOW_HALF = (1 << 32) - 1
_INT64_MAX = (1 << 63) - 1


class Column:
    """Nobody writes to a column's arrays.

    Attributes:
        integers: The numbers in `units`. They share no divisor, and are int64 if they fit.
        least: The least of them and zero.
        total: The sum of the positive ones.
    """

    __slots__ = ("_given", "integers", "least", "total", "units")

    def __init__(
        self, integers: Integers, units: Units = WHOLE, given: NDArray[Any] | None = None
    ) -> None:
        """Takes over its arrays. `given` holds the same numbers as the caller wrote them."""
        least, total, divisor = _survey(integers)
        if divisor > 1:
            if units is WHOLE:
                given = integers
            integers = (integers if divisor <= _INT64_MAX else integers.astype(object)) // divisor
            least, total = least // divisor, total // divisor
            units = Units(units.number_type, units.denominator, units.step * divisor)
        self.integers = narrowed(integers) if integers.dtype.hasobject else integers
        self.units, self.least, self.total = units, least, total
        self._given = given

    def plain(self) -> tuple[Any, ...]:
        """The column in built-in values and arrays. Bytes pickle faster than an array."""
        integers = self.integers
        packed = integers if integers.dtype.hasobject else integers.astype(_PICKLED).tobytes()
        return packed, self.units.plain(), self.least, self.total, self._given

    @classmethod
    def from_plain(cls, plain: tuple[Any, ...]) -> Column:
        column = cls.__new__(cls)
        column.__setstate__((plain[0], Units.from_plain(plain[1]), *plain[2:]))
        return column

    def __reduce__(self) -> tuple[Any, ...]:
        return Column.from_plain, (self.plain(),)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """Pickles of format version 1 call this."""
        packed, self.units, self.least, self.total, self._given = state
        is_bytes = isinstance(packed, bytes)
        self.integers = np.frombuffer(packed, _PICKLED).astype(np.int64) if is_bytes else packed

    def __len__(self) -> int:
        return len(self.integers)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Column):
            return NotImplemented
        return self._unit() == other._unit() and np.array_equal(self.integers, other.integers)

    def __hash__(self) -> int:
        return hash((len(self), self.total, self._unit()))

    def _unit(self) -> Fraction:
        return Fraction(self.units.step if self.total or self.least else 0, self.units.denominator)

    def numbers(self) -> NDArray[Any]:
        """The caller's numbers, read-only."""
        if self._given is None and self.units != WHOLE:
            self._given = np.array([*map(self.units.number, self.integers.tolist())], object)
        view = (self.integers if self._given is None else self._given).view()
        view.flags.writeable = False
        return view

    def sum_of(self, items: Ints, counts: Integers | None = None) -> int:
        """The exact sum over these positions. Raises IndexError unless they rise within range."""
        if counts is None and not self.integers.dtype.hasobject:
            valid, high, low = _sum_in_halves(self.integers, np.ascontiguousarray(items))
            if valid:
                return (high << 32) + low
        elif (np.diff(items, prepend=-1) > 0).all():
            chosen = self.integers[items].tolist()
            return int(sum(chosen if counts is None else map(mul, chosen, counts.tolist())))
        raise IndexError("the positions are out of order or out of range")


def narrowed(integers: Any) -> Integers:
    """A new array of these integers: int64 if they all fit."""
    try:
        return np.array(integers, np.int64)
    except OverflowError:
        return np.array(integers, object)


def _survey(integers: Integers) -> tuple[int, int, int]:
    """The least of the integers and zero, the sum of the positive ones, and their gcd."""
    if not integers.dtype.hasobject:
        least, high, low, divisor = _scan(integers)
        if least >= -_INT64_MAX:
            return least, (high << 32) + low, divisor
    values = integers.tolist()
    return min(0, min(values, default=0)), sum(v for v in values if v > 0), math.gcd(*values)


@kernel
def _scan(integers: Ints) -> tuple[int, int, int, int]:
    """As `_survey`. The halves of the words are added apart, so neither sum can overflow."""
    values = pointer(integers, 0)
    least = high = low = divisor = 0
    for item in range(len(integers)):
        value = values[item]
        least = value if value < least else least
        value = value if value > 0 else 0
        high += value >> 32
        low += value & _LOW_HALF
    for item in range(len(integers)):
        rest = values[item] if values[item] > 0 else -values[item]
        while rest > 0:
            divisor, rest = rest, divisor % rest
        if divisor == 1:
            break
    return least, high, low, divisor


@kernel
def _sum_in_halves(integers: Ints, items: Ints) -> tuple[bool, int, int]:
    values, positions = pointer(integers, 0), pointer(items, 0)
    previous, high, low = -1, 0, 0
    for place in range(len(items)):
        item = positions[place]
        if item <= previous or item >= len(integers):
            return False, 0, 0
        high += values[item] >> 32
        low += values[item] & _LOW_HALF
        previous = item
    return True, high, low
