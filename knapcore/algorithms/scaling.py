"""Maps long integers to short ones: exactly if their structure allows, and else by rounding."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.problem import dot
from knapcore.exact.column import Integers
from knapcore.interface.nodes import INTEGER_LIMIT, Ints

#: So many values stand for the rest when a coarse unit is looked for.
_SAMPLE = 24
#: The most coarse units that are looked for in the greatest value. Floats carry about 16 digits,
#: so a ratio of two of them still shows a fraction with 7 digits above and below.
_MOST_UNITS = 10**7


@dataclass(slots=True, eq=False)
class Scaling:
    """Short integers in place of long ones.

    A long value is a multiple of `unit` plus a rest. If no sum of rests passes `spread` in size,
    and the unit is more than twice that, sums compare by their multiples first and by their rests
    second. They compare the same with any other such unit, and `short` has the least one.

    Attributes:
        error: If the rests were rounded away instead, `unit * short - long` for each value.
    """

    short: Ints
    unit: int
    spread: int = 0
    error: Integers | None = None

    def shorten(self, limit: int) -> int:
        """The greatest short sum that stands for no more than `limit`."""
        multiple = (limit + self.spread) // self.unit
        return multiple * (2 * self.spread + 1) + min(limit - multiple * self.unit, self.spread)

    def lengthen(self, total: int) -> int:
        """What a short sum stands for."""
        multiple, rest = divmod(total + self.spread, 2 * self.spread + 1)
        return multiple * self.unit + rest - self.spread


def scale(values: Integers, copies: Ints, upward: NDArray[np.bool_], total: int) -> Scaling:
    """Shorten values until all their copies add up, in size, to less than INTEGER_LIMIT.

    If they must be rounded, they add up to about `total`, and `upward` tells which go up.
    """
    whole = dot(abs(values.astype(object) if values.min(initial=0) < 0 else values), copies)
    if whole < INTEGER_LIMIT:
        return Scaling(values.astype(np.int64), 1)
    values = values.astype(object)
    divisor = math.gcd(*values)
    if whole // divisor < INTEGER_LIMIT:
        return Scaling((values // divisor).astype(np.int64), divisor)
    if (exact := in_two_parts(values, copies, whole)) is not None:
        return exact
    # Rounding moves each copy by up to a unit, which must not swamp the total.
    unit = whole // min(max(total, int(copies.sum()) << 20), INTEGER_LIMIT // 2) + 1
    short = np.where(upward, values + (unit - 1), values) // unit
    return Scaling(short.astype(np.int64), unit, error=short * unit - values)


def in_two_parts(values: Integers, copies: Ints, whole: int) -> Scaling | None:
    """An exact scaling for values that lie close to the multiples of a coarse unit.

    Prices that went through float arithmetic do, and so do 10**30 + 7 and its like.
    """
    positive = abs(values[values != 0])
    sample = positive[:: len(positive) // _SAMPLE + 1].tolist()

    hopeless = INTEGER_LIMIT << 4

    def expected_size(unit: int) -> int:
        rests = 0
        for value in sample:
            rests += min(value % unit, -value % unit)
            if rests >= unit:  # Then twice the spread is too, and most units end here at once.
                return hopeless + 1
        return (whole // unit + 1) * (2 * rests * len(positive) // len(sample) + 1)

    unit = min(_coarse_units(sample, whole // INTEGER_LIMIT), key=expected_size)
    if expected_size(unit) > hopeless:
        return None
    multiples = (values + unit // 2) // unit
    rests = values - multiples * unit
    spread = max(dot(np.maximum(rests, 0), copies), dot(np.maximum(-rests, 0), copies))
    short = multiples * (2 * spread + 1) + rests
    if unit <= 2 * spread or dot(abs(short), copies) >= INTEGER_LIMIT:
        return None
    return Scaling(short.astype(np.int64), unit, spread)


def _coarse_units(sample: list[int], least: int) -> Iterator[int]:
    """A near common divisor of the sample, and the powers of 2 and 10 from `least` on."""
    greatest, parts = max(sample), 1
    for value in sample:
        parts = math.lcm(
            parts, Fraction(value, greatest).limit_denominator(_MOST_UNITS).denominator
        )
        if parts > greatest:
            break
    yield max((greatest + parts // 2) // parts, 1)
    for base in (2, 10):
        unit = 1
        while unit <= 2 * greatest:
            if unit >= least:
                yield unit
            unit *= base
