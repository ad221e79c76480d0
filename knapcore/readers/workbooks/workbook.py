"""Workbooks, xlsx or ods: which sheet holds the items. A formula counts with its saved value."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, islice

from openpyxl.utils import get_column_letter

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import cell_text
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.sheets import CellSheet, NumberedRow, Page, first_rows
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.layout.tables import holds_table, sheet_table
from knapcore.readers.limits import MAX_TITLE_ROWS, Limits, check_sheet
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.headers import likely_header
from knapcore.readers.table import table_draft
from knapcore.readers.workbooks.opendocument import is_opendocument, opendocument_pages
from knapcore.readers.workbooks.xlsx import xlsx_pages

_FEWEST_ITEMS = 3
# Sheets pack to a tenth or so. An archive past both of these limits was made to blow up.
_HARMLESS_BYTES, _MOST_EXPANSION = 2**23, 100


def workbook_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    sheet, kind = open_sheet(data, label, options)
    table = sheet_table(sheet, options)
    table.format = kind
    return [table_draft(table, options)]


def open_sheet(data: bytes, label: str, options: Options) -> tuple[CellSheet, str]:
    """Also returns the name of the format."""
    kind = "xlsx"
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            # The warnings are about styles, which play no part here.
            _check_archive(archive, len(data), label, options.limits)
            kind = "ods" if is_opendocument(archive) else kind
            is_ods = kind == "ods"
            pages = (
                opendocument_pages(archive, label, options.limits)
                if is_ods
                else xlsx_pages(archive, data, label, options.limits)
            )
            sheet = _chosen_sheet(pages, label, options)
    except (InstanceError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in zlib, the XML parser or anywhere else.
        raise InstanceError(
            f"{label}: the file is not a readable {kind} workbook: {quoted(error)}"
        ) from error
    return sheet, kind


def _check_archive(archive: zipfile.ZipFile, packed: int, label: str, limits: Limits) -> None:
    """The stated sizes can be trusted, since zipfile never unpacks more than is stated."""
    size = sum(member.file_size for member in archive.infolist())
    unpacks = f"{label}: the workbook unpacks to {size:,} bytes, beyond the limit of"
    if size > limits.bytes:
        raise InstanceError(f"{unpacks} {limits.bytes:,} bytes")
    if size > max(_HARMLESS_BYTES, _MOST_EXPANSION * packed):
        raise InstanceError(f"{unpacks} {_MOST_EXPANSION} times its packed size")


def _chosen_sheet(pages: list[Page], label: str, options: Options) -> CellSheet:
    """The sheet that the caller names, or else the only one that holds a table of items."""
    wanted = str(options.sheet).casefold()
    chosen = [p for p in pages if (p.title.casefold() == wanted if options.sheet else p.is_visible)]
    if not pages:
        raise InstanceError(f"{label}: the workbook has no sheet")
    if not chosen:
        raise InstanceError(
            f"{label}: give --sheet one of {listed([p.title for p in pages], 'or')}"
        )
    labels = {page.title: f"{label}, sheet {quoted(page.title)}" for page in chosen}
    readers = {p.title: _filled_rows(p, labels[p.title], options.limits) for p in chosen}
    heads = {title: list(islice(rows, MAX_TITLE_ROWS)) for title, rows in readers.items()}
    texts = {title: first_rows(CellSheet(label, rows, _cell_name)) for title, rows in heads.items()}
    titles = [title for title, rows in texts.items() if holds_table(rows, options)]
    titles = titles or [title for title, rows in texts.items() if likely_header(rows, options)]
    # The sheet on which it was saved is likely meant, if that has a table of any amounts.
    active = (page.title for page in chosen if page.is_active and page.title not in titles)
    titles += [title for title in active if _has_amounts(texts[title], options)]
    if len(titles) > 1:
        raise InstanceError(
            f"{label}: sheet {listed(titles, 'or')} could hold the items. Choose with --sheet"
        )
    title = next(chain(titles, (title for title in texts if texts[title]), texts))
    rows, hidden = (
        [*heads[title], *readers[title]],
        next(p.hidden for p in chosen if p.title == title),
    )
    unseen = [number for number, _ in rows if number in hidden] if hidden else []
    if unseen and options.hidden_rows is None:
        raise InstanceError(
            f"{labels[title]}: the hidden rows, of which {unseen[0]} is the first, may be meant "
            "to stay out. Give --hidden-rows skip if so, or --hidden-rows keep"
        )
    shown = [row for row in rows if row[0] not in hidden] if options.hidden_rows == "skip" else rows
    return CellSheet(labels[title], shown, _cell_name)


def _has_amounts(rows: list[list[str]], options: Options) -> bool:
    header = None if options.columns else likely_header(rows, options)
    items = [] if header is None else rows[header.start :]
    return sum(sum(map(is_number, row)) >= 2 for row in items) >= _FEWEST_ITEMS


def _cell_name(row: int, index: int) -> str:
    return f"cell {get_column_letter(index + 1)}{row}"


def _filled_rows(page: Page, label: str, limits: Limits) -> Iterator[NumberedRow]:
    cells = 0
    for number, row in page.rows:
        cells += len(row)
        check_sheet(label, limits, rows=number, columns=len(row), cells=cells)
        if any(map(cell_text, row)):
            yield number, row
