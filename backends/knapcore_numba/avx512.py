"""Eight 64-bit integers at a time: a thin layer over LLVM's vectors, for writing intrinsics.

Nothing here runs in a solve. Each method emits the instructions for what its name says.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features

WIDTH = 8

_WORD = ir.IntType(64)
_WORDS, _FLAGS = ir.VectorType(_WORD, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)


def has_avx512() -> bool:
    """Whether numba compiles for a CPU with the instructions that `Lanes` needs."""
    features = (config.CPU_FEATURES or "") if config.CPU_NAME else config.CPU_FEATURES
    features = (get_host_cpu_features() if features is None else features).split(",")
    return "+avx512f" in features and "+avx512dq" in features


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@dataclass
class Flags:
    """One truth value per lane."""

    builder: Any
    value: Any

    @classmethod
    def where(cls, builder: Any, test: Callable[[int], object]) -> Flags:
        return cls(builder, _FLAGS([int(bool(test(lane))) for lane in range(WIDTH)]))

    @classmethod
    def first(cls, builder: Any, count: Any) -> Flags:
        """The first `count` lanes, where `count` is from 0 to WIDTH."""
        bits = builder.sub(builder.shl(_WORD(1), count), _WORD(1))
        return cls(builder, builder.bitcast(builder.trunc(bits, ir.IntType(WIDTH)), _FLAGS))

    def __and__(self, other: Flags) -> Flags:
        return Flags(self.builder, self.builder.and_(self.value, other.value))

    def __invert__(self) -> Flags:
        return Flags(self.builder, self.builder.xor(self.value, _FLAGS([1] * WIDTH)))

    def count(self) -> Any:
        bits = self.builder.bitcast(self.value, ir.IntType(WIDTH))
        return self.builder.ctpop(self.builder.zext(bits, _WORD))

    def choose(self, chosen: Lanes, otherwise: Lanes) -> Lanes:
        return Lanes(self.builder, self.builder.select(self.value, chosen.value, otherwise.value))


@dataclass
class Lanes:
    """One integer per lane. The other operand may be a `Lanes`, a scalar value or an int."""

    builder: Any
    value: Any

    @classmethod
    def of(cls, builder: Any, scalar: Any) -> Lanes:
        if isinstance(scalar, Lanes):
            return scalar
        if isinstance(scalar, int):
            return cls(builder, _WORDS([scalar] * WIDTH))
        vector = builder.insert_element(_WORDS(ir.Undefined), scalar, ir.IntType(32)(0))
        return cls(builder, vector).shuffle([0] * WIDTH)

    @classmethod
    def load(cls, address: Any, offset: Any, present: Flags) -> Lanes:
        """Absent lanes are 0, and their memory is not touched."""
        builder = present.builder
        start = builder.bitcast(builder.gep(address, [offset]), _WORDS.as_pointer())
        arguments = start, ir.IntType(32)(8), present.value, _WORDS([0] * WIDTH)
        return cls(builder, _call(builder, "llvm.masked.load.v8i64.p0", _WORDS, *arguments))

    def store(self, address: Any, offset: Any, keep: Flags) -> None:
        """Write the lanes to keep side by side, and nothing after them."""
        builder = self.builder
        name, zero = "llvm.x86.avx512.mask.compress.v8i64", _WORDS([0] * WIDTH)
        packed = _call(builder, name, _WORDS, self.value, zero, keep.value)
        start = builder.bitcast(builder.gep(address, [offset]), _WORDS.as_pointer())
        arguments = packed, start, ir.IntType(32)(8), Flags.first(builder, keep.count()).value
        _call(builder, "llvm.masked.store.v8i64.p0", ir.VoidType(), *arguments)

    def spread(self, places: Flags, otherwise: Any) -> Lanes:
        """The first lanes, in order, at the given places."""
        arguments = self.value, Lanes.of(self.builder, otherwise).value, places.value
        name = "llvm.x86.avx512.mask.expand.v8i64"
        return Lanes(self.builder, _call(self.builder, name, _WORDS, *arguments))

    def shuffle(self, sources: Sequence[int], other: Any = None) -> Lanes:
        """Lane i gets lane `sources[i]`; those of `other` are numbered from WIDTH on."""
        second = self if other is None else Lanes.of(self.builder, other)
        mask = ir.VectorType(ir.IntType(32), WIDTH)(list(sources))
        return Lanes(self.builder, self.builder.shuffle_vector(self.value, second.value, mask))

    def slide(self, distance: int, fill: Any) -> Lanes:
        """Move every lane up, and fill the first ones."""
        return self.shuffle([(lane - distance) % (2 * WIDTH) for lane in range(WIDTH)], fill)

    def lane(self, index: int) -> Any:
        return self.builder.extract_element(self.value, ir.IntType(32)(index))

    def greatest(self) -> Any:
        return _call(self.builder, "llvm.vector.reduce.smax.v8i64", _WORD, self.value)

    def minimum(self, other: Any) -> Lanes:
        right = Lanes.of(self.builder, other)
        return (self > right).choose(right, self)

    def maximum(self, other: Any) -> Lanes:
        right = Lanes.of(self.builder, other)
        return (self > right).choose(self, right)

    def multiply_high(self, other: Any) -> Lanes:
        """The upper half of the unsigned product, by long multiplication in 32-bit digits."""
        low, right = 0xFFFFFFFF, Lanes.of(self.builder, other)
        first = (self >> 32) * (right & low) + ((self & low) * (right & low) >> 32)
        second = (self & low) * (right >> 32) + (first & low)
        return (self >> 32) * (right >> 32) + (first >> 32) + (second >> 32)

    def _apply(self, name: str, other: Any) -> Lanes:
        emit = getattr(self.builder, name)
        return Lanes(self.builder, emit(self.value, Lanes.of(self.builder, other).value))

    def __add__(self, other: Any) -> Lanes:
        return self._apply("add", other)

    def __sub__(self, other: Any) -> Lanes:
        return self._apply("sub", other)

    def __mul__(self, other: Any) -> Lanes:
        return self._apply("mul", other)

    def __and__(self, other: Any) -> Lanes:
        return self._apply("and_", other)

    def __lshift__(self, other: Any) -> Lanes:
        return self._apply("shl", other)

    def __rshift__(self, other: Any) -> Lanes:
        """Unsigned."""
        return self._apply("lshr", other)

    def __gt__(self, other: Any) -> Flags:
        right = Lanes.of(self.builder, other).value
        return Flags(self.builder, self.builder.icmp_signed(">", self.value, right))
