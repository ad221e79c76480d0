"""Text cut into rows and cells. A cell is a span of bytes, so none costs a Python object."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.readers.cells.columns import ALL, BATCH, Column, Rows, read_numerals
from knapcore.readers.cells.quoting import CELL_END, ROW_END, SPACE, unquote
from knapcore.readers.cells.scanning import Indices, Numerals, scan
from knapcore.readers.limits import Limits, check_limit

_LINE_FEED = ord("\n")
_CHUNK = 2**22  # Bytes looked at together, where all at once would take too much memory.
_WIDEST_ROW = 2**15  # The cells of one row that are decoded to look at it.
# Decoding cells together pays from this many, while they average at most this many bytes.
_MANY_CELLS, _SHORT_CELL = 100, 40


@dataclass(slots=True, eq=False)
class Grid:
    """The rows of a text that are not blank.

    Attributes:
        starts, ends: Each cell's span in `data`.
        first, widths, lines: Each row's first cell, number of cells and line in the file.
    """

    label: str
    data: bytes
    starts: Indices
    ends: Indices
    first: Indices
    widths: Indices
    lines: Indices

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Grid:
        return replace(
            self, first=self.first[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    def stored(self, index: int) -> list[str]:
        """A whole row, however long."""
        first = int(self.first[index])
        return self.texts(slice(first, first + int(self.widths[index])))

    def row(self, index: int) -> list[str]:
        first = int(self.first[index])
        return self.texts(slice(first, first + min(int(self.widths[index]), _WIDEST_ROW)))

    def place(self, index: int) -> str:
        return f"{self.label}, line {self.lines[index]}"

    def follows_gap(self, index: int) -> bool:
        """Whether a blank line stands above this row."""
        return index > 0 and bool(self.lines[index] - self.lines[index - 1] > 1)

    def texts(self, cells: slice | Indices) -> list[str]:
        data, starts, ends = self.data, self.starts[cells], self.ends[cells]
        if len(starts) >= _MANY_CELLS:
            texts = joined_spans(data, starts, ends, b"\n").decode().split("\n")
            if len(texts) == len(starts):  # No cell has several lines.
                return list(map(str.strip, texts))
        spans = zip(starts.tolist(), ends.tolist(), strict=True)
        return [data[start:end].decode().strip() for start, end in spans]

    def column(self, index: int, role: str) -> TextColumn:
        """One cell of each row. A grid's last cell is empty, and stands in for a missing one."""
        cells = np.where(index < self.widths, self.first + index, -1)
        return TextColumn(role, self, cells, index)

    def filled(self) -> Grid:
        """The grid without its empty cells, the others moved left."""
        keep = self.ends > self.starts
        keep[-1] = True
        if keep.all():
            return self
        before = np.concatenate([np.zeros(1, np.int32), np.cumsum(keep, dtype=np.int32)])
        first = before[self.first]
        widths = before[self.first + self.widths] - first
        return replace(
            self, starts=self.starts[keep], ends=self.ends[keep], first=first, widths=widths
        )

    def filled_widths(self) -> Indices:
        """Each row's number of cells, up to its last that is not empty."""
        numbers = np.arange(1, len(self.starts) + 1, dtype=np.int32)
        latest = np.maximum.accumulate(np.where(self.ends > self.starts, numbers, 0))
        return np.asarray(latest[self.first + self.widths - 1] - self.first)

    def cells(self) -> Indices:
        """The cells of all rows, in reading order."""
        before = np.cumsum(self.widths) - self.widths
        cells: Indices = np.repeat(self.first - before, self.widths)
        cells += np.arange(len(cells))
        return cells


def joined_spans(data: bytes, starts: Indices, ends: Indices, joint: bytes) -> bytes:
    """The spans, with one byte between them. Many short ones are gathered by array operations."""
    sizes = (ends - starts + 1).astype(np.intp)
    stops = np.cumsum(sizes)
    if len(sizes) < _MANY_CELLS or stops[-1] > _SHORT_CELL * len(sizes):
        return joint.join(data[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True))
    sources = np.repeat(starts - (stops - sizes), sizes) + np.arange(stops[-1])
    gathered: NDArray[np.uint8] = np.frombuffer(data, np.uint8)[sources]
    gathered[stops - 1] = ord(joint)
    return gathered[:-1].tobytes()


