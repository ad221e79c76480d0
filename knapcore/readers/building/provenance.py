"""The `Source` of an instance: which column served as what, and the cells of all of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.model.source import Cells, Source
from knapcore.readers.cells.amounts import exact_number
from knapcore.readers.cells.columns import Column, cell_text
from knapcore.readers.cells.notation import POINT, NotationError, is_number, parse, parse_by_shape
from knapcore.readers.drafts.draft import Draft, Table
from knapcore.readers.drafts.items import Items

_NUMERIC_ROLES = {"profit", "weight", "copies", "total", "capacity"}
_LABEL_ROLES = {"name", "group", "class", "requires", "conflicts"}
_SAMPLE = slice(0, 200)
# As a number, a code would lose its zeros or its plus, and a price its currency.
_BARE_NUMBER = re.compile(r"-?(?!0\d)\d[\d.,]*")


def ready_source(draft: Draft) -> Source:
    return Source(draft.place, draft.format, len(draft), notes=draft.notes)


def source_of(draft: Draft, items: Items) -> Source:
    table, skipped = draft.table, list(items.skipped.values())
    if table is None:
        return Source(draft.place, draft.format, len(items), notes=draft.notes, skipped=skipped)
    headings = _distinct(table.headings)
    used = {index for indices in draft.roles.values() for index in indices}
    shown = [
        index
        for index, heading in enumerate(table.headings)
        if heading or index in used or any(table.column(index, "").texts(_SAMPLE))
    ]
    cells = {
        headings[index]: _cells(draft, table, index, items)
        for index in shown
        if len(table.column(index, "")) == len(draft)  # A list in JSON may have another length.
    }
    frame = table.frame
    if frame is not None and items.rows is not None:
        frame = frame.take(items.rows) if hasattr(frame, "iloc") else frame[items.rows]
    return Source(
        draft.place,
        draft.format,
        len(items),
        roles={role: [headings[i] for i in found] for role, found in draft.roles.items() if found},
        unused=[headings[index] for index in shown if index not in used],
        notes=draft.notes,
        skipped=[*skipped, *table.skipped],
        cells=cells,
        frame=frame,
    )


def _distinct(headings: Sequence[str]) -> list[str]:
    found: dict[str, None] = {}
    for number, heading in enumerate(headings, 1):
        name = heading or f"column {number}"
        while name in found:
            name += f" (column {number})"
        found[name] = None
    return list(found)


def _cells(draft: Draft, table: Table, index: int, items: Items) -> Cells:
    """The profits and weights are at hand. Other columns are read if and when they are needed."""
    for role, columns in (("profit", [draft.profit]), ("weight", draft.weights)):
        for position, column in zip(draft.roles[role], columns, strict=False):
            if position == index and column is not None and len(columns) == len(draft.roles[role]):
                amounts = items.amounts[column]
                return amounts.integers, amounts.places
    roles = {role for role, indices in draft.roles.items() if index in indices}
    is_numeric = True if roles & _NUMERIC_ROLES else False if roles & _LABEL_ROLES else None
    return partial(_read_cells, table, index, items.rows, is_numeric, items.mark)


def _read_cells(
    table: Table,
    index: int,
    rows: NDArray[np.intp] | None,
    is_numeric: bool | None,
    mark: int,
    items: NDArray[np.intp],
) -> list[Any]:
    column = table.column(index, "")
    if is_numeric is None:
        is_numeric = _holds_bare_numbers(column, mark or (POINT if table.trust_point else 0))
    cells = column.values(items if rows is None else rows[items])
    if not is_numeric and set(map(type, cells)) == {str}:
        return [cell or None for cell in cells]
    return [_plain(cell, mark or POINT, is_numeric) for cell in cells]


def _holds_bare_numbers(column: Column, mark: int) -> bool:
    texts = [text for text in column.texts(_SAMPLE) if text]
    return all(
        _BARE_NUMBER.fullmatch(text) and is_number(text) and (mark or not parse(text).ambiguous)
        for text in texts
    )


def _plain(cell: Any, mark: int, is_numeric: bool) -> Any:
    """A cell as a number if it is one, and as None if it is empty."""
    if type(cell) is list:
        return ", ".join(map(cell_text, cell)) or None
    if type(cell) is bytes:
        cell, mark, is_numeric = cell_text(cell), POINT, True
    if not isinstance(cell, str):
        return cell
    try:
        return exact_number(parse_by_shape(cell), mark) if is_numeric else cell or None
    except NotationError:
        return cell or None
