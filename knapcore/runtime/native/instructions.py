"""LLVM's instructions for the intrinsics that `runtime.compiled` declares."""

from __future__ import annotations

from typing import Any

import numba
from llvmlite import ir

_WORD, _WIDE = ir.IntType(64), ir.IntType(128)
_int = numba.int64


def pointer(_context: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.gep(data, [arguments[1]])

    return numba.types.CPointer(array.dtype)(array, _int), generate


def shifted(_context: Any, address: Any, offset: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return address(address, _int), generate


def bit_length(_context: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(arguments[0], ir.IntType(1)(0)))

    return _int(_int), generate


def multiply_high(_context: Any, left: Any, right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        product = builder.mul(*(builder.zext(argument, _WIDE) for argument in arguments))
        return builder.trunc(builder.lshr(product, _WIDE(64)), _WORD)

    return _int(_int, _int), generate


def product_exceeds(_context: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = [builder.sext(argument, _WIDE) for argument in arguments]
        return builder.icmp_signed(">", builder.mul(*wide[:2]), builder.mul(*wide[2:]))

    return numba.boolean(_int, _int, _int, _int), generate


def select(_context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        # Without the mark LLVM turns a conditional move in a loop back into a jump.
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return _int(numba.boolean, _int, _int), generate
