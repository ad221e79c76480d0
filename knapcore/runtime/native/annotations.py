"""The types for which a kernel is compiled, as its annotations state them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from typing import Annotated, Any, NamedTuple, TypeAlias, get_args, get_origin

import numpy as np

from knapcore.runtime.structs import Struct


class Array(NamedTuple):
    """Contiguous, in C's order."""

    dtype: str
    dimensions: int


class Record(NamedTuple):
    """A named tuple."""

    cls: type
    fields: tuple[Kind, ...]


#: A type stands for `int`, `float`, `bool` or a `Struct`.
Kind: TypeAlias = "type | Array | Record"


def parameters(function: Callable[..., Any]) -> dict[str, Kind]:
    stated = function.__annotations__
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    return {name: _kind(stated[name], function.__globals__) for name in names}


def classes(kinds: Iterable[Kind]) -> list[type]:
    """Those of the records and structs among these, in order, each before its fields'."""
    found = []
    for kind in kinds:
        if isinstance(kind, Record):
            found += [kind.cls, *classes(kind.fields)]
        elif isinstance(kind, type) and issubclass(kind, Struct):
            found.append(kind)
    return found


def _kind(annotation: Any, namespace: dict[str, Any]) -> Kind:
    annotation = getattr(annotation, "__forward_arg__", annotation)
    if isinstance(annotation, str):
        annotation = namespace.get(annotation) or eval(annotation, namespace)
    if annotation in (int, float, bool):
        return annotation  # type: ignore[no-any-return]
    if get_origin(annotation) is Annotated:
        array, dimensions = get_args(annotation)
        return Array(_dtype(array), dimensions)
    if get_origin(annotation) is not None:
        return Array(_dtype(annotation), 1)
    if issubclass(annotation, Struct):
        return annotation  # type: ignore[no-any-return]
    home = vars(sys.modules[annotation.__module__])
    fields = annotation.__annotations__.values()
    return Record(annotation, tuple(_kind(field, home) for field in fields))


def _dtype(array: Any) -> str:
    """However this version of numpy spells `NDArray[scalar]`, the scalar comes last."""
    while get_args(array):
        array = get_args(array)[-1]
    return str(np.dtype(array).str)
