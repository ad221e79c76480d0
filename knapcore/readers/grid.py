"""Text cut into rows and cells. A cell is a span of bytes, so none costs a Python object."""

from __future__ import annotations

import csv
import io
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, tee
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.columns import BATCH, Column
from knapcore.readers.limits import MAX_CELLS, MAX_COLUMNS
from knapcore.readers.scanning import Indices, Numerals, scan

#: The separator that stands for any run of spaces and tabs.
SPACE = " "

_LINE_FEED = ord("\n")
# UTF-8 never uses these two bytes, so they can end cells and rows that hold any character.
_CELL_END, _ROW_END = 0xFF, 0xFE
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

    def row(self, index: int) -> list[str]:
        first = int(self.first[index])
        return self.texts(slice(first, first + min(int(self.widths[index]), MAX_COLUMNS)))

    def place(self, index: int) -> str:
        return f"{self.label}, line {self.lines[index]}"

    def texts(self, cells: slice | Indices) -> list[str]:
        data, starts, ends = self.data, self.starts[cells], self.ends[cells]
        if len(starts) >= _MANY_CELLS and (texts := _short_texts(data, starts, ends)):
            return texts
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


def _short_texts(data: bytes, starts: Indices, ends: Indices) -> list[str] | None:
    """Gather the spans into lines and decode those at once. None if they are long or hold lines."""
    sizes = (ends - starts + 1).astype(np.intp)
    stops = np.cumsum(sizes)
    if stops[-1] > _SHORT_CELL * len(sizes):
        return None
    sources = np.repeat(starts - (stops - sizes), sizes) + np.arange(stops[-1])
    gathered = np.frombuffer(data, np.uint8)[sources]
    gathered[stops - 1] = _LINE_FEED
    texts = gathered[:-1].tobytes().decode().split("\n")
    return list(map(str.strip, texts)) if len(texts) == len(sizes) else None


def split(data: bytes, separator: str, label: str, first_line: int = 1) -> Grid:
    """Cut UTF-8 text that ends in a line feed."""
    lines = None
    if b'"' in data:
        data, lines = _unquote(data, separator, label)
        ends_cell, row_end = bytes([_CELL_END]), _ROW_END
    else:
        ends_cell, row_end = b" \t" if separator == SPACE else separator.encode(), _LINE_FEED
    text = np.frombuffer(data, np.uint8)
    boundary = text == row_end
    for byte in ends_cell:
        boundary |= text == byte
    _check_cells(int(np.count_nonzero(boundary)), label)
    ends = _positions(boundary)
    del boundary
    row_ends = _positions(text[ends] == row_end) + 1
    zero = np.zeros(1, np.int32)
    first = np.concatenate([zero, row_ends[:-1]])
    starts, ends = np.concatenate([zero, ends[:-1] + 1, zero]), np.concatenate([ends, zero])
    if lines is not None or separator != SPACE:
        _trim(text, starts, ends, [byte for byte in b" \t" if byte not in ends_cell])
    used = _positions(np.logical_or.reduceat(ends > starts, first))
    lines = (used if lines is None else lines[used]) + first_line
    grid = Grid(label, data, starts, ends, first[used], (row_ends - first)[used], lines)
    return grid.filled() if separator == SPACE else grid


def _check_cells(count: int, label: str) -> None:
    if count > MAX_CELLS:
        raise InstanceError(f"{label}: the file has more cells than the limit of {MAX_CELLS:,}")


def _positions(mask: NDArray[np.bool_]) -> Indices:
    """`flatnonzero` in 32 bits, without ever holding all of it in 64."""
    step = 2**22
    parts = (
        np.flatnonzero(mask[start : start + step]).astype(np.int32) + start
        for start in range(0, len(mask), step)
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


def _unquote(data: bytes, separator: str, label: str) -> tuple[bytes, Indices]:
    """The text with unmistakable ends of cells and rows, and the line (from 0) of each row."""
    _check_cells(data.count(separator.encode()) + data.count(b"\n"), label)
    if separator == SPACE:
        data = data.replace(b"\t", b" ")
    output, lines = io.BytesIO(), array("i")
    cell_end, row_end = chr(_CELL_END), chr(_ROW_END)
    # In Latin-1 each byte is a character, so the cells pass through without being decoded.
    for line, row in _records(io.TextIOWrapper(io.BytesIO(data), "latin-1"), separator, label):
        output.write((cell_end.join(row) + row_end).encode("latin-1"))
        lines.append(line)
    return output.getvalue(), np.array(lines, np.int32)


def _records(text: Iterable[str], separator: str, label: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line, from 0.

    A stray quote is forgiven within a line. A row of several lines must be quoted by the rules,
    or a quote that never closes would swallow the items below it.
    """
    parse = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    ahead, behind = tee(text)
    reader, line = parse(ahead), 0
    try:
        for row in reader:
            if reader.line_num == line + 1:
                next(behind)
            else:
                next(parse(islice(behind, reader.line_num - line), strict=True))
            yield line, row
            line = reader.line_num
    except csv.Error as error:
        raise InstanceError(
            f"{label}, line {line + 1}: a quoted cell does not end as it should ({error}). "
            'Put the whole cell in quotes, and write a quote inside it as ""'
        ) from None


class TextColumn(Column):
    """Cells of a grid. `index` is their column, if they all lie in one."""

    def __init__(self, role: str, grid: Grid, cells: Indices, index: int | None = None) -> None:
        self.role, self._grid, self._cells, self._index = role, grid, cells, index

    def __len__(self) -> int:
        return len(self._cells)

    def texts(self, rows: slice | NDArray[np.intp] = slice(None)) -> list[str]:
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

    def take(self, rows: NDArray[np.intp]) -> TextColumn:
        grid = self._grid if self._index is None else self._grid[rows]
        return TextColumn(self.role, grid, self._cells[rows], self._index)

    def _read(self, rows: slice, into: Numerals) -> NDArray[np.bool_]:
        cells = self._cells[rows]
        return scan(self._grid.data, self._grid.starts[cells], self._grid.ends[cells], into[rows])
