"""Finds or compiles the machine code of a kernel, and makes it callable."""

from __future__ import annotations

import inspect
import mmap
import operator
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding

from knapcore._version import __version__
from knapcore.runtime.native import loader, store
from knapcore.runtime.native.annotations import Array, Kind, Record, classes, parameters
from knapcore.runtime.native.fingerprint import digest_of, fingerprint, sources_unchanged
from knapcore.runtime.native.targets import processor
from knapcore.runtime.waiting import compile_aside, timed

#: Whether compiling was announced. Forked workers share it.
_announced = mmap.mmap(-1, 1)


def code_name(function: Callable[..., Any]) -> str:
    """The name of a kernel's file and entry point. Other code than this has another."""
    digest = fingerprint(function, _environment(), *parameters(function).values())
    return f"{function.__module__}.{function.__name__}-{digest}"


def linked(function: Callable[..., Any]) -> Callable[..., Any]:
    with timed():
        name = code_name(function)
        code = store.find(name, processor().levels)
    if code is None:
        code = compile_aside(_compile, function, name)
    with timed():
        loader.load(name, code)
        records = classes(parameters(function).values())
        strict = loader.entry_point(name, records, partial(_refuse, function))
        return loader.entry_point(name, records, partial(_adapt, function, strict))  # type: ignore[no-any-return]


def _compile(function: Callable[..., Any], name: str) -> bytes:
    if (code := store.find(name, processor().levels)) is not None:
        return code  # Another thread or process was quicker.
    if not _announced[0]:
        import logging

        _announced[0] = 1
        logging.getLogger("knapcore").warning(
            "knapcore: compiling, since no built code fits this source and machine"
        )
    from knapcore.runtime.native.compiler import object_files

    level = processor().levels[0]
    [code] = object_files(function, name, [level])
    if sources_unchanged():
        store.keep(name, level, code)
    return code


@cache
def _environment() -> str:
    """What all kernels' code depends on: the loader, the platform and the layout of objects."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    own = digest_of(b"".join(path.read_bytes() for path in sources))
    llvm = llvmlite.__version__.split(".")[:2]
    layout = object.__basicsize__, np.__version__.partition(".")[0]
    return f"{__version__} {own} {llvm} {binding.get_process_triple()} {layout}"


def _adapt(function: Callable[..., Any], strict: Any, *given: Any, **keywords: Any) -> Any:
    """The slow way in, for keywords and for arrays that are not contiguous."""
    bound = inspect.signature(function).bind(*given, **keywords)
    bound.apply_defaults()
    copies: list[tuple[Any, Any]] = []
    result = strict(*_fitted(parameters(function).values(), bound.args, copies))
    for original, copy in copies:
        if original.flags.writeable:
            original[...] = copy
    return result


def _fitted(kinds: Iterable[Kind], values: Any, copies: list[tuple[Any, Any]]) -> list[Any]:
    fitted = []
    for kind, value in zip(kinds, values, strict=True):
        if isinstance(kind, Record):
            value = kind.cls(*_fitted(kind.fields, value, copies))
        elif isinstance(kind, Array) and isinstance(value, np.ndarray):
            if (copy := np.require(value, requirements=("C", "A", "E"))) is not value:
                copies.append((value, copy))
            value = copy
        elif kind is int:
            value = int(value) if isinstance(value, np.bool_) else operator.index(value)
        fitted.append(value)
    return fitted


def _refuse(function: Callable[..., Any], *given: Any) -> None:
    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return f"({', '.join(map(shown, value))})"
        return f"{value.dtype}[{value.ndim}d]" if isinstance(value, np.ndarray) else repr(value)

    raise TypeError(f"{function.__name__}{inspect.signature(function)} cannot take {shown(given)}")
