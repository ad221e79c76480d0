"""Faulty rows: named all at once, or left out if the caller says so."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import Column
from knapcore.readers.drafts.draft import Draft, Remark
from knapcore.readers.options import Options

_MOST_LISTED = 20  # A screenful.


class Faults:
    """The first fault of each row. Its words are found only when they are needed."""

    def __init__(self, draft: Draft, options: Options) -> None:
        self._roles = draft.faulty_roles
        self._guessed = {"copies", *draft.faulty_roles}.intersection(draft.roles) - {
            *options.columns
        }
        self._place, self._stated = draft.place, draft.faults
        self._checks: list[tuple[Column, NDArray[np.bool_], Callable[[int], str]]] = []
        self._is_item = np.ones(len(draft), np.bool_)
        self._is_item[list(draft.dropped)] = False
        self._faulty = np.zeros(len(draft), np.bool_)
        self._faulty[list(draft.faults)] = True

    def add(self, column: Column, faulty: NDArray[Any], complaint: str) -> None:
        self._add(column, faulty, lambda _: complaint)

    def require_numbers(self, columns: Iterable[Column]) -> None:
        for column in columns:
            self._add(column, column.numerals.faulty, column.why_faulty)

    def sound_rows(self) -> NDArray[np.intp] | None:
        """The rows that are items and have no fault, or None if that is all of them."""
        sound = self._is_item & ~self._faulty
        return None if sound.all() else np.flatnonzero(sound)

    def check(self, *, skip: bool) -> None:
        """Raise if there are faults, unless those may be skipped and some item is left."""
        faulty, can_skip = self._rows(), bool((self._is_item & ~self._faulty).any())
        if len(faulty) and not (skip and can_skip):
            raise self._error(faulty, can_skip=can_skip)

    def remarks(self) -> dict[int, Remark]:
        return {row: self._remark(row) for row in self._rows().tolist()}

    def _add(self, column: Column, faulty: NDArray[Any], why: Callable[[int], str]) -> None:
        if faulty.any():
            self._checks.append((column, faulty, why))
            self._faulty |= faulty

    def _rows(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._faulty & self._is_item)

    def _remark(self, row: int) -> Remark:
        if row in self._stated:
            return self._stated[row]
        return next(col.fault(row, why(row)) for col, faulty, why in self._checks if faulty[row])

    def _error(self, rows: NDArray[np.intp], *, can_skip: bool) -> InstanceError:
        lines = [": ".join(self._remark(row)) for row in rows[:_MOST_LISTED].tolist()]
        if len(rows) > _MOST_LISTED:
            lines.append(f"and {len(rows) - _MOST_LISTED:,} more")
        them = "the row" if len(rows) == 1 else "them"
        advice = f". To leave {them} out, give --bad-rows skip" * can_skip
        roles = self._roles | {
            column.role for column, faulty, _ in self._checks if faulty[rows].any()
        }
        for role in sorted(roles & self._guessed):
            advice += f". To do without that column, give --{role}-column none"
        if len(rows) == 1:
            return InstanceError(lines[0] + advice)
        heading = f"{self._place}: {len(rows):,} rows are faulty{advice}"
        return InstanceError("\n  ".join([heading, *lines]))
