"""Warns of floats that carry rounding noise, where an exact sum is asked of them."""

from __future__ import annotations

import warnings

import numpy as np

from knapcore.errors import KnapcoreWarning
from knapcore.exact.column import Column
from knapcore.model.constraints import Sums
from knapcore.model.instance import BaseInstance

#: Noise is looked for in floats that need at least this many decimal places,
_LONG_DENOMINATOR = 10**9
#: around decimals with at most this many,
_MOST_PLACES = 6
#: and is at most this share of the greatest float: what a few operations leave.
_NOISE = 2.0**-48


def warn_of_noise(instance: BaseInstance) -> None:
    """`1234 * 0.01` is 12.340000000000002, so the sum that its writer means is never exact."""
    columns = [column for column in instance._weights if column.units.denominator > 1]
    columns = [column for column in columns if column == instance._profit]
    for sums in instance._constraints:
        if isinstance(sums, Sums) and sums.column is not None:
            exact = any(low == high for low, high in zip(sums.low, sums.high, strict=True))
            columns += [sums.column] if exact or sums.column == instance._profit else []
    for column in columns:
        if (hint := _hint(column)) is not None:
            warnings.warn(hint, KnapcoreWarning, stacklevel=4)
            return


def _hint(column: Column) -> str | None:
    floats = column.numbers()
    if column.units.denominator < _LONG_DENOMINATOR or floats.dtype != np.float64:
        return None
    tolerance = _NOISE * abs(floats).max()
    for places in range(_MOST_PLACES + 1):
        rounded = floats.round(places)
        if 0 < abs(floats - rounded).max() <= tolerance < 10.0**-places / 1000:
            item = int((floats != rounded).argmax())
            return (
                f"{floats[item].item()!r} looks like {rounded[item].item()!r} with rounding noise. "
                "knapcore counts every digit, so an exact sum may not exist, and the search can "
                f"take very long: round the numbers first, as in round(x, {places})"
            )
    return None
