"""The `Source` of an instance: which column served as what, and the cells of all of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.model.source import Source
from knapcore.readers.amounts import exact_number
from knapcore.readers.columns import Column, cell_text
from knapcore.readers.draft import Draft, Table
from knapcore.readers.items import Items
from knapcore.readers.notation import POINT, NotationError, is_number, parse, parse_by_shape

_NUMERIC_ROLES = ("profit", "weight", "copies", "total", "capacity")
_LABEL_ROLES = ("name", "group", "class", "requires", "conflicts")
_SAMPLE = slice(0, 200)
# As a number, a code would lose its zeros or its plus, and a price its currency.
_BARE_NUMBER = re.compile(r"-?(?!0\d)\d[\d.,]*")


def source_of(draft: Draft, items: Items) -> Source:
    table, skipped = draft.table, list(items.skipped.values())
    if table is None:
        return Source(draft.place, draft.format, len(items), notes=draft.notes, skipped=skipped)
    headings = _distinct(table.headings)
    used = {index for indices in draft.roles.values() for index in indices}
    numeric = {index for role in _NUMERIC_ROLES for index in draft.roles.get(role, ())}
    labels = {index for role in _LABEL_ROLES for index in draft.roles.get(role, ())}
    unused, cells = [], {}
    for index, heading in enumerate(headings):
        column = table.column(index, "")
        if not (table.headings[index] or index in used or any(column.texts(_SAMPLE))):
            continue
        if index not in used:
            unused.append(heading)
        if len(column) == len(draft):  # A list in JSON may have another length.
            is_numeric = True if index in numeric else False if index in labels else None
            cells[heading] = partial(_cells, table, index, items.rows, is_numeric, items.mark)
    frame = table.frame
    if frame is not None and items.rows is not None:
        frame = frame.take(items.rows) if hasattr(frame, "iloc") else frame[items.rows]
    return Source(
        draft.place,
        draft.format,
        len(items),
        roles={role: [headings[i] for i in found] for role, found in draft.roles.items() if found},
        unused=unused,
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


def _cells(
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
