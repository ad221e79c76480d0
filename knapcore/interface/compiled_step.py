"""A backend's step as a function that compiled code can call, with no Python in between.

On a list of a few hundred nodes, a call through Python costs more than many steps. The host's
backend therefore offers its step by address. It is `run_step` for one option, with dominance, one
bit of trail, and a `TableBound` without a ceiling:

    step(nodes, size, stride, weight, profit, capacity, table, table_stride, rows,
         incumbent, out, peak) -> the size of the new list

`nodes` and `out` point to weights, with profits `stride` later and trails as many again. `out` has
room for all children, and the step may overwrite `nodes`. `table` has the four fields of `rows`
rows, `table_stride` apart, and may end at the last row that a child reaches. Nodes above the
capacity are dropped. `peak` gets the fields of a `Peak`, with neither bound below the incumbent.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

from knapcore.runtime.compiled import intrinsic
from knapcore.runtime.patience import is_interpreted

_INT, _POINTER = numba.int64, numba.types.CPointer(numba.int64)
_ARGUMENTS = (_POINTER, *[_INT] * 5, _POINTER, *[_INT] * 3, _POINTER, _POINTER)


class CompiledStep:
    """`step` is a helper, and `locate` a kernel that returns `step_address(step)`.

    Attributes:
        address: The step's, or 0 until `argument_for` has had it compiled.
    """

    def __init__(self, step: Callable[..., int], locate: Callable[[], int]) -> None:
        self._step, self._locate = step, locate
        self.address = 0

    def argument_for(self, caller: object) -> int:
        """What the kernel `caller` needs for `call_step`. If it then sees 0, there is no step."""
        if is_interpreted(caller):
            return _Source(self._step)
        self.address = self._locate()
        return self.address


class _Source(int):
    """The interpreter takes this for the function. Should it give up, compiled code sees 0."""

    py_func: Callable[..., int]

    def __new__(cls, step: Callable[..., int]) -> _Source:
        source = super().__new__(cls)
        source.py_func = step
        return source


def _step_address(typing: Any, step: Any) -> Any:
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


def _call_step(_typing: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(_INT, _ARGUMENTS)
        slot = cgutils.alloca_once(builder, kind.args[1].pointee)  # For an error; steps raise none.
        size = cgutils.alloca_once(builder, ir.IntType(64))
        step = builder.inttoptr(values[0], kind.as_pointer())
        builder.call(step, [size, slot, *cgutils.unpack_tuple(builder, values[1])])
        return builder.load(size)

    return _INT(_INT, numba.types.Tuple(_ARGUMENTS)), generate


#: `step_address(step)`: in a kernel, the address of a helper with the signature above.
step_address: Callable[[Callable[..., int]], int] = intrinsic(_step_address)
#: `call_step(address, arguments)`: in a kernel, call that step with a tuple of its arguments.
call_step: Callable[[int, tuple[Any, ...]], int] = intrinsic(_call_step)
