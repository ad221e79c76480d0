"""State that kernels share, passed as one address.

A tuple of forty arrays takes numba long to compile and to pass. A `Struct` is one block of memory
whose fields kernels read and write by name, as Python does.
"""

from __future__ import annotations

import inspect
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing import templates

from knapcore.runtime.lazy import cached_property


class Struct:
    """Subclasses annotate their fields as `int`, `float`, `Ints`, `Floats` or an earlier struct.

    In a kernel an array is a bare pointer, which has no length.
    """

    _numba_type_: ClassVar[Any]
    _kinds: ClassVar[dict[str, Any]] = {
        "int": types.int64,
        "float": types.float64,
        "Ints": types.CPointer(types.int64),
        "Floats": types.CPointer(types.float64),
    }

    def __init_subclass__(cls) -> None:
        annotations = inspect.get_annotations(cls)
        fields = tuple((name, cls._kinds[kind]) for name, kind in annotations.items())
        cls._kinds[cls.__name__] = cls._numba_type_ = _StructType(cls.__name__, fields)
        for slot, (name, kind) in enumerate(annotations.items()):
            if kind in ("int", "float"):
                setattr(cls, name, _scalar(slot, "_integers" if kind == "int" else "_floats"))
            elif kind in ("Ints", "Floats"):
                array = _array(name, "_integers" if kind == "Ints" else "_floats")
                array.__set_name__(cls, name)
                setattr(cls, name, array)

    def __init__(self, zeroed: dict[str, int], unset: dict[str, int], **parts: Struct) -> None:
        """A key names one array or several, with spaces between them, and gives their length.

        The arrays of `zeroed` start at 0, as numbers do. The others cost nothing until used.
        """
        slots, spans = self._numba_type_.slots, {}
        end = cleared = len(slots)
        for lengths in (zeroed, unset):
            cleared = end
            for names, length in lengths.items():
                for name in names.split():
                    spans[name] = end, end + length
                    end += length
        self._spans, self._integers = spans, np.empty(end, np.int64)
        self._floats, self.address = self._integers.view(np.float64), self._integers.ctypes.data
        header = [0] * len(slots)
        for name, (start, _) in spans.items():
            header[slots[name][0]] = self.address + 8 * start
        for name, part in parts.items():
            header[slots[name][0]] = part.address
        self._integers[: len(slots)], self._integers[len(slots) : cleared] = header, 0
        vars(self).update(parts)

    @property
    def nbytes(self) -> int:
        return self._integers.nbytes


def _scalar(slot: int, view: str) -> property:
    def read(struct: Struct) -> Any:
        return getattr(struct, view).item(slot)

    def write(struct: Struct, value: float) -> None:
        getattr(struct, view)[slot] = value

    return property(read, write)


def _array(name: str, view: str) -> cached_property[Any]:
    """Python looks at few of the arrays, so a view is made only when it does."""
    return cached_property(lambda struct: getattr(struct, view)[slice(*struct._spans[name])])


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = fields
        self.slots = {
            field: (slot, kind, getattr(kind, "dtype", None) == types.float64)
            for slot, (field, kind) in enumerate(fields)
        }
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.fields  # A cached kernel is for one layout.


class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.slots[name][1] if name in struct.slots else None


def _field(context: Any, builder: Any, struct: _StructType, address: Any, name: str) -> Any:
    slot, kind, _ = struct.slots[name]
    place = builder.gep(address, [ir.IntType(64)(8 * slot)])
    return builder.bitcast(place, context.get_value_type(kind).as_pointer())


def _read(context: Any, builder: Any, struct: _StructType, address: Any, name: str) -> Any:
    value = builder.load(_field(context, builder, struct, address, name))
    if not isinstance(struct.slots[name][1], types.Number):
        # An address never changes, so a loop that writes to arrays need not read it again.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, arguments[1], given, struct.slots[name][1])
    builder.store(value, _field(context, builder, struct, arguments[0], name))


def _unbox(_struct: _StructType, instance: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(instance, "address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return extending.NativeValue(address)


extending.register_model(_StructType)(extending.models.OpaqueModel)
templates.infer_getattr(_Fields)
extending.lower_getattr_generic(_StructType)(_read)
extending.lower_setattr_generic(_StructType)(_write)
extending.unbox(_StructType)(_unbox)
