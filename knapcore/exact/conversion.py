"""Copies the caller's numbers into a `Column`. Each common type has a quick way."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Context, Decimal, DecimalException, InvalidOperation, Overflow, Rounded
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.column import Column, narrowed
from knapcore.exact.limits import MAX_COLUMN_DIGITS, MAX_DIGITS, MAX_ITEMS
from knapcore.exact.scalars import TOO_LARGE, NumberError, exact
from knapcore.exact.sequences import nth, unpack
from knapcore.exact.units import EXACT, Number, Units

Values: TypeAlias = Iterable[Any] | Column

_INT64 = np.dtype(np.int64)
#: By the size of a float in bytes, the greatest k for which it holds 10**k exactly.
_EXACT_POWERS = {2: 4, 4: 10, 8: 22}
#: So many floats are tried first, to learn how many decimal places the rest will need at least.
_SAMPLE = 256


def read_column(values: Any, noun: str, names: Sequence[Any] | None, where: str = "") -> Column:
    """`noun` ("profit"), the items' `names` and `where` serve to point at a bad number."""
    if type(values) is np.ndarray:
        if values.dtype == _INT64 and values.ndim == 1 and len(values) <= MAX_ITEMS:
            return Column(values.copy())
    elif isinstance(values, Column):
        return values
    values = unpack(values, f"{noun}s{where}")
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise InstanceError(f"{noun}s{where} must have one dimension, not shape {values.shape}")
    column = _from_array(values) if isinstance(values, np.ndarray) else _from_one_type(values)
    if column is not None:
        return column
    numbers = []
    try:
        for value in values:
            numbers.append(exact(value))
    except NumberError as error:
        item = nth(len(numbers), "item", names)
        raise InstanceError(f"the {noun} of {item}{where} {error}") from None
    return _from_mixture(numbers, values, noun)


def _from_array(array: NDArray[Any]) -> Column | None:
    """None means that the numbers must be looked at one by one, here and below."""
    if array.dtype.kind == "f":
        return _from_floats(array.copy())
    if array.dtype.kind == "u" and array.max(initial=0) > np.iinfo(np.int64).max:
        return Column(array.astype(object))
    return Column(array.astype(np.int64))


def _from_one_type(values: Sequence[Any]) -> Column | None:
    types = set(map(type, values))
    if types <= {int, np.int64}:
        integers = narrowed(values)
        if not integers.dtype.hasobject:
            return Column(integers)
        if types == {int} and abs(integers).max() < TOO_LARGE:
            return Column(integers)
    elif types <= {int, float, np.float64}:
        with suppress(OverflowError):
            floats = np.array(values, np.float64)
            if int not in types or abs(floats).max() < 2**53:
                return _from_floats(floats)
    elif types <= {int, Decimal}:
        return _from_decimals(values, Decimal, np.array(values, object))
    return None


def _from_floats(floats: NDArray[Any]) -> Column | None:
    if floats.itemsize not in _EXACT_POWERS or not np.isfinite(floats).all():
        return None
    with np.errstate(all="ignore"):
        spacing = float(np.spacing(abs(floats).max(initial=0)))
        for places in range(_EXACT_POWERS[floats.itemsize] + 1):
            # While floats lie closer together than the decimals with this many places, at most
            # one of those rounds to a given float, and so it is that float's shortest form.
            if not spacing * 10**places < 1:
                break
            if _scaled(floats[:_SAMPLE], places) is not None:
                integers = _scaled(floats, places)
                if integers is not None:
                    return Column(integers, Units(float, 10**places), floats)
    if floats.itemsize == 8:
        texts = map(repr, floats.tolist())
    else:
        texts = map(np.format_float_scientific, floats)
    return _from_decimals([*map(Decimal, texts)], float, floats)


def _scaled(floats: NDArray[Any], places: int) -> NDArray[np.int64] | None:
    """The floats times 10**places, if decimals with that many places round to them."""
    power = float(10**places)
    scaled = np.multiply(floats, power, dtype=np.float64)
    np.rint(scaled, out=scaled)
    if np.array_equal((scaled / power).astype(floats.dtype, copy=False), floats):
        return np.array(scaled, np.int64)
    return None


def _from_decimals(
    values: Sequence[Any], number_type: type[Number], given: NDArray[Any]
) -> Column | None:
    # A sum has as many places as its longest term. The context gives up on a vast exponent.
    context = Context(prec=2 * MAX_DIGITS + 10, traps=[InvalidOperation, Overflow, Rounded])
    try:
        total = reduce(context.add, values, Decimal(0))
    except DecimalException:
        return None
    if not total.is_finite() or (places := -int(total.as_tuple().exponent)) > MAX_DIGITS:
        return None
    if max(values) >= TOO_LARGE or min(values) <= -TOO_LARGE:
        return None
    scaleb, shift = EXACT.scaleb, Decimal(places)
    integers = narrowed([int(scaleb(value, shift)) for value in values])
    return Column(integers, Units(number_type, 10**places), given)


def _from_mixture(numbers: list[Any], values: Any, noun: str) -> Column:
    """From valid numbers of any types. Results get the plainest type that loses nothing."""
    types = set(map(type, numbers))
    if types <= {int}:
        return Column(narrowed(numbers))
    given = np.array(values, object)
    if Fraction not in types:
        inexact = not any(isinstance(value, Decimal) for value in values)
        short = all(abs(number) < 2**53 for number in numbers if type(number) is int)
        column = _from_decimals(numbers, float if inexact and short else Decimal, given)
        assert column is not None
        return column
    ratios = [number.as_integer_ratio() for number in numbers]
    common = 1
    for denominator in {denominator for _, denominator in ratios}:
        common = math.lcm(common, denominator)
        if math.log10(common) * len(ratios) > MAX_COLUMN_DIGITS:
            raise InstanceError(
                f"the {noun}s need more than {MAX_COLUMN_DIGITS:,} digits in all over a common "
                "denominator; round them, or pass floats"
            )
    integers = narrowed([above * (common // below) for above, below in ratios])
    return Column(integers, Units(Fraction, common), given)
