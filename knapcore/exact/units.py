"""Turns the integers of a solve back into the caller's numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import TypeAlias

Number: TypeAlias = int | float | Decimal | Fraction
Rational: TypeAlias = int | Fraction

#: Never rounds, whatever the caller's own decimal context says.
EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)

_NUMBER_TYPES: dict[str, type[Number]] = {
    "int": int,
    "float": float,
    "Decimal": Decimal,
    "Fraction": Fraction,
}


@dataclass(frozen=True, slots=True)
class Units:
    """The integer k stands for `k * step / denominator`, as a number of `number_type`.

    The denominator is 1 for int, and a power of ten for float and Decimal.
    """

    number_type: type[Number] = int
    denominator: int = 1
    step: int = 1

    def plain(self) -> tuple[str, int, int]:
        """The units in built-in values, for a pickle."""
        return self.number_type.__name__, self.denominator, self.step

    @classmethod
    def from_plain(cls, plain: tuple[str, int, int]) -> Units:
        units = cls(_NUMBER_TYPES[plain[0]], *plain[1:])
        return WHOLE if units == WHOLE else units

    def negated(self) -> Units:
        """The units in which a cost is a profit."""
        return Units(self.number_type, self.denominator, -self.step)

    @property
    def unit(self) -> Fraction:
        """What 1 stands for."""
        return Fraction(self.step, self.denominator)

    def times(self, other: Units) -> Units:
        """Those of a product."""
        kind = _widest([self, other])
        return Units(kind, self.denominator * other.denominator, self.step * other.step)

    def in_terms_of(self, finer: Units) -> int:
        """How many of the units from `common_units` one of these is."""
        return int(self.unit / finer.unit)

    def number(self, amount: int) -> Number:
        """The exact amount, or for floats the nearest one."""
        amount *= self.step
        if self.number_type is int:
            return amount
        if self.number_type is Fraction:
            return Fraction(amount, self.denominator)
        if self.number_type is float:
            with suppress(OverflowError):  # A sum can pass the largest float.
                return amount / self.denominator
        return EXACT.scaleb(amount, -round(math.log10(self.denominator)))

    def bound(self, bound: int, value: int | None) -> Number:
        """A bound in the caller's units. Unless `value` has reached it, a float errs outward."""
        number = self.number(bound)
        if isinstance(number, float) and (value is None or bound > value):
            exact, sign = Fraction(bound * self.step, self.denominator), 1 if self.step > 0 else -1
            if min(sign * Fraction(number), sign * Fraction(repr(number))) < sign * exact:
                return math.nextafter(number, sign * math.inf)
        return number

    def floor(self, limit: Rational) -> int:
        """The greatest integer that stands for no more than `limit`."""
        return limit * self.denominator // self.step

    def ceiling(self, limit: Rational) -> int:
        """The least integer that stands for no less than `limit`."""
        return -self.floor(-limit)


WHOLE = Units()


def common_units(units: Sequence[Units]) -> Units:
    """The coarsest in which a sum of numbers in all of these is whole."""
    denominator = math.lcm(*(each.denominator for each in units))
    step = math.gcd(*(each.step * denominator // each.denominator for each in units))
    return Units(_widest(units), denominator, step)


def _widest(units: Sequence[Units]) -> type[Number]:
    kinds = {each.number_type for each in units}
    return next(kind for kind in (Fraction, Decimal, float, int) if kind in kinds)
