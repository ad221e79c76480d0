"""The sheets of an OpenDocument spreadsheet (.ods), with each number exactly as it is stored."""

from __future__ import annotations

import zipfile
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from knapcore.readers.cells.sheets import NumberedRow, Page
from knapcore.readers.limits import Limits, check_sheet

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")


class _Spanning(str):
    """The text of a merged cell, which covers `rows` rows from here on."""

    rows: int

    @classmethod
    def of(cls, text: str, rows: int) -> str:
        if rows < 2:
            return str(text)
        spanning = cls(text)
        spanning.rows = rows
        return spanning


def is_opendocument(archive: zipfile.ZipFile) -> bool:
    return "content.xml" in archive.namelist()


def opendocument_pages(archive: zipfile.ZipFile, label: str, limits: Limits) -> list[Page]:
    pages: list[Page] = []
    hidden_styles: set[str | None] = set()
    rows: list[NumberedRow] = []
    number, cells, hidden, above = 1, 0, set[int](), list[Any]()
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                repeats, row = _repeats(element, "rows"), _row(element, above, label, limits)
                above = row
                if row:  # Empty rows are repeated to the end of the sheet.
                    cells += repeats * len(row)
                    check_sheet(label, limits, rows=number + repeats - 1, columns=0, cells=cells)
                    rows += [(number + offset, row) for offset in range(repeats)]
                    if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                        hidden.update(range(number, number + repeats))
                number += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                is_visible = element.get(f"{_TABLE}style-name", "") not in hidden_styles
                pages.append(Page(element.get(f"{_TABLE}name", ""), is_visible, rows, hidden))
                rows, number, hidden, above = [], 1, set(), []
            elif element.tag == f"{_STYLE}style" and _hides(element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return pages


def _hides(style: Element) -> bool:
    return any(part.get(f"{_TABLE}display") == "false" for part in style)


def _repeats(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}-repeated", 1)), 1)


def _row(element: Element, above: list[Any], label: str, limits: Limits) -> list[Any]:
    """The cells up to the last that is filled. A merged label stands in every row that it spans."""
    row: list[Any] = []
    width = 0
    for cell in (child for child in element if child.tag in _CELLS):
        repeats, value = _repeats(cell, "columns"), _value(cell)
        if cell.tag == _CELLS[1] and width < len(above) and isinstance(above[width], _Spanning):
            value = _Spanning.of(above[width], above[width].rows - 1)
        elif type(value) is str:
            value = _Spanning.of(value, int(cell.get(f"{_TABLE}number-rows-spanned", 1)))
        if value is not None:
            check_sheet(label, limits, rows=0, columns=width + repeats, cells=0)
            row += [None] * (width - len(row)) + [value] * repeats
        width += repeats
    return row


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))  # Not those of a comment.
    # A formula that failed is saved with the value 0, and only its text tells.
    if kind in ("float", "currency", "percentage") and not text.startswith(("#", "Err:")):
        return Decimal(cell.attrib[f"{_OFFICE}value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return cell.get(f"{_OFFICE}date-value") or text or cell.get(f"{_OFFICE}string-value") or None


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    inner = (_text(child) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)
