"""A column of cells, wherever it came from, and its numbers before the decimal mark is known."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, TypeAlias
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.cells.notation import (
    NotationError,
    Numeral,
    is_accounting,
    parse,
    parse_by_shape,
)
from knapcore.readers.cells.scanning import Numerals, scan
from knapcore.readers.messages import quoted
from knapcore.runtime.lazy import cached_property

Rows: TypeAlias = slice | NDArray[np.intp]

#: Cells read at a time: their working arrays stay in the processor's cache.
BATCH = 2**15
ALL = slice(None)

_LONG_TEXT = 500  # Normalising a longer one could take quadratic time.
# Bytes are a number as JSON wrote it.
_NUMBER_TYPES = frozenset({int, float, Decimal, bytes})
# Spaces that do not break, and characters without width.
_PLAIN_SPACES = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\u200b\u2060\ufeff\xad")
_FAULTY = Numeral(0, 0)
#: Among amounts with brackets or a currency these are 0, and elsewhere a missing number.
_DASHES = frozenset("-\u2013\u2014")


class Column(ABC):
    """Cells that hold the same thing for each item. `role` is what messages call that thing."""

    role: str

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def texts(self, rows: Rows = ALL) -> list[str]:
        """The cells as text, without the space around them."""

    @abstractmethod
    def place(self, row: int) -> str:
        """The file, line and column of a cell."""

    @abstractmethod
    def _numerals(self) -> Numerals: ...

    def values(self, rows: Rows = ALL) -> list[Any]:
        """The cells as the file stores them."""
        return self.texts(rows)

    def text(self, row: int) -> str:
        return self.texts(slice(row, row + 1))[0]

    def take(self, rows: NDArray[np.intp]) -> Column:
        """The column with these rows only."""
        return _Selection(self, rows)

    def cell(self, row: int) -> Column:
        """The column with one row only, for which no other is read."""
        return ValueColumn(self.role, self.values(slice(row, row + 1)), lambda _: self.place(row))

    def fault(self, row: int, complaint: str) -> tuple[str, str]:
        """The place of a cell, and a sentence about it that ends in `complaint`."""
        text = self.text(row)
        subject = f"{self.role} {quoted(text)}" if text else self.role
        return self.place(row), f"{subject} {complaint}"

    def error(self, row: int, complaint: str) -> InstanceError:
        return InstanceError(": ".join(self.fault(row, complaint)))

    def why_faulty(self, row: int) -> str:
        """The complaint about a cell that `numerals` marks as faulty."""
        try:
            parse(self.text(row))
        except NotationError as error:
            return str(error)
        return f"is not in {self.numerals.currency}, as those above it are"

    @cached_property
    def labels(self) -> list[str]:
        """The cells as names."""
        texts = self.texts()
        return texts if all(map(str.isascii, texts)) else list(map(as_label, texts))

    @cached_property
    def numerals(self) -> Numerals:
        """Every cell as a number. One that is none counts as 0, and is marked as faulty."""
        return self._numerals()


def as_label(text: str) -> str:
    """Texts that look the same become the same, however the file stores accents and spaces."""
    if text.isascii() or len(text) >= _LONG_TEXT:
        return text
    return normalize("NFC", text if text.isprintable() else text.translate(_PLAIN_SPACES).strip())


def read_numerals(
    column: Column, read_plain: Callable[[slice, Numerals], NDArray[np.bool_]]
) -> Numerals:
    """`read_plain` reads the plain numbers among some rows, and says which they were."""
    found = Numerals.zeros(len(column))
    plain = np.empty(len(column), np.bool_)
    for start in range(0, len(column), BATCH):
        rows = slice(start, start + BATCH)
        plain[rows] = read_plain(rows, found[rows])
    others = np.flatnonzero(~plain)
    for start in range(0, len(others), BATCH):
        _parse_each(column, others[start : start + BATCH], found)
        if not start and len(column) > BATCH and found.faulty[:BATCH].all():
            raise column.error(0, column.why_faulty(0))  # The wrong column: no use reading on.
    return found


def _parse_each(column: Column, rows: NDArray[np.intp], into: Numerals) -> None:
    found, texts = [], column.texts(rows)
    if not _DASHES.isdisjoint(texts) and any(map(is_accounting, texts)):
        texts = ["0" if text in _DASHES else text for text in texts]
    for row, text in zip(rows.tolist(), texts, strict=True):
        try:
            numeral = parse_by_shape(text)
        except NotationError:
            numeral = _FAULTY
        into.currency = into.currency or numeral.currency
        if numeral is _FAULTY or numeral.currency not in ("", into.currency):
            numeral, into.faulty[row] = _FAULTY, True
        found.append(numeral)
    mantissa, places, mark, ambiguous, _ = zip(*found, strict=True)
    if max(map(abs, mantissa)) >= 2**63:
        into.mantissa = into.mantissa.astype(object, copy=False)
    into.mantissa[rows] = np.array(mantissa, into.mantissa.dtype)
    into.places[rows], into.mark[rows], into.ambiguous[rows] = places, mark, ambiguous


def cell_text(cell: object) -> str:
    if type(cell) is bytes:
        return cell.decode(errors="replace")
    return "" if cell is None else str(cell).strip()


class ValueColumn(Column):
    """Cells that a workbook, a data frame or a JSON document gave as numbers, text or None."""

    def __init__(self, role: str, cells: list[Any], place: Callable[[int], str]) -> None:
        self.role, self._cells, self._place = role, cells, place

    def __len__(self) -> int:
        return len(self._cells)

    def values(self, rows: Rows = ALL) -> list[Any]:
        cells = self._cells
        return cells[rows] if isinstance(rows, slice) else [cells[row] for row in rows.tolist()]

    def texts(self, rows: Rows = ALL) -> list[str]:
        cells = self.values(rows)
        try:
            return list(map(str.strip, cells))
        except TypeError:
            return list(map(cell_text, cells))

    def place(self, row: int) -> str:
        return self._place(row)

    def _numerals(self) -> Numerals:
        cells = self.values()
        kinds = set(map(type, cells))
        if kinds == {int}:
            with suppress(OverflowError):
                return Numerals.whole(np.fromiter(cells, np.int64, len(cells)))

        def read_plain(rows: slice, into: Numerals) -> NDArray[np.bool_]:
            if kinds == {bytes}:
                return _scan_lines(b"\n".join(cells[rows]) + b"\n", into)
            texts = map(repr, cells[rows]) if kinds <= {int, float} else self.texts(rows)
            text = "\n".join(texts) + "\n"
            if text.count("\n") != len(into.mantissa):  # A cell of several lines.
                return np.zeros(len(into.mantissa), np.bool_)
            return _scan_lines(text.encode("ascii", "replace"), into)

        found = read_numerals(self, read_plain)
        # The point of a cell that was stored as a number is beyond doubt, and no sign of a custom.
        stored: Any = ALL
        if not kinds <= _NUMBER_TYPES:
            stored = np.fromiter(map(_NUMBER_TYPES.__contains__, map(type, cells)), np.bool_)
        found.mark[stored], found.ambiguous[stored] = 0, False
        return found


def _scan_lines(data: bytes, into: Numerals) -> NDArray[np.bool_]:
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    return scan(data, np.concatenate([[0], ends[:-1] + 1]), ends, into)


class LazyColumn(ValueColumn):
    """Cells that cost something to get, so that a look at a few does not get them all."""

    def __init__(
        self, role: str, size: int, fetch: Callable[[Rows], list[Any]], place: Callable[[int], str]
    ) -> None:
        self.role, self._size, self._fetch, self._place = role, size, fetch, place

    def __len__(self) -> int:
        return self._size

    def values(self, rows: Rows = ALL) -> list[Any]:
        return self._fetch(rows)


class _Selection(Column):
    def __init__(self, column: Column, rows: NDArray[np.intp]) -> None:
        self.role, self._column, self._rows = column.role, column, rows

    def __len__(self) -> int:
        return len(self._rows)

    def values(self, rows: Rows = ALL) -> list[Any]:
        return self._column.values(self._rows[rows])

    def texts(self, rows: Rows = ALL) -> list[str]:
        return self._column.texts(self._rows[rows])

    def place(self, row: int) -> str:
        return self._column.place(int(self._rows[row]))

    def _numerals(self) -> Numerals:
        return self._column.numerals[self._rows]
