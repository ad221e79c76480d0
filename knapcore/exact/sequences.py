"""Takes a value per item out of any container, and names an item in an error."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from itertools import islice
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_ITEMS

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def is_sequence(values: object) -> bool:
    """Whether this holds values in an order of the caller's choice."""
    if isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", 1) == 0:
        return False
    return isinstance(values, Iterable) and not isinstance(values, set | frozenset)


def unpack(values: Any, argument: str) -> NDArray[Any] | Sequence[Any]:
    """An array of machine numbers, or a sequence of objects. Either may be the caller's own."""
    is_array = type(values) is np.ndarray and values.dtype.kind in "biuf"
    if is_array and values.ndim and len(values) <= MAX_ITEMS:
        return cast("NDArray[Any]", values)  # The checks below would be a tenth of an easy solve.
    if not is_sequence(values):
        advice = ", which has no order" if isinstance(values, Set) else ""
        raise InstanceError(
            f"{argument} must be a list, an array or a column, not {type(values).__name__}{advice}"
        )
    if isinstance(values, range):
        values = values[: MAX_ITEMS + 1]  # Else its length may be too long for `len`.
    elif not isinstance(values, Sized):
        values = list(islice(values, MAX_ITEMS + 1))
    if len(values) > MAX_ITEMS:
        raise InstanceError(f"{argument} has more than {MAX_ITEMS:,} entries, which is the limit")
    if isinstance(values, list | tuple):
        return values
    if np.ma.is_masked(values):
        return list(values)
    # Polars has 128-bit integers, which it cannot hand to NumPy.
    if not hasattr(values, "__array__") or str(getattr(values, "dtype", "")).endswith("Int128"):
        return list(values)
    array = np.asarray(values)
    if array.dtype.kind in "biuf":
        return array
    return list(array) if array.dtype.kind in "mM" else list(array.tolist())


def as_tuple(values: Any, argument: str) -> tuple[Any, ...]:
    """The values as plain Python objects."""
    if hasattr(values, "to_list"):  # Through NumPy, one empty cell would turn ints into floats.
        values = values.to_list()
    values = unpack(values, argument)
    return tuple(values.tolist() if isinstance(values, np.ndarray) else values)


def nth(position: int, noun: str, names: Sequence[Any] | None = None) -> str:
    """Such as "the second item (position 1, 'tent')"."""
    count = position + 1
    suffix = "th" if count % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(count % 10)
    ordinal = _ORDINALS[position] if position < len(_ORDINALS) else f"{count}{suffix or 'th'}"
    name = f", {reprlib.repr(names[position])}" if names and position < len(names) else ""
    return f"the {ordinal} {noun} (position {position}{name})"