def split(data: bytes, separator: str, label: str, limits: Limits, first_line: int = 1) -> Grid:
    """Cut UTF-8 text that ends in a line feed."""
    lines = None
    if b'"' in data:
        data, lines = unquote(data, separator, label)
        ends_cell, row_end = bytes([CELL_END]), ROW_END
    else:
        ends_cell, row_end = b" \t" if separator == SPACE else separator.encode(), _LINE_FEED
    text = np.frombuffer(data, np.uint8)
    boundary = text == row_end
    for byte in ends_cell:
        boundary |= text == byte
    check_limit(label, int(np.count_nonzero(boundary)), limits.cells, "cells")
    ends = _positions(boundary)
    del boundary
    row_ends = _positions(text[ends] == row_end) + 1
    zero = np.zeros(1, np.int32)
    first = np.concatenate([zero, row_ends[:-1]])
    starts, ends = np.concatenate([zero, ends[:-1] + 1, zero]), np.concatenate([ends, zero])
    if blanks := [byte for byte in b" \t" if byte not in ends_cell and byte in data]:
        _trim(text, starts, ends, blanks)
    used = _positions(np.logical_or.reduceat(ends > starts, first))
    lines = (used if lines is None else lines[used]) + first_line
    grid = Grid(label, data, starts, ends, first[used], (row_ends - first)[used], lines)
    return grid.filled() if separator == SPACE else grid


def check_rows(data: bytes, label: str, limits: Limits, above: int) -> None:
    """Refuse too many items before the text is cut, which takes many times its size in memory.

    `above` rows are no items. Rows of separators alone and lines inside quotes do not count.
    """
    if data.count(b"\n") - above <= limits.items:
        return
    rows, quotes, start = 0, 0, 0
    while start < len(data):
        end = data.find(b"\n", start + _CHUNK) + 1 or len(data)
        text = np.frombuffer(data[start:end].translate(None, b" \t,;|"), np.uint8)
        ends_row = text == _LINE_FEED
        ends_row[1:] &= text[:-1] != _LINE_FEED
        ends_row[0] = False
        if count := data.count(b'"', start, end):
            ends_row &= np.logical_xor.accumulate(text == ord('"')) == quotes % 2
        rows, quotes, start = rows + int(np.count_nonzero(ends_row)), quotes + count, end
    check_limit(label, rows - above, limits.items, "items")


def _positions(mask: NDArray[np.bool_]) -> Indices:
    """`flatnonzero` in 32 bits, without ever holding all of it in 64."""
    parts = (
        np.flatnonzero(mask[start : start + _CHUNK]).astype(np.int32) + start
        for start in range(0, len(mask), _CHUNK)
    )
    return np.concatenate(list(parts))


def _trim(text: NDArray[np.uint8], starts: Indices, ends: Indices, blanks: list[int]) -> None:
    """Narrow each span to leave out the blanks around it."""
    blank = np.zeros(len(text) + 1, np.bool_)  # The extra one serves as index -1.
    for byte in blanks:
        blank[:-1] |= text == byte
    leading, trailing = blank[starts] & (ends > starts), blank[ends - 1] & (ends > starts)
    if leading.any():
        run_ends = _positions(blank[:-1] & ~blank[1:]) + 1
        starts[leading] = run_ends[np.searchsorted(run_ends, starts[leading], "right")]
        trailing &= ends > starts
    if trailing.any():
        run_starts = _positions(blank[1:] & ~blank[:-1]) + 1
        ends[trailing] = run_starts[np.searchsorted(run_starts, ends[trailing]) - 1]


class TextColumn(Column):
    """Cells of a grid. `index` is their column, if they all lie in one."""

    def __init__(self, role: str, grid: Grid, cells: Indices, index: int | None = None) -> None:
        self.role, self._grid, self._cells, self._index = role, grid, cells, index

    def __len__(self) -> int:
        return len(self._cells)

    def texts(self, rows: Rows = ALL) -> list[str]:
        cells = self._cells[rows]
        texts: list[str] = []
        for start in range(0, len(cells), BATCH):
            texts += self._grid.texts(cells[start : start + BATCH])
        return texts

    def place(self, row: int) -> str:
        index = self._index
        if index is None:
            cell = self._cells[row]
            row = int(np.searchsorted(self._grid.first, cell, "right")) - 1
            index = int(cell - self._grid.first[row])
        return f"{self._grid.place(row)}, column {index + 1}"

    def _numerals(self) -> Numerals:
        return read_numerals(self, self._read_plain)

    def _read_plain(self, rows: slice, into: Numerals) -> NDArray[np.bool_]:
        cells = self._cells[rows]
        return scan(self._grid.data, self._grid.starts[cells], self._grid.ends[cells], into)
