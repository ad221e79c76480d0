"""A digest of everything that is compiled into a kernel, so that stale code is never found.

It covers the file of each function that the kernel reaches, the value of each global that one of
them names, and the layout of each record.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import partial
from hashlib import blake2b
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Self

import numpy as np

from knapcore.runtime.native.annotations import Record
from knapcore.runtime.structs import Struct

#: The digest of each source file, as it was when its code was imported.
_files: dict[str, str] = {}


class Compiled(partial[Any]):
    """A kernel, a helper or an intrinsic.

    Attributes:
        source: The function from which it is compiled, or its `"module:name"`.
        digest: That of the source's file.
    """

    source: Callable[..., Any] | str
    digest: str

    def made_from(self, source: Callable[..., Any] | str) -> Self:
        self.source = source
        if isinstance(source, str):
            spec = find_spec(source.partition(":")[0])
            self.digest = _noted(getattr(spec, "origin", None) or "")
        else:
            self.digest = _noted(source.__code__.co_filename)
        return self


#: What counts among a module's members. A library's functions are numba's affair.
_OWN_KINDS = (Compiled, int, float, tuple, np.ndarray)


def digest_of(contents: bytes) -> str:
    return blake2b(contents, digest_size=8).hexdigest()


def sources_unchanged() -> bool:
    """If a file was edited after its import, what is compiled now may fit neither version."""
    return all(_read(path) == digest for path, digest in list(_files.items()))


def fingerprint(function: Callable[..., Any], *more: object) -> str:
    """Of the function and of what it reaches. `more` is whatever else the code depends on."""
    facts = {_noted(function.__code__.co_filename)}
    functions, seen = [function], {id(function)}

    def describe(value: Any, names: set[str]) -> str:
        if isinstance(value, Compiled):
            return f"{type(value).__name__} {value.digest} {describe(value.source, names)}"
        value = getattr(value, "py_func", value) if _is_numbas(value) else value
        if isinstance(value, FunctionType):
            if id(value) not in seen and value.__code__.co_filename in _files:
                seen.add(id(value))
                functions.append(value)
            return value.__name__
        if isinstance(value, ModuleType):
            members = [vars(value).get(name) for name in sorted(names)]
            return describe([member for member in members if isinstance(member, _OWN_KINDS)], names)
        if isinstance(value, Record):
            return describe((value.cls, *value.fields), names)
        if isinstance(value, tuple | list):
            return str([describe(member, names) for member in value])
        if isinstance(value, type) and issubclass(value, Struct):
            parts = [Struct.classes.get(kind) for kind in value.fields.values()]
            return f"{value.__name__} {value.fields} {describe(parts, names)}"
        if isinstance(value, type):
            return f"{value.__name__} {getattr(value, '_fields', '')}"
        return _constant(value)

    facts.add(describe(more, set()))
    for reached in functions:  # The list grows.
        names, home = set(_names(reached.__code__)), reached.__globals__
        values = {name: home[name] for name in names & home.keys()}
        values["defaults"] = reached.__defaults__
        values["closure"] = [cell.cell_contents for cell in reached.__closure__ or ()]
        for name, value in values.items():
            facts.add(f"{reached.__module__}.{reached.__name__} {name}={describe(value, names)}")
    return digest_of("\n".join(sorted(facts)).encode())


def _is_numbas(value: object) -> bool:
    return "numba" in sys.modules and type(value).__module__.startswith("numba.")


def _constant(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype.str} {value.shape} {digest_of(value.tobytes())}"
    return repr(value) if isinstance(value, int | float | str) else ""


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _noted(path: str) -> str:
    if path not in _files:
        _files[path] = _read(path)
    return _files[path]


def _read(path: str) -> str:
    try:
        return digest_of(Path(path).read_bytes())
    except OSError:  # Frozen or zipped: there is only the version to go by.
        return ""
