"""A table of items, whatever file held it. Where two readings are possible, this asks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from knapcore.errors import InstanceError
from knapcore.readers.assembly import Draft
from knapcore.readers.columns import Column
from knapcore.readers.headers import NO_COLUMN, Header, named, usual, words
from knapcore.readers.limits import MAX_TITLE_ROWS
from knapcore.readers.messages import listed, quoted
from knapcore.readers.notation import is_number
from knapcore.readers.options import Options
from knapcore.readers.totals import without_totals

_SAMPLE = slice(0, 20)  # Cells that show whether a column holds numbers or text.
_SERIAL_NUMBERS = {"", "id", "no", "nr", "number", "index", "item", "name", "i", "unnamed 0"}


class Sheet(Protocol):
    """Rows of cells, none of them blank."""

    label: str

    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> Self: ...
    def row(self, index: int) -> list[str]: ...
    def column(self, index: int, role: str) -> Column: ...


@dataclass(slots=True, eq=False)
class Table:
    """Headings, the cells below them, and what the file states besides."""

    place: str
    headings: list[str]
    column: Callable[[int, str], Column]
    capacities: Sequence[Column] = ()
    max_items: Column | None = None
    trust_point: bool = False


def first_rows(sheet: Sheet) -> list[list[str]]:
    return [sheet.row(index) for index in range(min(len(sheet), MAX_TITLE_ROWS))]


def sheet_draft(sheet: Sheet, header: Header, options: Options, *, trust_point: bool) -> Draft:
    """The table below a header. Rows such as `capacity, 50` may stand above it."""
    title, items = sheet[: header.start], sheet[header.start :]
    capacities = [] if options.capacities else _stated(title, "capacity")
    max_items = next(iter(_stated(title, "max_items")), None)
    table = Table(sheet.label, header.headings, items.column, capacities, max_items, trust_point)
    return without_totals(table_draft(table, options), items.column(0, ""), options)


def _stated(title: Sheet, role: str) -> list[Column]:
    found = []
    for index, row in enumerate(first_rows(title)):
        filled = [place for place, cell in enumerate(row) if cell]
        if filled[1:] and usual(role, [row[filled[0]]]):
            cells = [place for place in filled[1:] if any(map(str.isdigit, row[place]))]
            found.append([title[index : index + 1].column(place, role) for place in cells])
    if len(found := [columns for columns in found if columns]) > 1:
        raise InstanceError(f"{found[1][0].place(0)}: {role} is stated twice. Put all in one row")
    return found[0] if found else []


def table_draft(table: Table, options: Options) -> Draft:
    roles = _Roles(table, options)
    capacities = table.capacities or ([] if options.capacities else roles.capacity())
    count = len(options.capacities) or sum(map(len, capacities))
    profit, weights = roles.required("profit"), roles.weights(count)
    copies, groups, classes = map(roles.optional, ("copies", "group", "class"))
    if copies is not None:
        roles.refuse_totals()
    roles.refuse_doubts(several_knapsacks=count > len(weights) == 1)
    names = roles.names()
    return Draft(
        table.place, profit, weights, capacities, table.trust_point,
        names, copies, groups, classes, table.max_items,
    )  # fmt: skip


class _Roles:
    """Hands out a table's columns: those that options name, else those with a usual name."""

    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._headings = table, table.headings
        self._given = {
            role: [] if self._says_none(keys) else [self._locate(role, key) for key in keys]
            for role, keys in options.columns.items()
        }
        self._taken = {index for indices in self._given.values() for index in indices}

    def required(self, role: str) -> Column:
        column = self.optional(role)
        if column is None:
            raise InstanceError(
                f"{self._table.place}: found no {role} column among {self._listed()}. "
                f"Name it with --{role}-column"
            )
        return column

    def optional(self, role: str) -> Column | None:
        found = self._candidates(role)
        if len(found) > 1:
            several = ", once for each capacity" * (role == "weight")
            raise InstanceError(
                f"{self._table.place}: {self._listed(found, 'or')} could be the {role}. "
                f"Choose with --{role}-column{several}"
            )
        return self._take(found[0], role) if found else None

    def weights(self, capacities: int) -> list[Column]:
        found = self._candidates("weight")
        numbered = [words(self._headings[index])[-1:] for index in found]
        in_order = numbered in ([[str(i + start)] for i in range(capacities)] for start in (0, 1))
        if found and ("weight" in self._given or in_order):
            return [self._take(index, "weight") for index in found]
        return [self.required("weight")]

    def capacity(self) -> list[Column]:
        """A column that states the capacity in one cell, or the same in each."""
        found = self._candidates("capacity")
        if len(found) != 1:
            return []
        column = self._take(found[0], "capacity")
        texts = column.texts()
        rows = [row for row, text in enumerate(texts) if text]
        for row in rows:
            if texts[row] != texts[rows[0]]:
                raise column.error(row, "differs from the one above it. Give --capacity")
        return [column.take(np.array(rows[:1]))] if rows else []

    def names(self) -> Column | None:
        """Names change no answer, so the likeliest column will do."""
        if "name" in self._given:
            return self.optional("name")
        found = self._candidates("name") or [
            index for index in self._free() if self._holds(index, _is_text)
        ]
        return self._take(found[0], "name") if found else None

    def refuse_totals(self) -> None:
        """Beside a quantity, "total cost" is likely that of all copies and not of one."""
        for role in (role for role in ("profit", "weight") if role not in self._given):
            for index in self._taken.intersection(usual(role, self._headings)):
                if "total" in words(heading := self._headings[index]):
                    raise InstanceError(
                        f"{self._table.place}: {quoted(heading)} may be the {role} of all copies. "
                        f"Give --{role}-column for that of one copy, or --copies-column {NO_COLUMN}"
                    )

    def refuse_doubts(self, *, several_knapsacks: bool) -> None:
        """Stop at an unused column that may well be meant to change the problem."""
        for index in self._free():
            heading, place = " ".join(words(self._headings[index])), self._table.place
            shown = quoted(self._headings[index])
            if heading == "class" and "class" not in self._given:
                raise InstanceError(
                    f"{place}: column {shown} may ask for fair sharing among classes. "
                    f"Give --class-column {shown} if so, or --class-column {NO_COLUMN}"
                )
            unsaid = several_knapsacks and "weight" not in self._given
            if unsaid and heading not in _SERIAL_NUMBERS and self._holds(index, is_number):
                raise InstanceError(
                    f"{place}: the capacities could be several knapsacks, or limits on several "
                    f"columns such as {shown}. Give --weight-column once for knapsacks, "
                    "or once for each capacity"
                )

    def _candidates(self, role: str) -> list[int]:
        if role in self._given:
            return self._given[role]
        found = [index for index in usual(role, self._headings) if index not in self._taken]
        if len(found) > 1 and role in ("profit", "weight"):  # A "size" of S, M or L is no weight.
            return [index for index in found if self._holds(index, _has_digit)] or found
        return found

    def _take(self, index: int, role: str) -> Column:
        self._taken.add(index)
        return self._table.column(index, role)

    def _free(self) -> list[int]:
        return [index for index in range(len(self._headings)) if index not in self._taken]

    def _holds(self, index: int, test: Callable[[str], bool]) -> bool:
        return any(map(test, self._table.column(index, "").texts(_SAMPLE)))

    def _says_none(self, keys: Sequence[object]) -> bool:
        return list(keys) == [NO_COLUMN] and NO_COLUMN not in self._headings

    def _locate(self, role: str, key: str | int) -> int:
        found = named(key, self._headings)
        if len(found) > 1:
            numbers = " or ".join(str(index + 1) for index in found[:5])
            raise InstanceError(
                f"{self._table.place}: several columns are called {quoted(key)}. "
                f"Give --{role}-column the number of one: {numbers}"
            )
        if not found:
            raise InstanceError(
                f"{self._table.place}: --{role}-column {quoted(key)} is not among {self._listed()}"
            )
        return found[0]

    def _listed(self, indices: Sequence[int] | None = None, last: str = "and") -> str:
        chosen = range(len(self._headings)) if indices is None else indices
        return listed([self._headings[index] or index + 1 for index in chosen], last) or "none"


def _is_text(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
