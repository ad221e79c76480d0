"""Signed 128-bit integers for kernels, as pairs of the high and the low word.

The Python bodies say what each operation does. Kernels get LLVM's own instructions.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types

from knapcore.runtime.compiled import helper

Wide: TypeAlias = tuple[int, int]

_WORD, _DOUBLE_WORD = ir.IntType(64), ir.IntType(128)
_PAIR = types.UniTuple(types.int64, 2)


def shifted_up(value: int, shift: int) -> Wide:
    """value · 2**shift."""
    return _split(int(value) << int(shift))


def shifted_down(value: Wide, shift: int) -> Wide:
    """value / 2**shift, rounded down."""
    return _split(_joined(value) >> int(shift))


def add_product(total: Wide, value: Wide, factor: int) -> Wide:
    """total + value · factor."""
    return _split(_joined(total) + _joined(value) * int(factor))


@helper
def from_float(value: float) -> Wide:
    """An integer near a float of less than 2**120 in size."""
    high = int(value * 2.0**-60)
    return add_product(shifted_up(high, 60), (0, 1), int(value - high * 2.0**60))


@helper
def to_float(value: Wide) -> float:
    """Of a value that is not negative."""
    return (value[0] + (value[1] < 0)) * 2.0**64 + value[1]


def _joined(value: Wide) -> int:
    return (int(value[0]) << 64) + int(value[1]) % (1 << 64)


def _split(value: int) -> Wide:
    assert -(1 << 127) <= value < 1 << 127
    return value >> 64, (value + (1 << 63)) % (1 << 64) - (1 << 63)


def _lower(function: Callable[..., Wide], instructions: Callable[..., Any], *kinds: Any) -> None:
    """Compile calls of `function` to `instructions`, which gets each argument in 128 bits."""

    def widened(builder: Any, kind: Any, value: Any) -> Any:
        if kind != _PAIR:
            return builder.sext(value, _DOUBLE_WORD)
        high, low = (builder.zext(builder.extract_value(value, i), _DOUBLE_WORD) for i in (0, 1))
        return builder.or_(builder.shl(high, _DOUBLE_WORD(64)), low)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = [widened(builder, *argument) for argument in zip(kinds, arguments, strict=True)]
        result = instructions(builder, *wide)
        words = builder.lshr(result, _DOUBLE_WORD(64)), result
        return context.make_tuple(builder, _PAIR, [builder.trunc(word, _WORD) for word in words])

    def typer(first: Any, second: Any, third: Any = None) -> Any:
        return _PAIR(*kinds)

    extending.type_callable(function)(lambda _context: typer)
    extending.lower_builtin(function, *kinds)(generate)


_lower(shifted_up, ir.IRBuilder.shl, types.int64, types.int64)
_lower(shifted_down, ir.IRBuilder.ashr, _PAIR, types.int64)
_lower(add_product, lambda b, t, v, f: b.add(t, b.mul(v, f)), _PAIR, _PAIR, types.int64)
