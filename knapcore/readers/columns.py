"""A column of cells, wherever it came from, and its numbers before the decimal mark is known."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.messages import quoted
from knapcore.readers.notation import NotationError, Numeral, parse

_BATCH = 2**16


@dataclass(slots=True, eq=False)
class Numerals:
    """The fields of `Numeral`, an array each. `mantissa` holds Python integers if it must."""

    mantissa: NDArray[Any]
    places: NDArray[np.int16]
    mark: NDArray[np.uint8]
    ambiguous: NDArray[np.bool_]

    @classmethod
    def zeros(cls, count: int) -> Numerals:
        kinds = (np.int64, np.int16, np.uint8, np.bool_)
        return cls(*(np.zeros(count, kind) for kind in kinds))


class Column(ABC):
    """Cells that hold the same thing for each item. `role` is what messages call that thing."""

    role: str

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def texts(self, rows: slice | NDArray[np.intp] = slice(None)) -> list[str]:
        """The cells as text, without the space around them."""

    @abstractmethod
    def place(self, row: int) -> str:
        """The file, line and column of a cell."""

    @abstractmethod
    def numerals(self) -> Numerals:
        """Every cell as a number. Raises InstanceError for the first that is none."""

    def text(self, row: int) -> str:
        return self.texts(slice(row, row + 1))[0]

    def error(self, row: int, complaint: str) -> InstanceError:
        text = self.text(row)
        subject = f"{self.role} {quoted(text)}" if text else self.role
        return InstanceError(f"{self.place(row)}: {subject} {complaint}")

    def _parse_rows(
        self,
        rows: NDArray[np.intp],
        cells: Callable[[NDArray[np.intp]], Iterable[Any]],
        into: Numerals,
    ) -> None:
        """Read the cells that no fast path took, one by one."""
        currency = ""
        for start in range(0, len(rows), _BATCH):
            batch = rows[start : start + _BATCH]
            found = []
            for row, cell in zip(batch.tolist(), cells(batch), strict=True):
                try:
                    numeral = _numeral(cell)
                except NotationError as error:
                    raise self.error(row, str(error)) from None
                currency = currency or numeral.currency
                if numeral.currency not in ("", currency):
                    raise self.error(row, f"is not in {currency}, as those above it are")
                found.append(numeral)
            mantissa, places, mark, ambiguous, _ = zip(*found, strict=True)
            if max(map(abs, mantissa)) >= 2**63:
                into.mantissa = into.mantissa.astype(object, copy=False)
            into.mantissa[batch] = np.array(mantissa, into.mantissa.dtype)
            into.places[batch], into.mark[batch], into.ambiguous[batch] = places, mark, ambiguous


def _numeral(cell: object) -> Numeral:
    if type(cell) in (int, float, Decimal):  # Stored as a number, so its point is beyond doubt.
        return Numeral(*parse(str(cell))[:2])
    return parse(cell_text(cell))


def cell_text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


class ValueColumn(Column):
    """Cells that a workbook or a JSON document gave as numbers, text or None."""

    def __init__(self, role: str, cells: Sequence[object], place: Callable[[int], str]) -> None:
        self.role, self._cells, self._place = role, cells, place

    def __len__(self) -> int:
        return len(self._cells)

    def texts(self, rows: slice | NDArray[np.intp] = slice(None)) -> list[str]:
        cells = self._cells[rows] if isinstance(rows, slice) else self._pick(rows)
        return list(map(cell_text, cells))

    def place(self, row: int) -> str:
        return self._place(row)

    def numerals(self) -> Numerals:
        found = Numerals.zeros(len(self))
        if set(map(type, self._cells)) == {int}:
            try:
                found.mantissa[:] = self._cells
            except OverflowError:
                pass
            else:
                return found
        self._parse_rows(np.arange(len(self)), self._pick, found)
        return found

    def _pick(self, rows: NDArray[np.intp]) -> list[object]:
        return [self._cells[row] for row in rows.tolist()]
