"""LLVM's instructions for the intrinsics that `team` declares."""

from __future__ import annotations

import sys
from typing import Any

import numba
from llvmlite import ir

_WORD = ir.IntType(64)
_YIELD = "SwitchToThread" if sys.platform == "win32" else "sched_yield"


def atomic_load(_context: Any, slot: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(arguments[0], "acquire", 8)

    return numba.int64(slot), generate


def atomic_store(_context: Any, slot: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store_atomic(arguments[1], arguments[0], "release", 8)
        return context.get_dummy_value()

    return numba.none(slot, numba.int64), generate


def compare_and_swap(_context: Any, slot: Any, old: Any, new: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_value(builder.cmpxchg(*arguments, "acq_rel", "acquire"), 1)

    return numba.boolean(slot, numba.int64, numba.int64), generate


def call_yield(_context: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(builder.module.declare_intrinsic(_YIELD, fnty=kind), [])
        return context.get_dummy_value()

    return numba.none(), generate


def address_of(_context: Any, place: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(arguments[0], _WORD)

    return numba.int64(place), generate


def at_address(_context: Any, address: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], _WORD.as_pointer())

    return numba.types.CPointer(numba.int64)(numba.int64), generate
