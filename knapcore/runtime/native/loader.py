"""Turns an object file into a built-in function of Python, with llvmlite and no linker."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding

from knapcore.runtime.native.targets import is_x86
from knapcore.runtime.waiting import hold_over_forks

#: What an entry point calls. All have been in every Python since 3.11, so one build serves all.
PYTHON_API = (
    "PyBool_FromLong",
    "PyErr_Clear",
    "PyErr_Occurred",
    "PyErr_SetString",
    "PyEval_RestoreThread",
    "PyEval_SaveThread",
    "PyFloat_AsDouble",
    "PyLong_AsLongLong",
    "PyObject_GetAttr",
    "PyObject_IsTrue",
    "PyObject_Vectorcall",
    "PyTuple_GetItem",
    "Py_BuildValue",
    "Py_DecRef",
)
#: The places in the tuple that an entry point gets as `self`. Its records' classes follow.
OTHERWISE, FAILURE, ARRAY, ADDRESS, CLASSES = range(5)
_FASTCALL_WITH_KEYWORDS = 0x80 | 0x02

_lock = threading.Lock()
hold_over_forks(_lock)


class _MethodDefinition(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


#: Python keeps only a pointer to a definition.
_definitions: dict[str, _MethodDefinition] = {}


def load(name: str, code: bytes) -> None:
    """Map the code, whose entry point has this name, unless that is done."""
    with _lock:
        if name not in _definitions:
            engine = _engine()
            engine.add_object_file(binding.ObjectFileRef.from_data(code))
            engine.finalize_object()
            address = engine.get_function_address(name)
            definition = _MethodDefinition(name.encode(), address, _FASTCALL_WITH_KEYWORDS, None)
            _definitions[name] = _for_ever(definition)


def entry_point(name: str, classes: list[type], otherwise: Callable[..., Any]) -> Any:
    """Loaded code as a function. It passes a call that does not fit its types to `otherwise`."""
    context = (otherwise, RuntimeError, np.ndarray, "address", *classes)
    word = ctypes.c_void_p
    create = ctypes.PYFUNCTYPE(ctypes.py_object, word, ctypes.py_object, word)
    definition = ctypes.addressof(_definitions[name])
    return create(("PyCFunction_NewEx", ctypes.pythonapi))(definition, context, None)


def target_machine(level: str, features: str = "") -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if is_x86() else "default"  # As numba has it.
    return target.create_target_machine(level, features, 3, relocation, "jitdefault", jit=True)


@cache
def _engine() -> Any:
    for name in PYTHON_API:
        address = ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value
        binding.add_symbol(name, address)
    return _for_ever(binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine("")))


def _for_ever(thing: Any) -> Any:
    """While the interpreter shuts down, a daemon thread may still be in a kernel, and a function
    reads its definition when it is freed."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(thing))
    return thing
