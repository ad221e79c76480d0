"""The fast path for clean numbers: many cells at once, a character at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.readers.cells.notation import COMMA, POINT

Indices: TypeAlias = NDArray[np.signedinteger[Any]]

_MINUS, _ZERO = b"-0"
_MOST_DIGITS = 18  # So many always fit 64 bits.


@dataclass(slots=True, eq=False)
class Numerals:
    """The fields of `Numeral`, an array each. `mantissa` holds Python integers if it must.

    `faulty` marks the cells that are no number, or not in the `currency` of the others.
    """

    mantissa: NDArray[Any]
    places: NDArray[np.int16]
    mark: NDArray[np.uint8]
    ambiguous: NDArray[np.bool_]
    faulty: NDArray[np.bool_]
    currency: str = ""

    @classmethod
    def zeros(cls, count: int) -> Numerals:
        return cls.whole(np.zeros(count, np.int64))

    @classmethod
    def whole(cls, integers: NDArray[np.int64]) -> Numerals:
        count = len(integers)
        places, mark = np.zeros(count, np.int16), np.zeros(count, np.uint8)
        return cls(integers, places, mark, np.zeros(count, np.bool_), np.zeros(count, np.bool_))

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> Numerals:
        """A slice gives a view: writing to it changes these."""
        return Numerals(
            self.mantissa[rows], self.places[rows], self.mark[rows], self.ambiguous[rows],
            self.faulty[rows], self.currency,
        )  # fmt: skip


def scan(data: bytes, starts: Indices, ends: Indices, into: Numerals) -> NDArray[np.bool_]:
    """Read spans of `data` into zeroed numerals, and say which were plain.

    Plain are digits with an optional minus and at most one mark between them. For those the
    result is that of `notation.parse`; for the others it is meaningless.
    """
    text = np.frombuffer(data, np.uint8)
    negative = (text.take(starts, mode="clip") == _MINUS) & (ends > starts)
    position = (starts + negative).astype(np.intp)
    lengths = ends - position
    plain: NDArray[np.bool_] = (lengths > 0) & (lengths <= _MOST_DIGITS + 1)
    leading_zero = text.take(position, mode="clip") == _ZERO
    mantissa, places, mark = into.mantissa, into.places, into.mark
    for offset in range(int(lengths.max(where=plain, initial=0))):
        byte = text.take(position + offset, mode="clip")
        digit = byte - np.uint8(_ZERO)  # Wraps around, so all but digits are above 9.
        inside = lengths > offset
        is_digit = inside & (digit <= 9)
        mantissa *= is_digit * np.uint8(9) + np.uint8(1)
        mantissa += digit * is_digit
        other = np.flatnonzero(inside ^ is_digit)
        if len(other):
            byte, after = byte[other], lengths[other] - offset - 1
            is_mark = (byte == POINT) | (byte == COMMA)
            plain[other] &= is_mark & (mark[other] == 0) & (after > 0) & (offset > 0)
            mark[other], places[other] = byte, np.minimum(after, _MOST_DIGITS)
    np.negative(mantissa, out=mantissa, where=negative)
    into.ambiguous[:] = (places == 3) & (lengths <= len("123,456")) & ~leading_zero
    plain &= (lengths <= _MOST_DIGITS) | (mark != 0)
    return plain
