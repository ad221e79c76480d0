"""What a pickle holds: a format version, and a state of built-in values and NumPy arrays."""

from __future__ import annotations

from typing import Any, ClassVar

from knapcore.errors import KnapcoreError
from knapcore.exact.column import Column

#: Version 1 held the objects' own fields, and had no number. Version 2 lacks what later kinds of
#: rule and container added. Both still load.
FORMAT_VERSION = 3


def versioned(**fields: Any) -> dict[str, Any]:
    return {"version": FORMAT_VERSION, **fields}


def version_of(state: object) -> int:
    """Raises KnapcoreError for a state from a later release."""
    version = state.get("version", 1) if isinstance(state, dict) else 1
    if version > FORMAT_VERSION:
        raise KnapcoreError(
            f"this pickle has format version {version}, and this knapcore reads up to "
            f"{FORMAT_VERSION}: upgrade knapcore"
        )
    return int(version)


class Rebuilt:
    """Pickles as the arguments of its constructor, so that its fields are free to change."""

    __slots__ = ()

    #: The constructor's arguments, which are also the public attributes.
    _ARGUMENTS: ClassVar[tuple[str, ...]]

    def _arguments(self) -> dict[str, Any]:
        """Arguments that make an equal object. Numbers may be a `Column`, or a list of them."""
        return {name: getattr(self, name) for name in self._ARGUMENTS}

    def __getstate__(self) -> dict[str, Any]:
        plain: dict[str, Any] = {}
        columns: dict[str, Any] = {}
        for name, value in self._arguments().items():
            if isinstance(value, Column):
                columns[name] = value.plain()
            elif isinstance(value, list) and value and isinstance(value[0], Column):
                columns[name] = [column.plain() for column in value]
            elif value is not None:
                plain[name] = value
        return versioned(arguments=plain, columns=columns)

    def __setstate__(self, state: Any) -> None:
        version_of(state)
        arguments = dict(state["arguments"])
        for name, plain in state["columns"].items():
            rows = isinstance(plain, list)
            arguments[name] = [*map(Column.from_plain, plain)] if rows else Column.from_plain(plain)
        type(self).__init__(self, **arguments)
