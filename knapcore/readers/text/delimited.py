"""A table in text with a separator between its cells."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from knapcore.errors import InstanceError
from knapcore.readers.cells.grid import Grid, split
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.quoting import SPACE
from knapcore.readers.drafts.draft import Draft, Remark
from knapcore.readers.layout.tables import sheet_table
from knapcore.readers.messages import quoted
from knapcore.readers.options import Options
from knapcore.readers.table import table_draft

#: A separator that no text holds, for a table of one column.
WHOLE_LINE = "\x1f"

_SPLIT_THOUSANDS = re.compile(r",(\d{1,3},\d{3}(?:\.\d+)?),")
_SAMPLE_ROWS = 10_000


def delimited_draft(data: bytes, separator: str, label: str, options: Options) -> Draft:
    grid = split(data, separator, label, options.limits)
    table = sheet_table(grid, options, partial(shifted_rows, separator=separator))
    table.trust_point = separator == ","
    return table_draft(table, options)


def shifted_rows(items: Grid, headings: list[str], separator: str) -> dict[int, Remark]:
    """The rows that a stray separator has shifted, as an unquoted 1,234 does."""
    if not len(items):
        return {}
    width = len(headings)
    if separator == SPACE:  # Here a missing cell shifts a row too.
        wrong = items.widths != width
    else:
        wrong = items.widths > width
        if wrong.all():  # Every row may end in a separator that the header lacks.
            wrong = (items.filled_widths() > width) | (items.widths > items.widths.min())
    if separator == "," and not wrong.any() and items.widths.min() < width:
        _check_thousands(items, headings)
    faults = {
        row: (items.place(row), _miscounted(int(items.widths[row]), width))
        for row in np.flatnonzero(wrong)[: 1 if wrong.all() else None].tolist()
    }
    if wrong.all():
        raise InstanceError(": ".join(faults[0]))
    return faults


def _miscounted(cells: int, width: int) -> str:
    advice = ". Put a cell that holds the separator in quotes" * (cells > width)
    return f"the row has {cells} cells where the header has {width}{advice}"


def _check_thousands(items: Grid, headings: list[str]) -> None:
    """Where rows stop short of the header's end, an unquoted 1,234 can shift one unseen."""
    full = items[items.widths == len(headings)]
    for index in range(min(len(full), _SAMPLE_ROWS)):
        row = full.row(index)
        if is_number(row[-1]) and (match := _SPLIT_THOUSANDS.search(f",{','.join(row)},")):
            raise InstanceError(
                f"{full.place(index)}: {quoted(match[1])} could be one number or two cells. "
                "Put one number in quotes, or give every row all its commas"
            )
