"""LLVM's instructions for the intrinsics that `compiled_step` declares."""

from __future__ import annotations

from typing import Any

import numba
from llvmlite import ir

_INT, _POINTER = numba.int64, numba.types.CPointer(numba.int64)
_ARGUMENTS = (_POINTER, *[_INT] * 5, _POINTER, *[_INT] * 3, _POINTER, _POINTER)


def step_address(typing: Any, step: Any) -> Any:
    signature = typing.resolve_function_type(step, _ARGUMENTS, {})

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        # A function of this module passes the call on, since only such a one has an address here.
        convention = context.call_conv
        kind = convention.get_function_type(_INT, _ARGUMENTS)
        wrapper = ir.Function(builder.module, kind, "knapcore_step")
        wrapper.linkage = "internal"
        inner = ir.IRBuilder(wrapper.append_basic_block())
        size = context.get_function(step, signature)(inner, convention.get_arguments(wrapper))
        convention.return_value(inner, size)
        return builder.ptrtoint(wrapper, ir.IntType(64))

    return _INT(step), generate


def call_step(_typing: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(_INT, _ARGUMENTS)
        with builder.goto_entry_block():
            slot = builder.alloca(kind.args[1].pointee)  # For an error; steps raise none.
            size = builder.alloca(ir.IntType(64))
        step = builder.inttoptr(values[0], kind.as_pointer())
        given = (builder.extract_value(values[1], place) for place in range(len(_ARGUMENTS)))
        builder.call(step, [size, slot, *given])
        return builder.load(size)

    return _INT(_INT, numba.types.Tuple(_ARGUMENTS)), generate
