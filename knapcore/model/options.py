"""Checks the options of `solve`."""

from __future__ import annotations

import math
import reprlib
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from knapcore.errors import InstanceError, OptionError
from knapcore.exact.scalars import read_amount
from knapcore.exact.units import Rational
from knapcore.interface.backend import NodeListBackend

METHODS = ("auto", "paper")


def check_backend(backend: object) -> None:
    if not isinstance(backend, str | NodeListBackend):
        raise refusal("backend", "a name or an object of a NodeListBackend class", backend)


def check_method(method: object) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise refusal("method", " or ".join(map(repr, METHODS)), method)


def whole_number(option: str, value: object, least: int) -> int:
    if type(value) is int and value >= least:
        return value  # Asking whether it is `Integral` would be a tenth of an easy solve.
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise refusal(option, f"a whole number, at least {least}", value)


def seconds(time_limit: object) -> float:
    if (type(time_limit) is float or type(time_limit) is int) and 0 <= time_limit < 1e9:
        return time_limit  # Asking whether it is a `Real` would be a tenth of an easy solve.
    if not (limit := _real(time_limit)) >= 0:
        raise refusal("time_limit", "a number of seconds, at least 0", time_limit)
    return limit


def proportion(gap: Any) -> Fraction:
    """A float means its shortest decimal form here too."""
    if not 0 <= (share := _real(gap)) <= 1:
        raise refusal("gap", "a number from 0 to 1, such as 0.01 for 1%", gap)
    return gap if isinstance(gap, Fraction) else Fraction(repr(share))


def amount(option: str, value: object) -> Rational:
    try:
        return read_amount(value, option)
    except InstanceError as error:
        raise OptionError(str(error)) from None


def refusal(option: str, expected: str, value: object) -> OptionError:
    return OptionError(f"{option} must be {expected}, not {reprlib.repr(value)}")


def _real(value: object) -> float:
    """The nearest float, or NaN for what is no number."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf
    except ValueError:  # A signalling NaN.
        return math.nan
