"""One number from the caller: its exact value, or what is wrong with it."""

from __future__ import annotations

import numbers
import reprlib
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeGuard

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_DIGITS
from knapcore.exact.units import Rational

TOO_LARGE: int = 10**MAX_DIGITS

_TOO_LONG = f"has more than {MAX_DIGITS} digits"


class NumberError(Exception):
    """Says what is wrong with a number, as the end of a sentence that the catcher begins."""


def exact(value: object) -> int | Decimal | Fraction:
    """The value that a number stands for. A float stands for its shortest decimal form."""
    if isinstance(value, float):
        value = Decimal(float.__repr__(value))
    elif isinstance(value, np.floating):
        value = Decimal(np.format_float_scientific(value))
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise NumberError("is infinite" if value.is_infinite() else "is not a number (NaN)")
        if value and value.adjusted() >= MAX_DIGITS:
            raise NumberError(_TOO_LONG)
        if int(value.as_tuple().exponent) < -MAX_DIGITS:
            raise NumberError(f"has more than {MAX_DIGITS} decimal places")
        return value
    if isinstance(value, np.bool_):
        return int(value)
    # NumPy counts a duration as an integer, but it has a unit that would be lost.
    if isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        above, below = int(value.numerator), int(value.denominator)
        if max(abs(above), below) >= TOO_LARGE:
            raise NumberError(_TOO_LONG)
        return above if isinstance(value, numbers.Integral) else Fraction(above, below)
    if is_missing(value):
        raise NumberError("is missing")
    what = "text, not a number" if isinstance(value, str) else "not a number"
    raise NumberError(f"is {what}: {reprlib.repr(value)}")


def is_missing(value: Any) -> bool:
    """Whether this is None, NaN, or the mark for an empty cell of Pandas or NumPy."""
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, float | np.floating) and bool(value != value)


def read_number(value: object, subject: str) -> Rational:
    """A number of any sign, such as a rule's limit. `subject` names it in an error."""
    try:
        if isinstance(value, bool | np.bool_):
            raise NumberError(f"is not a number: {value}")
        number = exact(value)
    except NumberError as error:
        raise InstanceError(f"{subject} {error}") from None
    return number if isinstance(number, int) else Fraction(number)


def is_plain_amount(value: object) -> TypeGuard[int]:
    """Whether `read_amount` returns this as it is, so that no error needs a name for it."""
    return type(value) is int and 0 <= value < TOO_LARGE


def read_amount(value: object, subject: str) -> Rational:
    """A number that is not negative, such as a capacity."""
    if is_plain_amount(value):
        return value
    if (number := read_number(value, subject)) < 0:
        raise InstanceError(f"{subject} is negative: {value}")
    return number
