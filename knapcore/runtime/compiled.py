"""What numba kernels share: the decorator, raw pointers and 128-bit products."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast
from zlib import crc32

import numba
from llvmlite import ir
from numba import extending
from numba.extending import register_jitable

from knapcore.runtime.patience import compile_patiently

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = [
    "Pointer",
    "bit_length",
    "helper",
    "inlined",
    "intrinsic",
    "kernel",
    "multiply_high",
    "pointer",
    "product_exceeds",
    "select",
    "shifted",
]

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counting, which is slow to compile and to run.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "forceinline": False}

#: The kernels, helpers and intrinsics so far, by identity, each with its module's namespace.
_compiled: dict[int, tuple[object, dict[str, Any]]] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and must not allocate arrays."""
    # numba renews its cache only when the kernel's own file changes. The name is part of the key,
    # so a digest in it keeps an upgrade of a helper elsewhere from running stale code.
    function.__qualname__ += f"_{_imports_digest(function.__globals__):08x}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # No cache folder is writable: compile in each process.
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if (compile_for := getattr(compiled, "_compile_for_args", None)) is not None:
        compiled._compile_for_args = partial(compile_patiently, compile_for)
    return cast("Function", _noted(compiled, function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Other modules import it by its own name."""
    return cast("Function", _noted(register_jitable(**_OPTIONS)(function), function))


def inlined(function: Function) -> Function:
    """A helper whose code is put in the place of each call, so that constant arguments fold."""
    compiled = register_jitable(**_OPTIONS | {"forceinline": True})(function)
    return cast("Function", _noted(compiled, function))


def intrinsic(typer: Callable[..., Any]) -> Any:
    """As `numba.extending.intrinsic`: a helper that is written in LLVM's instructions."""
    return _noted(extending.intrinsic(typer), typer)


def _noted(compiled: object, source: Callable[..., Any]) -> object:
    _compiled[id(compiled)] = compiled, source.__globals__
    return compiled


def _imports_digest(namespace: dict[str, Any]) -> int:
    """A checksum of this file, of a module's file and whole-number constants, and of those behind
    the compiled code that it imports, by whatever way.

    Its own file counts too, since numba unpickles an index before it sees that it is stale.
    """
    digest, modules = _file_digest(__file__), [namespace]
    for module in modules:  # The list grows.
        digest = crc32(str(_file_digest(module.get("__file__", ""))).encode(), digest)
        for name, value in list(module.items()):
            if type(value) is int:
                digest = crc32(f"{name}={value}".encode(), digest)
            elif id(value) in _compiled:
                home = _compiled[id(value)][1]
                if not any(home is known for known in modules):
                    modules.append(home)
    return digest


@cache
def _file_digest(path: str) -> int:
    try:
        return crc32(Path(path).read_bytes())
    except OSError:  # Frozen or zipped: numba then watches the whole archive.
        return 0


class Pointer(Protocol):
    """The address of 64-bit integers: indexing it checks nothing and does not wrap around."""

    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


_WORD, _WIDE = ir.IntType(64), ir.IntType(128)
_int = numba.int64


def _pointer(_context: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.gep(data, [arguments[1]])

    return numba.types.CPointer(array.dtype)(array, _int), generate


def _shifted(_context: Any, address: Any, offset: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return address(address, _int), generate


def _bit_length(_context: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(arguments[0], ir.IntType(1)(0)))

    return _int(_int), generate


def _multiply_high(_context: Any, left: Any, right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        product = builder.mul(*(builder.zext(argument, _WIDE) for argument in arguments))
        return builder.trunc(builder.lshr(product, _WIDE(64)), _WORD)

    return _int(_int, _int), generate


def _product_exceeds(_context: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = [builder.sext(argument, _WIDE) for argument in arguments]
        return builder.icmp_signed(">", builder.mul(*wide[:2]), builder.mul(*wide[2:]))

    return numba.boolean(_int, _int, _int, _int), generate


def _select(_context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        # Without the mark LLVM turns a conditional move in a loop back into a jump.
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return _int(numba.boolean, _int, _int), generate


#: `pointer(array, offset)`: the address of an element of a contiguous array.
pointer: Callable[[NDArray[Any], int], Pointer] = intrinsic(_pointer)
#: `shifted(address, offset)`: the address `offset` elements further on.
shifted: Callable[[Pointer, int], Pointer] = intrinsic(_shifted)
#: `bit_length(a)`: as `int.bit_length`, for a >= 0.
bit_length: Callable[[int], int] = intrinsic(_bit_length)
#: `multiply_high(a, b)`: the upper 64 bits of the product, with both read as unsigned.
multiply_high: Callable[[int, int], int] = intrinsic(_multiply_high)
#: `product_exceeds(a, b, c, d)`: whether a·b > c·d, exactly.
product_exceeds: Callable[[int, int, int, int], bool] = intrinsic(_product_exceeds)
#: `select(condition, a, b)`: `a if condition else b`, without a jump.
select: Callable[[bool, int, int], int] = intrinsic(_select)
