"""Vectors of 64-bit numbers for kernels: one layer for AVX-512, AVX2 and NEON.

In a kernel, `Lanes` take arithmetic and comparisons lane by lane, with each other or with a plain
number.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from knapcore.kernels import Pointer, inlined, intrinsic

LOW_HALF = (1 << 32) - 1


class Lanes(Protocol):
    """Integers, floats or truth values side by side. `>>` brings in zeros."""

    def __add__(self, other: Lanes | float, /) -> Lanes: ...
    def __sub__(self, other: Lanes | float, /) -> Lanes: ...
    def __mul__(self, other: Lanes | float, /) -> Lanes: ...
    def __and__(self, other: Lanes | int, /) -> Lanes: ...
    def __or__(self, other: Lanes | int, /) -> Lanes: ...
    def __lshift__(self, other: int, /) -> Lanes: ...
    def __rshift__(self, other: int, /) -> Lanes: ...
    def __gt__(self, other: Lanes | float, /) -> Lanes: ...
    def __lt__(self, other: Lanes | float, /) -> Lanes: ...
    def __eq__(self, other: object, /) -> Lanes: ...  # type: ignore[override]


_HOME = "knapcore_numba.lane_instructions"

#: `spread(value, width)`: the value in every lane. A width is always a constant.
spread: Callable[[float, int], Lanes] = intrinsic(f"{_HOME}:spread")
#: `load(address, offset, width)`: the numbers from `address[offset]` on.
load: Callable[[Pointer, int, int], Lanes] = intrinsic(f"{_HOME}:load")
#: `store(address, offset, lanes)`: write all lanes from `address[offset]` on.
store: Callable[[Pointer, int, Lanes], None] = intrinsic(f"{_HOME}:store")
#: `where(condition, a, b)`: `a` in the lanes where the condition holds, and `b` in the others.
where: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(f"{_HOME}:where")
#: `mask(condition)`: an integer whose bit i says whether the condition holds in lane i.
mask: Callable[[Lanes], int] = intrinsic(f"{_HOME}:mask")
#: `bit_count(a)`: as `int.bit_count`, for a >= 0.
bit_count: Callable[[int], int] = intrinsic(f"{_HOME}:bit_count")
#: `greatest(lanes)`: the greatest of the integers.
greatest: Callable[[Lanes], int] = intrinsic(f"{_HOME}:greatest")
#: `reverse(lanes)`: the last lane first.
reverse: Callable[[Lanes], Lanes] = intrinsic(f"{_HOME}:reverse")
#: `sort_bitonic(lanes)`: distinct integers that rise and then fall, in rising order (Batcher).
sort_bitonic: Callable[[Lanes], Lanes] = intrinsic(f"{_HOME}:sort_bitonic")
#: `as_floats(address)`: the same memory, for floats.
as_floats: Callable[[Pointer], Pointer] = intrinsic(f"{_HOME}:as_floats")
#: `compress(lanes, mask)`: first the lanes whose bit is set, in order, and then the others.
compress: Callable[[Lanes, int], Lanes] = intrinsic(f"{_HOME}:compress")
#: `expand(lanes, mask)`: lane i gets lane n, where n of the bits below bit i are set.
expand: Callable[[Lanes, int], Lanes] = intrinsic(f"{_HOME}:expand")


@inlined
def lanes_times_ratio(amount: Lanes, whole: int, fraction: int) -> Lanes:
    """As `times_ratio`. Vectors have no 128-bit product, so this multiplies 32-bit digits."""
    low, high, digits = amount & LOW_HALF, amount >> 32, (amount & 0) + fraction
    first = high * (digits & LOW_HALF) + (low * (digits & LOW_HALF) >> 32)
    second = low * (digits >> 32) + (first & LOW_HALF)
    return amount * whole + high * (digits >> 32) + (first >> 32) + (second >> 32)
