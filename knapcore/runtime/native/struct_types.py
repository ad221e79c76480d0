"""Teaches numba the fields of a `Struct`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import extending, types

from knapcore.runtime.native.numba_internals import AttributeTemplate
from knapcore.runtime.structs import Struct

_KINDS = {
    "int": types.int64,
    "float": types.float64,
    "Ints": types.CPointer(types.int64),
    "Floats": types.CPointer(types.float64),
}


class StructType(types.Type):  # type: ignore[misc]
    def __init__(self, struct: type[Struct]) -> None:
        self.slots = {
            name: (slot, _KINDS.get(kind) or struct_type(Struct.classes[kind]))
            for slot, (name, kind) in enumerate(struct.fields.items())
        }
        super().__init__(struct.__name__)


struct_type: Callable[[Any], StructType] = cache(StructType)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.slots[name][1] if name in struct.slots else None


def _field(context: Any, builder: Any, struct: StructType, address: Any, name: str) -> Any:
    slot, kind = struct.slots[name]
    place = builder.gep(address, [ir.IntType(64)(8 * slot)])
    return builder.bitcast(place, context.get_value_type(kind).as_pointer())


def _read(context: Any, builder: Any, struct: StructType, address: Any, name: str) -> Any:
    value = builder.load(_field(context, builder, struct, address, name))
    if not isinstance(struct.slots[name][1], types.Number):
        # An address never changes, so a loop that writes to arrays need not read it again.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, arguments[1], given, struct.slots[name][1])
    builder.store(value, _field(context, builder, struct, arguments[0], name))


extending.register_model(StructType)(extending.models.OpaqueModel)
extending.infer_getattr(_Fields)
extending.lower_getattr_generic(StructType)(_read)
extending.lower_setattr_generic(StructType)(_write)
