"""A column of cells, wherever it came from, and its numbers before the decimal mark is known."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.messages import quoted
from knapcore.readers.notation import NotationError, parse_by_shape
from knapcore.readers.scanning import Numerals, scan

#: Cells read at a time: their working arrays stay in the processor's cache.
BATCH = 2**15

_LONG_TEXT = 500  # Normalising a longer one could take quadratic time.
_NUMBER_TYPES = frozenset({int, float, Decimal})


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
    def take(self, rows: NDArray[np.intp]) -> Column:
        """The column with these rows only."""

    @abstractmethod
    def _read(self, rows: slice, into: Numerals) -> NDArray[np.bool_]:
        """Read the plain numbers among these rows, and say which they were."""

    def text(self, row: int) -> str:
        return self.texts(slice(row, row + 1))[0]

    def error(self, row: int, complaint: str) -> InstanceError:
        text = self.text(row)
        subject = f"{self.role} {quoted(text)}" if text else self.role
        return InstanceError(f"{self.place(row)}: {subject} {complaint}")

    @cached_property
    def labels(self) -> list[str]:
        """The cells as names. An accent is one character, however the file stores it."""
        texts = self.texts()
        if all(map(str.isascii, texts)):
            return texts
        return [normalize("NFC", text) if len(text) < _LONG_TEXT else text for text in texts]

    @cached_property
    def numerals(self) -> Numerals:
        """Every cell as a number. Raises InstanceError for the first that is none."""
        return self._numerals()

    def _numerals(self) -> Numerals:
        found = Numerals.zeros(len(self))
        plain = np.empty(len(self), np.bool_)
        for start in range(0, len(self), BATCH):
            rows = slice(start, start + BATCH)
            plain[rows] = self._read(rows, found)
        others, currency = np.flatnonzero(~plain), ""
        for start in range(0, len(others), BATCH):
            currency = self._parse(others[start : start + BATCH], found, currency)
        return found

    def _parse(self, rows: NDArray[np.intp], into: Numerals, currency: str) -> str:
        """Read cells one by one. They must share the currency, which is returned."""
        found = []
        for row, text in zip(rows.tolist(), self.texts(rows), strict=True):
            try:
                numeral = parse_by_shape(text)
            except NotationError as error:
                raise self.error(row, str(error)) from None
            currency = currency or numeral.currency
            if numeral.currency not in ("", currency):
                raise self.error(row, f"is not in {currency}, as those above it are")
            found.append(numeral)
        mantissa, places, mark, ambiguous, _ = zip(*found, strict=True)
        if max(map(abs, mantissa)) >= 2**63:
            into.mantissa = into.mantissa.astype(object, copy=False)
        into.mantissa[rows] = np.array(mantissa, into.mantissa.dtype)
        into.places[rows], into.mark[rows], into.ambiguous[rows] = places, mark, ambiguous
        return currency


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

    def take(self, rows: NDArray[np.intp]) -> ValueColumn:
        return ValueColumn(self.role, self._pick(rows), lambda row: self._place(int(rows[row])))

    def _numerals(self) -> Numerals:
        found = super()._numerals()
        # The point of a cell that was stored as a number is beyond doubt, and no sign of a custom.
        kinds = map(type, self._cells)
        stored = np.fromiter(map(_NUMBER_TYPES.__contains__, kinds), np.bool_, len(self))
        found.mark[stored], found.ambiguous[stored] = 0, False
        return found

    def _read(self, rows: slice, into: Numerals) -> NDArray[np.bool_]:
        texts = self.texts(rows)
        lengths = np.fromiter(map(len, texts), np.intp, len(texts))
        ends = np.cumsum(lengths)
        data = "".join(texts).encode("ascii", "replace") + b"\n"  # One byte for each character.
        return scan(data, ends - lengths, ends, into[rows])

    def _pick(self, rows: NDArray[np.intp]) -> list[object]:
        return [self._cells[row] for row in rows.tolist()]
