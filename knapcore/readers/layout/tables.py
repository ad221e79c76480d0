"""From a sheet to the table on it: its header, its items, and what stands around them."""

from __future__ import annotations

from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from knapcore.errors import InstanceError
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.sheets import CellSheet, Sheet, first_rows
from knapcore.readers.drafts.draft import Remark, Table
from knapcore.readers.layout.footnotes import foot_start
from knapcore.readers.layout.settings import Stated, settle, stated_below, stated_in
from knapcore.readers.limits import MAX_TITLE_ROWS
from knapcore.readers.messages import quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.headers import Header, find_header, likely_header, named, no_header
from knapcore.readers.roles.vocabulary import (
    KERFS,
    KEYWORDS,
    Evidence,
    evidence,
    phrase,
    setting,
    usual,
    words,
)

_ROWS_WITH_SIDE_SETTINGS = 20


def sheet_table(
    sheet: Sheet,
    options: Options,
    shifted_rows: Callable[[Any, list[str]], dict[int, Remark]] | None = None,
) -> Table:
    """`shifted_rows` finds, from the items and the headings, the rows with too many cells."""
    rows = first_rows(sheet)
    header = find_header(rows, options)
    if not (header and header.confirmed) and has_items_in_columns(rows, options):
        return _turned_table(sheet, options)
    header = header or likely_header(rows, options) or no_header(rows, options)
    if header is None:
        raise InstanceError(
            f"{sheet.label}: found no header that names the profit and weight columns. "
            "Give --profit-column and --weight-column"
        )
    header = _with_second_row(header, rows)
    body = sheet[header.start :]
    end = foot_start(body, header.headings)
    items, foot = body[:end], body[end:]
    below = [stated_in(foot, index) for index in range(len(foot))]
    stated = _stated_above(sheet, header) + _stated_beside(items, header.headings)
    stated += [each for row in below for each in row]
    kerfs = [each for each in stated if not each.role and KERFS.intersection(words(each.label))]
    kerfs = kerfs[:1] if options.bin_packing or any(s.role == "bin_packing" for s in stated) else []
    settings, notes = settle([each for each in stated if each not in kerfs], options)
    settings.spacing = kerfs[0].values[0].text(0) if kerfs else None
    table = Table(sheet.label, header.headings, items.column, settings, is_sheet=True, notes=notes)
    table.faults = shifted_rows(items, header.headings) if shifted_rows else {}
    for index, row in enumerate(below):
        kind = "a setting" if any(each.role for each in row) else "a note"
        text = " ".join(filter(None, foot.row(index)))
        table.skipped.append((foot.place(index), f"{kind}: {quoted(text)}"))
    return table


def _with_second_row(header: Header, rows: list[list[str]]) -> Header:
    """Headings go on in a row of text that has some where the first has none, or repeats some."""
    below = rows[header.start] if 0 < header.start < len(rows) else []
    pairs = list(zip_longest(header.headings, below, fillvalue=""))
    headed = next((pair for pair in pairs if pair[0]), ("", ""))
    spans = any(sub and not top for top, sub in pairs) or headed[0] == headed[1]
    is_repeat = all(top == sub for top, sub in pairs)
    if not any(below) or any(map(is_number, below)) or headed[1] not in ("", headed[0]):
        return header
    if not spans or is_repeat:
        return header
    headings, above = [], ""
    for top, sub in pairs:
        above = top or above
        headings.append(f"{above} {sub}".strip() if sub and sub != top else top)
    return header._replace(headings=headings, start=header.start + 1)


def holds_table(rows: list[list[str]], options: Options) -> bool:
    """Whether the first rows of a sheet name both a profit and a weight."""
    if find_header(rows, options) is not None or has_items_in_columns(rows, options):
        return True
    header = None if options.columns.keys() & KEYWORDS.keys() else likely_header(rows, options)
    headings = [] if header is None else header.headings
    return all(any(evidence(role, heading) for heading in headings) for role in KEYWORDS)


