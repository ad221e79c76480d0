"""LLVM's instructions for the operators and intrinsics that `lanes` declares.

All are LLVM's portable vector code, which it fits to whatever registers there are. Only a
permutation has a form for each instruction set.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from knapcore_numba import cpu


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"Lanes({element}, {width})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


_BYTE, _INDEX, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_int = numba.int64


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(name, fnty=signature), arguments)


def _shuffle(builder: Any, vector: Any, sources: Sequence[int], second: Any = None) -> Any:
    mask = ir.VectorType(_INDEX, len(sources))(list(sources))
    return builder.shuffle_vector(vector, vector if second is None else second, mask)


def _splat(builder: Any, value: Any, width: int) -> Any:
    blank = ir.VectorType(value.type, width)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(blank, value, _INDEX(0)), [0] * width)


def _address(builder: Any, start: Any, offset: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(start, [offset]), vector.as_pointer())


def _define_operator(function: Any, whole: str, real: str | None, compares: bool = False) -> None:
    """`whole` and `real` name LLVM's instruction, or its comparison, for integers and floats."""

    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, _Lanes) and (right == left or isinstance(right, types.Number)):
            return _Lanes(types.boolean, left.width) if compares else left
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (lanes, other), (left, right) = signature.args, arguments
        if other != lanes:
            right = _splat(builder, context.cast(builder, right, other, lanes.element), lanes.width)
        is_real = lanes.element == types.float64
        if compares:
            return (builder.fcmp_ordered if is_real else builder.icmp_signed)(whole, left, right)
        if is_real:  # Kernels keep their floats exact, so fusing two operations changes nothing.
            return getattr(builder, str(real))(left, right, flags=("contract",))
        return getattr(builder, whole)(left, right)

    type_callable(function)(lambda _context: typer)
    lower_builtin(function, _Lanes, types.Any)(generate)


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.and_, "and_", None)
_define_operator(operator.or_, "or_", None)
_define_operator(operator.lshift, "shl", None)
_define_operator(operator.rshift, "lshr", None)
_define_operator(operator.gt, ">", None, compares=True)
_define_operator(operator.lt, "<", None, compares=True)
_define_operator(operator.eq, "==", None, compares=True)


def spread(_context: Any, value: Any, width: Any) -> Any:
    if not isinstance(width, types.IntegerLiteral):
        return None

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _splat(builder, arguments[0], width.literal_value)

    element = types.unliteral(value)
    return _Lanes(element, width.literal_value)(element, width), generate


def load(_context: Any, start: Any, offset: Any, width: Any) -> Any:
    if not isinstance(width, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(builder, *arguments[:2], vector), align=8)  # type: ignore[call-arg]

    return _Lanes(start.dtype, width.literal_value)(start, _int, width), generate


def store(_context: Any, start: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first, position, vector = arguments
        builder.store(vector, _address(builder, first, position, vector.type), align=8)
        return context.get_dummy_value()

    return numba.void(start, _int, lanes), generate


def where(_context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return chosen(condition, chosen, chosen), generate


def mask(_context: Any, condition: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(condition.width)), _WORD)

    return _int(condition), generate


def bit_count(_context: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return _int(_int), generate


def greatest(_context: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _call(builder, f"llvm.vector.reduce.smax.v{lanes.width}i64", _WORD, arguments[0])

    return _int(lanes), generate


def reverse(_context: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _shuffle(builder, arguments[0], range(lanes.width)[::-1])

    return lanes(lanes), generate


def sort_bitonic(_context: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        key, every = arguments[0], range(lanes.width)
        for distance in (lanes.width >> stage for stage in range(1, lanes.width.bit_length())):
            other = _shuffle(builder, key, [lane ^ distance for lane in every])
            above = builder.icmp_signed(">", key, other)
            upper_half = above.type([int(lane & distance > 0) for lane in every])
            key = builder.select(builder.xor(above, upper_half), other, key)
        return key

    return lanes(lanes), generate


def as_floats(_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(address), generate


def _permuter(name: str, sources: Callable[[list[int]], list[int]]) -> Any:
    """A typer that reorders lanes by a mask. `sources` gives, from the mask's bits, the lane
    from which each lane is filled; a table holds its answers for every mask."""

    def typer(_context: Any, lanes: Any, mask: Any) -> Any:
        width = lanes.width
        rows = [sources([row >> lane & 1 for lane in range(width)]) for row in range(1 << width)]

        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            def look_up(kind: Any, parts: int) -> Any:
                """The mask's row, with a number for each of a lane's `parts`."""
                row = ir.VectorType(kind, width * parts)
                table = ir.ArrayType(row, len(rows))(
                    [row([parts * i + j for i in each for j in range(parts)]) for each in rows]
                )
                home, label = builder.module, f"knapcore.{name}.{width}.{parts}"
                if (found := home.globals.get(label)) is None:
                    found = ir.GlobalVariable(home, table.type, label)
                    found.linkage, found.global_constant = "internal", True
                    found.initializer = table
                return builder.load(builder.gep(found, [_WORD(0), arguments[1]]))

            permute = _PERMUTE.get((cpu.native_path(width), width), _permute_portably)
            return permute(builder, arguments[0], look_up)

        return lanes(lanes, _int), generate

    typer.__name__ = name
    return typer


def _permute_avx512(builder: Any, vector: Any, look_up: Callable[[Any, int], Any]) -> Any:
    sources = builder.zext(look_up(_BYTE, 1), vector.type)
    return _call(builder, "llvm.x86.avx512.permvar.di.512", vector.type, vector, sources)


def _permute_avx2(builder: Any, vector: Any, look_up: Callable[[Any, int], Any]) -> Any:
    sources = look_up(_INDEX, 2)
    halves = builder.bitcast(vector, sources.type)
    moved = _call(builder, "llvm.x86.avx2.permd", sources.type, halves, sources)
    return builder.bitcast(moved, vector.type)


def _permute_neon(builder: Any, vector: Any, look_up: Callable[[Any, int], Any]) -> Any:
    sources, register = look_up(_BYTE, 8), ir.VectorType(_BYTE, 16)
    whole, halves = builder.bitcast(vector, sources.type), (range(16), range(16, 32))
    pair = [_shuffle(builder, whole, half) for half in halves]
    low, high = (
        _call(
            builder,
            "llvm.aarch64.neon.tbl2.v16i8",
            register,
            *pair,
            _shuffle(builder, sources, half),
        )
        for half in halves
    )
    return builder.bitcast(_shuffle(builder, low, range(32), high), vector.type)


def _permute_portably(builder: Any, vector: Any, look_up: Callable[[Any, int], Any]) -> Any:
    sources, moved = look_up(_BYTE, 1), vector
    for lane in map(_INDEX, range(vector.type.count)):
        value = builder.extract_element(vector, builder.extract_element(sources, lane))
        moved = builder.insert_element(moved, value, lane)
    return moved


_PERMUTE = {("avx512", 8): _permute_avx512, ("avx2", 4): _permute_avx2, ("neon", 4): _permute_neon}

compress = _permuter("compress", lambda bits: sorted(range(len(bits)), key=lambda i: -bits[i]))
expand = _permuter("expand", lambda bits: [sum(bits[:lane]) for lane in range(len(bits))])
