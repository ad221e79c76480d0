"""LLVM's instructions for the intrinsics that `wide` declares."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

_WORD, _DOUBLE_WORD = ir.IntType(64), ir.IntType(128)
_PAIR = types.UniTuple(types.int64, 2)


def shifted_up(_context: Any, value: Any, shift: Any) -> Any:
    return _in_128_bits(ir.IRBuilder.shl, types.int64, types.int64)


def shifted_down(_context: Any, value: Any, shift: Any) -> Any:
    return _in_128_bits(ir.IRBuilder.ashr, _PAIR, types.int64)


def add_product(_context: Any, total: Any, value: Any, factor: Any) -> Any:
    return _in_128_bits(lambda b, t, v, f: b.add(t, b.mul(v, f)), _PAIR, _PAIR, types.int64)


def _in_128_bits(instructions: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's signature and code. `instructions` gets each argument in 128 bits."""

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

    return _PAIR(*kinds), generate
