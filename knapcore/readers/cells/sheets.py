"""Rows of cells, as a text or a workbook holds them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self, TypeAlias

from knapcore.readers.cells.columns import Column, LazyColumn, Rows, cell_text
from knapcore.readers.limits import MAX_TITLE_ROWS

#: A row's number in its file, and its cells.
NumberedRow: TypeAlias = tuple[int, Sequence[Any]]

#: In place of the zero that a program saved with a formula which it could not calculate.
UNCALCULATED = "formula: open and save the workbook"


class Page(NamedTuple):
    """A sheet of a workbook, with its blank rows. `hidden` is complete once rows were read."""

    title: str
    is_visible: bool
    rows: Iterable[NumberedRow]
    hidden: set[int]
    is_active: bool = False


class Sheet(Protocol):
    """Rows of cells, none of them blank."""

    label: str

    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> Self: ...
    def row(self, index: int) -> list[str]: ...
    def stored(self, index: int) -> Sequence[Any]: ...
    def column(self, index: int, role: str) -> Column: ...
    def place(self, index: int) -> str: ...
    def follows_gap(self, index: int) -> bool: ...


def first_rows(sheet: Sheet) -> list[list[str]]:
    return [sheet.row(index) for index in range(min(len(sheet), MAX_TITLE_ROWS))]


@dataclass(slots=True, eq=False)
class CellSheet:
    """A sheet whose cells are Python objects.

    Attributes:
        cell_name: From a row's number and a column's position, what messages call the cell.
        row_noun: What they call a row.
    """

    label: str
    rows: list[NumberedRow]
    cell_name: Callable[[int, int], str]
    row_noun: str = "row"

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice) -> CellSheet:
        return replace(self, rows=self.rows[rows])

    def row(self, index: int) -> list[str]:
        return list(map(cell_text, self.rows[index][1]))

    def stored(self, index: int) -> Sequence[Any]:
        return self.rows[index][1]

    def place(self, index: int) -> str:
        return f"{self.label}, {self.row_noun} {self.rows[index][0]}"

    def follows_gap(self, index: int) -> bool:
        return index > 0 and self.rows[index][0] - self.rows[index - 1][0] > 1

    def column(self, index: int, role: str) -> Column:
        def fetch(rows: Rows) -> list[Any]:
            chosen = self.rows[rows] if isinstance(rows, slice) else [self.rows[i] for i in rows]
            return [cells[index] if index < len(cells) else None for _, cells in chosen]

        def place(row: int) -> str:
            return f"{self.label}, {self.cell_name(self.rows[row][0], index)}"

        return LazyColumn(role, len(self), fetch, place)
