"""Signed 128-bit integers for kernels, as pairs of the high and the low word."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from knapcore.runtime.compiled import helper, intrinsic

Wide: TypeAlias = tuple[int, int]

_HOME = "knapcore.algorithms.simplex.wide_instructions"

#: `shifted_up(value, shift)`: value · 2**shift.
shifted_up: Callable[[int, int], Wide] = intrinsic(f"{_HOME}:shifted_up")
#: `shifted_down(value, shift)`: value / 2**shift, rounded down.
shifted_down: Callable[[Wide, int], Wide] = intrinsic(f"{_HOME}:shifted_down")
#: `add_product(total, value, factor)`: total + value · factor.
add_product: Callable[[Wide, Wide, int], Wide] = intrinsic(f"{_HOME}:add_product")


@helper
def from_float(value: float) -> Wide:
    """An integer near a float of less than 2**120 in size."""
    high = int(value * 2.0**-60)
    return add_product(shifted_up(high, 60), (0, 1), int(value - high * 2.0**60))


@helper
def to_float(value: Wide) -> float:
    """Of a value that is not negative."""
    return (value[0] + (value[1] < 0)) * 2.0**64 + value[1]
