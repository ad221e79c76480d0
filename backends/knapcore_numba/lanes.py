"""Arithmetic on many nodes at once, in vector registers.

LLVM vectorises one loop at a time, and so would send every partial sum of a cut through memory.
These intrinsics name the vector itself, which it then splits into whatever registers there are.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from knapcore.kernels import helper

#: The nodes in a vector: enough independent sums to hide the latency of a multiply-add.
LANES = 32


@helper
def least_of_forms(
    factor: NDArray[Any], constant: NDArray[Any], values: NDArray[Any], least: NDArray[Any]
) -> None:
    """least[c] = min(least[c], min over t of (constant[t, c] + factor[t] @ values)).

    All four arrays are int64, or all float64. The rows of `values` and `least` have LANES entries.
    """
    for form in range(len(factor)):
        total = _spread(factor.dtype.type(0))
        for row in range(len(values)):
            total = _multiply_add(_spread(factor[form, row]), _load(values, row), total)
        for choice in range(len(least)):
            _lower(least, choice, _add(total, _spread(constant[form, choice])))


@helper
def least_of_sums(constant: NDArray[Any], values: NDArray[Any], least: NDArray[Any]) -> None:
    """least[c] = min(least[c], min over i of (constant[i, c] + values[i]))."""
    for row in range(len(values)):
        for choice in range(len(least)):
            _lower(least, choice, _add(_load(values, row), _spread(constant[row, choice])))


class _Lanes(numba.types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _is_float(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.DoubleType)


def _row_address(context: Any, builder: Any, array: Any, arguments: Any) -> Any:
    data = context.make_array(array)(context, builder, arguments[0]).data
    vector = context.get_value_type(_Lanes(array.dtype))
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [arguments[1]])


def _typed_spread(_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blank, index = context.get_value_type(signature.return_type)(ir.Undefined), ir.IntType(32)
        first = builder.insert_element(blank, arguments[0], index(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(index, LANES)(None))

    return _Lanes(value)(value), generate


def _typed_load(_context: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, array, arguments), align=8)

    return _Lanes(array.dtype)(array, numba.int64), generate


def _typed_lower(_context: Any, array: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address, new = _row_address(context, builder, array, arguments), arguments[2]
        old = builder.load(address, align=8)
        compare = builder.fcmp_ordered if _is_float(new) else builder.icmp_signed
        builder.store(builder.select(compare("<", new, old), new, old), address, align=8)
        return context.get_dummy_value()

    return numba.void(array, numba.int64, lanes), generate


def _typed_add(_context: Any, left: Any, right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return (builder.fadd if _is_float(arguments[0]) else builder.add)(*arguments)

    return left(left, right), generate


def _typed_multiply_add(_context: Any, left: Any, right: Any, total: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        a, b, c = arguments
        if not _is_float(a):
            return builder.add(builder.mul(a, b), c)
        kind = ir.FunctionType(a.type, [a.type] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(fused, arguments)

    return total(left, right, total), generate


_spread: Callable[[Any], Any] = intrinsic(_typed_spread)
_load: Callable[[NDArray[Any], int], Any] = intrinsic(_typed_load)
_lower: Callable[[NDArray[Any], int, Any], None] = intrinsic(_typed_lower)
_add: Callable[[Any, Any], Any] = intrinsic(_typed_add)
_multiply_add: Callable[[Any, Any, Any], Any] = intrinsic(_typed_multiply_add)
