"""What a reader understood of its input."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Positions: TypeAlias = NDArray[np.intp]
#: The numbers `integers / 10**places`, which take far less room and time than a list of them.
Scaled: TypeAlias = tuple[NDArray[Any], int]
#: The cells of one column, or a function that gives those of the items at some positions.
Cells: TypeAlias = Scaled | list[Any] | Callable[[Positions], list[Any]]

_STATE_VERSION = 1
_MOST_LISTED = 20  # A screenful.
_LONGEST_HEADING = 40


class Source:
    """Where an instance was read from, and how. `str` gives it as the report shows it.

    Attributes:
        place: The file, with the sheet or instance if it has several.
        format: Such as "table", "JSON", "data frame" or "OR-Library".
        roles: The headings of the columns that served as "profit", "weight", "name" and so on.
        unused: The headings of the other columns.
        notes: Readings that the user may not have meant, each with the option that changes it.
        skipped: The place of each row that is no item, and the reason.
    """

    __slots__ = (
        "_cells", "_frame", "_size", "format", "notes", "place", "roles", "skipped", "unused",
    )  # fmt: skip

    def __init__(
        self,
        place: str,
        format: str,
        size: int,
        *,
        roles: Mapping[str, Iterable[str]] | None = None,
        unused: Iterable[str] = (),
        notes: Iterable[str] = (),
        skipped: Iterable[tuple[str, str]] = (),
        cells: Mapping[str, Cells] | None = None,
        frame: Any = None,
    ) -> None:
        """`size` is the number of items. `frame` has a row for each, and is not copied."""
        self.place, self.format = place, format
        self.roles = {role: tuple(headings) for role, headings in (roles or {}).items()}
        self.unused, self.notes, self.skipped = tuple(unused), tuple(notes), tuple(skipped)
        self._size, self._cells, self._frame = size, dict(cells or {}), frame

    @property
    def headings(self) -> tuple[str, ...]:
        """Every column of the input, or none if it was no table. No two are equal."""
        return tuple(self._cells)

    def cells(self, items: Sequence[int] | NDArray[Any]) -> dict[str, list[Any]]:
        """By heading, the cells of the items at these positions. An empty one is None."""
        positions = np.asarray(items, np.intp)
        return {heading: _pick(cells, positions) for heading, cells in self._cells.items()}

    def frame(self, items: Sequence[int] | NDArray[Any]) -> Any:
        """The rows of these items in the data frame that was read, or None if none was."""
        if self._frame is None:
            return None
        positions = np.asarray(items, np.intp)
        is_pandas = hasattr(self._frame, "iloc")
        return self._frame.take(positions) if is_pandas else self._frame[positions]

    def to_dict(self) -> dict[str, Any]:
        return {
            "place": self.place,
            "format": self.format,
            "columns": {role: list(headings) for role, headings in self.roles.items()},
            "unused": list(self.unused),
            "notes": list(self.notes),
            "skipped": [{"place": place, "reason": reason} for place, reason in self.skipped],
        }

    def summary(self) -> list[tuple[str, str]]:
        """Labelled lines for a report: safe to print, and a screenful at most of each kind."""
        uses = ", ".join(f"{role} {_listed(headings)}" for role, headings in self.roles.items())
        skipped = [
            f"{place.removeprefix(f'{self.place}, ')}: {reason}"
            for place, reason in self.skipped[:_MOST_LISTED]
        ]
        if len(self.skipped) > _MOST_LISTED:
            skipped.append(f"and {len(self.skipped) - _MOST_LISTED:,} more rows")
        lines = [("Columns", uses), ("Unused", _listed(self.unused))]
        lines += [("Note", note) for note in self.notes] + [("Skipped", row) for row in skipped]
        return [(label, _printable(text)) for label, text in lines if text]

    def __str__(self) -> str:
        lines = [("Read", _printable(f"{self.place} ({self.format})")), *self.summary()]
        return "\n".join(f"{label:<9}{text}" for label, text in lines)

    def __repr__(self) -> str:
        return f"<Source {self.place!r}: roles={self.roles}, unused={self.unused}>"

    def __getstate__(self) -> dict[str, Any]:
        """A data frame goes as it is, since only its own library can keep its index and types."""
        every = np.arange(self._size)
        cells = {
            key: found(every) if callable(found) else found for key, found in self._cells.items()
        }
        state = {"version": _STATE_VERSION, "size": self._size, "cells": cells}
        return state | {"frame": self._frame} | self.to_dict()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _STATE_VERSION:
            raise ValueError("this source was pickled by a newer version of knapcore")
        Source.__init__(
            self,
            state["place"],
            state["format"],
            state["size"],
            roles=state["columns"],
            unused=state["unused"],
            notes=state["notes"],
            skipped=[(row["place"], row["reason"]) for row in state["skipped"]],
            cells=state["cells"],
            frame=state["frame"],
        )


def _pick(cells: Cells, positions: Positions) -> list[Any]:
    if callable(cells):
        return cells(positions)
    if isinstance(cells, list):
        return [cells[position] for position in positions.tolist()]
    integers, places = cells[0][positions].tolist(), cells[1]
    return [Decimal(f"{integer}e-{places}") for integer in integers] if places else list(integers)


def _listed(headings: Sequence[str]) -> str:
    short = (h if len(h) <= _LONGEST_HEADING else h[:_LONGEST_HEADING] + "..." for h in headings)
    shown = [f'"{heading}"' for heading in short]
    if len(shown) > _MOST_LISTED:
        shown[_MOST_LISTED:] = [f"{len(shown) - _MOST_LISTED:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
