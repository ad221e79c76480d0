"""What numba kernels share: the decorators, raw pointers and 128-bit products.

Nothing here imports numba until something has to be compiled.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import update_wrapper
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

from knapcore.runtime.lazy import cached_property
from knapcore.runtime.native import fingerprint

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = [
    "Kernel",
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

#: The packages whose kernels are built with the wheel.
OWN_PACKAGES = ("knapcore", "knapcore_numba")


class _Helper(fingerprint.Compiled):
    """numba reads `_numba_type_` when it meets one in a kernel, and only then learns of it."""

    py_func: Callable[..., Any]
    inline = False

    @cached_property
    def _numba_type_(self) -> Any:
        from knapcore.runtime.native.numba_internals import helper_type

        return helper_type(self.py_func, self.inline)

    def __reduce__(self) -> Any:
        return self.py_func.__name__


class _Inlined(_Helper):
    inline = True


class Kernel(_Helper):
    """Its first call finds the machine code, and makes this object a `partial` of that."""

    @property
    def is_own(self) -> bool:
        """Whether it is compiled for its annotations, and not for the types of each call."""
        package = self.py_func.__module__.partition(".")[0]
        return package in OWN_PACKAGES and "return" in self.py_func.__annotations__

    @cached_property
    def dispatcher(self) -> Any:
        from knapcore.runtime.native.numba_internals import dispatcher

        return dispatcher(self.py_func)

    def __getattr__(self, name: str) -> Any:
        """A plugin's kernel has the attributes of numba's own, such as `signatures`."""
        if name.startswith("_") or name == "py_func" or self.is_own:
            raise AttributeError(name)
        return getattr(self.dispatcher, name)

    def call_first(self, *arguments: Any, **keywords: Any) -> Any:
        from knapcore.runtime.native.linking import linked

        self.forward_to(linked(self.py_func) if self.is_own else self.dispatcher)
        return self(*arguments, **keywords)

    def forward_to(self, target: Callable[..., Any]) -> None:
        self.__setstate__((target, (), None, vars(self)))


class _Intrinsic(fingerprint.Compiled):
    @cached_property
    def _numba_type_(self) -> Any:
        from knapcore.runtime.native.numba_internals import intrinsic_type

        if not isinstance(self.source, str):
            return intrinsic_type(self.source)
        module, _, name = self.source.partition(":")
        return intrinsic_type(getattr(import_module(module), name))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and must not allocate arrays."""
    compiled = _wrap(Kernel, function)
    compiled.forward_to(compiled.call_first)
    return cast("Function", compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast("Function", _wrap(_Helper, function))


def inlined(function: Function) -> Function:
    """A helper whose code is put in the place of each call, so that constant arguments fold."""
    return cast("Function", _wrap(_Inlined, function))


def intrinsic(typer: Callable[..., Any] | str) -> Any:
    """As `numba.extending.intrinsic`: a helper that is written in LLVM's instructions.

    With `"module:name"`, the typer's module is imported only if a kernel has to be compiled.
    """
    return _Intrinsic(_outside_a_kernel).made_from(typer)


def _wrap(kind: type[_Helper], function: Callable[..., Any]) -> Any:
    compiled = kind(function).made_from(function)
    compiled.py_func = function
    return update_wrapper(compiled, function)


def _outside_a_kernel(*_arguments: object) -> None:
    raise NotImplementedError("only a kernel can call an intrinsic")


class Pointer(Protocol):
    """The address of 64-bit integers: indexing it checks nothing and does not wrap around."""

    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


_HOME = "knapcore.runtime.native.instructions"

#: `pointer(array, offset)`: the address of an element of a contiguous array.
pointer: Callable[[NDArray[Any], int], Pointer] = intrinsic(f"{_HOME}:pointer")
#: `shifted(address, offset)`: the address `offset` elements further on.
shifted: Callable[[Pointer, int], Pointer] = intrinsic(f"{_HOME}:shifted")
#: `bit_length(a)`: as `int.bit_length`, for a >= 0.
bit_length: Callable[[int], int] = intrinsic(f"{_HOME}:bit_length")
#: `multiply_high(a, b)`: the upper 64 bits of the product, with both read as unsigned.
multiply_high: Callable[[int, int], int] = intrinsic(f"{_HOME}:multiply_high")
#: `product_exceeds(a, b, c, d)`: whether a·b > c·d, exactly.
product_exceeds: Callable[[int, int, int, int], bool] = intrinsic(f"{_HOME}:product_exceeds")
#: `select(condition, a, b)`: `a if condition else b`, without a jump.
select: Callable[[bool, int, int], int] = intrinsic(f"{_HOME}:select")
