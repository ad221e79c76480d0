"""The sheets of an xlsx workbook, as a spreadsheet shows them."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import column_index_from_string, range_boundaries

from knapcore.readers.cells.sheets import UNCALCULATED, NumberedRow, Page
from knapcore.readers.limits import Limits, check_sheet
from knapcore.readers.messages import quoted

#: Strict Open XML differs from the usual form in these names.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
# Reading row by row, openpyxl tells none of these.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d+)"')
_ROW = re.compile(rb'<row [^<>]*?\br="(\d{1,18})"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]+)(\d+)"[^<>]*>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*<[^<>]*>)'
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_LONG_DECIMAL = re.compile(r"-?\d{1,15}\.\d{10,20}")
_SHOWN_DIGITS = 15


def xlsx_pages(archive: zipfile.ZipFile, data: bytes, label: str, limits: Limits) -> list[Page]:
    index = next((name for name in archive.namelist() if name.endswith("workbook.xml")), None)
    about = b"" if index is None else archive.read(index)
    if _STRICT.search(about):
        data = _transitional(archive)
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    is_stale, pages = re.search(rb'fullCalcOnLoad="(?:1|true)"', about) is not None, []
    for sheet in book.worksheets:
        hidden = set[int]()
        rows = _rows(
            sheet, partial(_checked_xml, sheet, archive, label, limits), hidden, is_stale=is_stale
        )
        pages.append(
            Page(sheet.title, sheet.sheet_state == "visible", rows, hidden, sheet is book.active)
        )
    return pages


def _transitional(archive: zipfile.ZipFile) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            content = archive.read(name).replace(b' conformance="strict"', b"")
            copy.writestr(name, _STRICT.sub(_USUAL, content))
    return packed.getvalue()


def _checked_xml(sheet: Any, archive: zipfile.ZipFile, label: str, limits: Limits) -> bytes:
    """A sheet that is too large is refused before it is parsed, which takes far longer."""
    xml = archive.read(sheet._worksheet_path)
    last = _ROW.match(xml, max(xml.rfind(b"<row "), 0))
    rows = int(last[1]) if last else 0
    check_sheet(
        f"{label}, sheet {quoted(sheet.title)}",
        limits,
        rows=rows,
        columns=0,
        cells=xml.count(b"<c "),
    )
    return xml


def _rows(
    sheet: Any, load: Callable[[], bytes], hidden: set[int], *, is_stale: bool
) -> Iterator[NumberedRow]:
    xml = load()
    hidden.update(map(int, _HIDDEN.findall(xml) if b"hidden=" in xml else ()))
    found = _FORMULA.findall(xml) if b"f>" in xml or b"f " in xml else []
    # A program that cannot calculate saves zeros, and asks the next one to do it.
    are_placeholders = is_stale and all(value in (b"0", b"") for _, _, value in found)
    formulas = {
        (int(row), column_index_from_string(letters.decode()) - 1) for letters, row, _ in found
    }
    merged: dict[int, list[tuple[int, int]]] = {}
    for area in _MERGED.findall(xml) if b"mergeCell" in xml else ():
        left, top, _, bottom = range_boundaries(area.decode())
        if left and top and bottom and bottom > top:
            merged.setdefault(top, []).append((left - 1, bottom))
    del xml, found
    labels: dict[int, tuple[int, str]] = {}  # By column: the last row of a merged cell, its text.
    sheet.reset_dimensions()  # The stated extent may be too small, which would lose rows.
    for number, stored in enumerate(sheet.iter_rows(values_only=True), 1):
        row: list[Any] = [_shown(cell) if type(cell) is float else cell for cell in stored]
        for column, cell in enumerate(row if formulas else ()):
            if (number, column) in formulas and cell is not None:
                is_long = type(cell) is str and _LONG_DECIMAL.fullmatch(cell)
                row[column] = (
                    UNCALCULATED if are_placeholders else _shown(float(cell)) if is_long else cell
                )
        labels = {column: label for column, label in labels.items() if label[0] >= number}
        for column, (_, text) in labels.items() if any(cell is not None for cell in row) else ():
            row += [None] * (column + 1 - len(row))
            row[column] = text
        for column, bottom in merged.get(number, ()):
            # A number that spans rows may be each one's or their sum, so it stays in the first.
            if column < len(row) and type(row[column]) is str:
                labels[column] = bottom, row[column]
        yield number, row


def _shown(number: float) -> float:
    return float(f"{number:.{_SHOWN_DIGITS}g}")
