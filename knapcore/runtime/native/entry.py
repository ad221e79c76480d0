"""The entry point of a kernel: a function of Python's C interface, written in LLVM's instructions.

It checks and unpacks its arguments, releases the GIL for the kernel, and packs the result. A call
through `ctypes` would cost more for each argument than this does for all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types

from knapcore.runtime.native import loader
from knapcore.runtime.native.annotations import Array, Kind, Record
from knapcore.runtime.native.struct_types import struct_type

_BYTE, _INT, _WORD, _REAL = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_OBJECT = _BYTE.as_pointer()

#: Offsets in bytes: of an object's type, of the fields of an array, and of those of its dtype.
#: numpy's headers fix them for all of version 2.
_HEAD = object.__basicsize__
_TYPE = _HEAD - 8
_DATA, _DIMENSIONS, _SHAPE, _, _, _DTYPE, _FLAGS = range(_HEAD, _HEAD + 56, 8)
_KIND, _BYTE_ORDER, _ITEM_SIZE = _HEAD + 8, _HEAD + 10, _HEAD + 24
_CONTIGUOUS_AND_ALIGNED = 0x001 | 0x100


def numba_type(kind: Kind) -> Any:
    if isinstance(kind, Array):
        return types.Array(from_dtype(np.dtype(kind.dtype)), kind.dimensions, "C")
    if isinstance(kind, Record):
        return types.BaseTuple.from_types([*map(numba_type, kind.fields)], kind.cls)
    scalars = {int: types.int64, float: types.float64, bool: types.boolean}
    return scalars.get(kind) or struct_type(kind)


def entry_module(name: str, kinds: Sequence[Kind], description: Any, context: Any) -> str:
    """A module with the entry point `name`, for the function that numba describes so."""
    module = context.create_module(name)
    _Entry(module, name, context).write(kinds, description)
    return str(module)


class _Entry:
    def __init__(self, module: Any, name: str, context: Any) -> None:
        signature = ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT.as_pointer(), _WORD, _OBJECT])
        self._function, self._context = ir.Function(module, signature, name), context
        self._builder = ir.IRBuilder(self._function.append_basic_block())
        self._unfit = self._function.append_basic_block("unfit")
        self._next_class = loader.CLASSES
        self._array_type = self._given(loader.ARRAY)

    def write(self, kinds: Sequence[Kind], description: Any) -> None:
        builder, context = self._builder, self._context
        _, objects, count, keywords = self._function.args
        self._require(count, _WORD(len(kinds)))
        self._require(keywords, _OBJECT(None))
        values = [
            self._unpack(kind, builder.load(builder.gep(objects, [_WORD(place)])))
            for place, kind in enumerate(kinds)
        ]
        self._require(self._python("PyErr_Occurred", _OBJECT), _OBJECT(None))

        kernel = context.declare_function(builder.module, description)
        thread = self._python("PyEval_SaveThread", _OBJECT)
        status, result = context.call_conv.call_function(
            builder, kernel, description.restype, description.argtypes, values
        )
        self._python("PyEval_RestoreThread", ir.VoidType(), thread)
        with builder.if_then(status.is_error, likely=False):
            message = self._text(f"the kernel {description.qualname} failed")
            self._python("PyErr_SetString", ir.VoidType(), self._given(loader.FAILURE), message)
            builder.ret(_OBJECT(None))
        form, parts = self._pack(description.restype, result)
        variadic = ir.FunctionType(_OBJECT, [_OBJECT], var_arg=True)
        build = builder.module.declare_intrinsic("Py_BuildValue", fnty=variadic)
        builder.ret(builder.call(build, [self._text(form), *parts]))

        builder.position_at_end(self._unfit)
        self._python("PyErr_Clear", ir.VoidType())
        otherwise = self._given(loader.OTHERWISE)
        builder.ret(
            self._python("PyObject_Vectorcall", _OBJECT, otherwise, objects, count, keywords)
        )

    def _unpack(self, kind: Kind, value: Any) -> Any:
        """A number that cannot be converted sets an error, which is looked for once after all."""
        builder = self._builder
        if kind is int:
            return self._python("PyLong_AsLongLong", _WORD, value)
        if kind is float:
            return self._python("PyFloat_AsDouble", _REAL, value)
        if kind is bool:
            return builder.icmp_signed(">", self._python("PyObject_IsTrue", _INT, value), _INT(0))
        if isinstance(kind, Array):
            return self._unpack_array(kind, value)
        self._require(self._field(value, _TYPE, _OBJECT), self._given(self._next_class))
        self._next_class += 1
        if isinstance(kind, Record):
            fields = [
                self._unpack(field, self._python("PyTuple_GetItem", _OBJECT, value, _WORD(place)))
                for place, field in enumerate(kind.fields)
            ]
            return self._context.make_tuple(builder, numba_type(kind), fields)
        number = self._python("PyObject_GetAttr", _OBJECT, value, self._given(loader.ADDRESS))
        self._require(number, _OBJECT(None), "!=")
        address = self._python("PyLong_AsLongLong", _WORD, number)
        self._python("Py_DecRef", ir.VoidType(), number)
        return builder.inttoptr(address, _OBJECT)

    def _unpack_array(self, kind: Array, value: Any) -> Any:
        builder, dtype = self._builder, np.dtype(kind.dtype)
        self._require(self._field(value, _TYPE, _OBJECT), self._array_type)
        self._require(self._field(value, _DIMENSIONS, _INT), _INT(kind.dimensions))
        needed = _INT(_CONTIGUOUS_AND_ALIGNED)
        self._require(builder.and_(self._field(value, _FLAGS, _INT), needed), needed)
        found = self._field(value, _DTYPE, _OBJECT)
        self._require(self._field(found, _KIND, _BYTE), _BYTE(ord(dtype.kind)))
        self._require(self._field(found, _ITEM_SIZE, _WORD), _WORD(dtype.itemsize))
        swapped = _BYTE(ord(">" if np.little_endian else "<"))
        self._require(self._field(found, _BYTE_ORDER, _BYTE), swapped, "!=")

        lengths = self._field(value, _SHAPE, _OBJECT)
        shape = [self._field(lengths, 8 * axis, _WORD) for axis in range(kind.dimensions)]
        strides = [_WORD(dtype.itemsize)]
        for length in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], length))
        array = self._context.make_array(numba_type(kind))(self._context, builder)
        data = self._field(value, _DATA, array.data.type)
        self._context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=dtype.itemsize, meminfo=None
        )
        return array._getvalue()

    def _pack(self, kind: Any, value: Any) -> tuple[str, list[Any]]:
        """The format and the arguments for `Py_BuildValue`."""
        builder = self._builder
        if kind == types.none:
            return "", []
        if isinstance(kind, types.BaseTuple):
            parts = [self._pack(k, builder.extract_value(value, i)) for i, k in enumerate(kind)]
            return f"({''.join(form for form, _ in parts)})", [v for _, vs in parts for v in vs]
        if isinstance(kind, types.Boolean):
            return "N", [self._python("PyBool_FromLong", _OBJECT, builder.zext(value, _WORD))]
        if isinstance(kind, types.Float):
            return "d", [self._context.cast(builder, value, kind, types.float64)]
        form, wide = ("L", types.int64) if kind.signed else ("K", types.uint64)
        return form, [self._context.cast(builder, value, kind, wide)]

    def _require(self, found: Any, expected: Any, relation: str = "==") -> None:
        fits = self._function.append_basic_block()
        holds = self._builder.icmp_unsigned(relation, found, expected)
        self._builder.cbranch(holds, fits, self._unfit)
        self._builder.position_at_end(fits)

    def _field(self, address: Any, offset: int, kind: Any) -> Any:
        place = self._builder.gep(address, [_WORD(offset)])
        return self._builder.load(self._builder.bitcast(place, kind.as_pointer()))

    def _given(self, place: int) -> Any:
        return self._python("PyTuple_GetItem", _OBJECT, self._function.args[0], _WORD(place))

    def _text(self, text: str) -> Any:
        return self._context.insert_const_string(self._builder.module, text)

    def _python(self, name: str, result: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        function = self._builder.module.declare_intrinsic(name, fnty=signature)
        return self._builder.call(function, arguments)
