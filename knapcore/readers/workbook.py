"""Excel workbooks, by way of openpyxl. Formulas count with the values that were saved."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, TypeAlias

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter

from knapcore.errors import InstanceError
from knapcore.readers.assembly import Draft
from knapcore.readers.columns import ValueColumn, cell_text
from knapcore.readers.headers import find_header, likely_header
from knapcore.readers.limits import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_TITLE_ROWS
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.table import first_rows, sheet_draft

_Row: TypeAlias = tuple[int, tuple[object, ...]]

_MOST_ROWS = 2**20  # The format's own limit.
# Sheets pack to a tenth or so. An archive past both of these limits was made to blow up.
_HARMLESS_BYTES, _MOST_EXPANSION = 2**23, 100


@dataclass(slots=True, eq=False)
class _Sheet:
    """The rows that are not blank, each with its number."""

    label: str
    rows: list[_Row]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice) -> _Sheet:
        return _Sheet(self.label, self.rows[rows])

    def row(self, index: int) -> list[str]:
        return list(map(cell_text, self.rows[index][1]))

    def column(self, index: int, role: str) -> ValueColumn:
        letter = get_column_letter(index + 1)
        cells = [row[index] if index < len(row) else None for _, row in self.rows]
        return ValueColumn(role, cells, lambda i: f"{self.label}, cell {letter}{self.rows[i][0]}")


def workbook_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    try:
        _check_archive(data, label)
        with warnings.catch_warnings(action="ignore"):  # About styles, which play no part here.
            sheet = _chosen_sheet(data, label, options)
    except (InstanceError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in zlib, the XML parser or anywhere else.
        raise InstanceError(
            f"{label}: the file is not a readable xlsx workbook: {quoted(error)}"
        ) from error
    rows = first_rows(sheet)
    header = find_header(rows, options) or likely_header(rows)
    if header is None:
        raise InstanceError(
            f"{sheet.label}: found no header that names the profit and weight columns. "
            "Give --profit-column and --weight-column"
        )
    return [sheet_draft(sheet, header, options, trust_point=False)]


def _check_archive(data: bytes, label: str) -> None:
    """The stated sizes can be trusted, since zipfile never unpacks more than is stated."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limit = min(MAX_BYTES, max(_HARMLESS_BYTES, _MOST_EXPANSION * len(data)))
    if size > limit:
        raise InstanceError(
            f"{label}: the workbook unpacks to {size:,} bytes, beyond the limit of {limit:,}"
        )


def _chosen_sheet(data: bytes, label: str, options: Options) -> _Sheet:
    """The sheet that the caller names, or else the only one that holds a table of items."""
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    if options.sheet is None:
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    else:
        wanted = str(options.sheet).casefold()
        pages = [page for page in book.worksheets if page.title.casefold() == wanted]
    if not pages:
        raise InstanceError(f"{label}: give --sheet one of {listed(book.sheetnames, 'or')}")
    readers = {page.title: _rows(page, label) for page in pages}
    heads = {title: list(islice(rows, MAX_TITLE_ROWS)) for title, rows in readers.items()}
    texts = {title: first_rows(_Sheet(label, rows)) for title, rows in heads.items()}
    titles = [title for title, rows in texts.items() if find_header(rows, options)]
    if len(titles) > 1:
        raise InstanceError(
            f"{label}: sheet {listed(titles, 'or')} could hold the items. Choose with --sheet"
        )
    title = next(chain(titles, (title for title in texts if likely_header(texts[title])), texts))
    return _Sheet(f"{label}, sheet {quoted(title)}", [*heads[title], *readers[title]])


def _rows(page: Any, label: str) -> Iterator[_Row]:
    page.reset_dimensions()  # The stated extent may be too small, which would lose rows.
    cells = 0
    for number, row in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(row)
        if number > _MOST_ROWS or len(row) > MAX_COLUMNS or cells > MAX_CELLS // 10:
            raise InstanceError(
                f"{label}: sheet {quoted(page.title)} is beyond the limit of {_MOST_ROWS:,} rows, "
                f"{MAX_COLUMNS:,} columns or {MAX_CELLS // 10:,} cells"
            )
        if any(map(cell_text, row)):
            yield number, row