def _stated_above(sheet: Sheet, header: Header) -> list[Stated]:
    stated = [each for index in range(header.start) for each in stated_in(sheet, index)]
    stated += [each for index in range(header.start - 2) for each in stated_below(sheet, index)]
    in_header = sheet.place(header.start - 1) if header.start else ""
    return [each for each in stated if each.role or each.place != in_header]


def _stated_beside(items: Sheet, headings: list[str]) -> list[Stated]:
    """Settings to the right of the table, under no heading of its own."""
    if not len(items) or not any(headings):
        return []
    gap = next((i for i in range(1, len(headings)) if headings[i - 1] and not headings[i]), None)
    stated = []
    for index in range(min(len(items), _ROWS_WITH_SIDE_SETTINGS)):
        columns = list(range(gap or len(headings), len(items.row(index))))
        columns = [i for i in columns if i >= len(headings) or _is_margin(headings[i])]
        stated += stated_in(items, index, columns) if columns else []
    return stated


def _is_margin(heading: str) -> bool:
    return not heading or is_number(heading) or setting(heading) is not None


def has_items_in_columns(rows: list[list[str]], options: Options) -> bool:
    """Whether rows, and not columns, are headed by the profit and the weight, as in textbooks."""
    labels = [_label(row) for row in rows if len(row) > 1]
    if len(rows) >= MAX_TITLE_ROWS:
        return False
    found = [_rows_of(role, labels, options) for role in ("profit", "weight")]
    cells = [[cell for cell in row if cell][1:] for row in rows if len(row) > 1]
    lengths = {sum(map(is_number, cells[i][:MAX_TITLE_ROWS])) for each in found for i in each}
    # Beside one number each, "Salary" and "Savings" are rather the names of two amounts.
    keywords = sum(bool(role in options.columns or usual(role, labels)) for role in KEYWORDS)
    return all(found) and len({*found[0], *found[1]}) > 1 and min(lengths) + keywords > 2


def _label(row: list[str]) -> str:
    return next(filter(None, row), "").rstrip(":= ")


def _rows_of(role: str, labels: list[str], options: Options) -> list[int]:
    if role in options.columns:
        keys = [key for key in options.columns[role] if not str(key).isdecimal()]
        return [index for key in keys for index in named(key, labels)]
    found = [i for i in usual(role, labels) if evidence(role, labels[i]) != Evidence.MENTION]
    is_price = role == "profit" and "price" in map(phrase, labels)
    synonyms = [i for i, label in enumerate(labels) if evidence(role, label) == Evidence.SYNONYM]
    return found or synonyms or ([list(map(phrase, labels)).index("price")] if is_price else [])


def _turned_table(sheet: Sheet, options: Options) -> Table:
    """Each row becomes a column, but for those that are settings, titles or notes."""
    rows = {index: sheet.stored(index) for index in range(len(sheet))}
    texts = {index: sheet.row(index) for index in rows}
    stated = {index: stated_in(sheet, index) for index in rows if setting(_label(texts[index]))}
    lone = [index for index in rows if sum(map(bool, texts[index])) < 2]
    stated |= {index: stated_in(sheet, index) for index in lone}
    kept = [index for index in rows if index not in stated]
    margin = min(next(i for i, cell in enumerate(texts[index]) if cell) for index in kept)
    columns = list(enumerate(zip_longest(*(rows[index] for index in kept)), 1))[margin + 1 :]
    lines = [sheet.place(index).removeprefix(f"{sheet.label}, ") for index in kept]
    items = CellSheet(
        sheet.label,
        [(number, cells) for number, cells in columns if any(c not in (None, "") for c in cells)],
        lambda number, index: f"{lines[index]}, column {number}",
    )
    settings, notes = settle([each for row in stated.values() for each in row], options)
    headings = [texts[index][margin].rstrip(":= ") for index in kept]
    notes.insert(0, "Each column of the table is an item.")
    return Table(sheet.label, headings, items.column, settings, is_sheet=True, notes=notes)
