"""A table as an xlsx workbook, in which text stays text and no number is rounded."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from knapcore.writers.text import number_text, printable

#: The rows of a sheet, and the significant digits of a number, that a spreadsheet keeps.
_SHEET_ROWS, _DIGITS = 1_048_576, 15
_NOT_IN_XML = {0xFFFE: r"\ufffe", 0xFFFF: r"\uffff"}


def write_workbook(
    rows: Iterable[Sequence[object]], file: BinaryIO, purchases: Iterable[Sequence[object]] = ()
) -> None:
    """The first row is the header. Rows that a sheet has no room for go on in another."""
    book, rows = Workbook(write_only=True), iter(rows)
    header = next(rows)
    while (page := list(islice(rows, _SHEET_ROWS - 1))) or not book.worksheets:
        sheet = book.create_sheet("Result")
        sheet.freeze_panes = "A2"
        for row in (header, *page):
            sheet.append([_cell(sheet, value) for value in row])
    if purchases := list(purchases):
        sheet = book.create_sheet("To buy")
        for row in purchases:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(file)


def _cell(sheet: Any, value: object) -> Any:
    if value is None or isinstance(value, bool) or _is_kept(value):
        return value
    cell = WriteOnlyCell(sheet, printable(number_text(value)).translate(_NOT_IN_XML))
    cell.data_type = "s"  # Or text that begins with "=" would be stored as a formula.
    return cell


def _is_kept(value: object) -> bool:
    if (
        not isinstance(value, int | float | Decimal)
        or not (number := Decimal(str(value))).is_finite()
    ):
        return False
    return Decimal(f"{float(number):.{_DIGITS}g}") == number
