"""Plain text: a table with any separator, or one of the benchmark formats."""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress

from knapcore.errors import InstanceError
from knapcore.readers import benchmarks
from knapcore.readers.assembly import Draft
from knapcore.readers.grid import SPACE, Grid, split
from knapcore.readers.headers import find_header, likely_header
from knapcore.readers.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from knapcore.readers.messages import quoted
from knapcore.readers.notation import is_number
from knapcore.readers.options import Options
from knapcore.readers.table import first_rows, sheet_draft

_SEPARATORS = ("\t", ";", ",", "|", SPACE)
_HEAD_BYTES = 2**16
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([^\w\n"\x80-\xff])"?(?=\n)', re.IGNORECASE)
_NUMERIC_LINE = re.compile(r'[\s";,|]*\d')
_SPLIT_THOUSANDS = re.compile(r",(\d{1,3},\d{3}(?:\.\d+)?),")
_SAMPLE_ROWS = 10_000
_SPACED_NUMBERS = re.compile(r'\d"?[ \t]+"?[-$€£\d]')
_HEADERLESS = ". For a table without a header, give --profit-column and --weight-column as numbers"


def text_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(data):  # Excel's hint.
        separator, data = separator or declared[1].decode(), data[declared.end() :]
    if not options.columns and benchmarks.is_pisinger(data[:_HEAD_BYTES]):
        return benchmarks.pisinger_drafts(data, label)
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    separators = (separator,) if separator else _SEPARATORS
    samples = {mark: _sample(head, mark) for mark in separators if separator or mark in head}
    headers = {mark: find_header(rows, options) for mark, rows in samples.items()}
    for mark, header in headers.items():
        if header and header.confirmed and (mark != SPACE or _fits(samples[mark], header.start)):
            return [_table(data, mark, label, options)]

    # What is left is a benchmark, or a table without items or with a fault to report.
    suspects = [mark for mark, header in headers.items() if header and mark != SPACE]
    suspects += [mark for mark, rows in samples.items() if likely_header(rows)]
    # Below a header, the first profit can equal the count of the other rows by chance.
    if not options.columns and not (suspects and options.capacities):
        mark = separator or _number_separator(head)
        try:
            drafts = _benchmark(data, mark, label)
        except InstanceError as error:
            if not suspects or suspects[0] == SPACE:
                raise InstanceError(f"{error}{_HEADERLESS * bool(options.capacities)}") from None
        else:
            if drafts and options.capacities and not separator:
                _refuse_bare_table(drafts[0], samples.get("\t" if mark == SPACE else mark, []))
            if drafts:
                return drafts
    suspects += [mark for mark, header in headers.items() if header]
    if suspects:
        return [_table(data, suspects[0], label, options)]
    raise _unrecognised(label)


def _refuse_bare_table(draft: Draft, rows: list[list[str]]) -> None:
    """Two columns from a spreadsheet, with a capacity given, may have no `n C` line at all."""
    if rows and all(len(row) == 2 for row in rows):
        raise InstanceError(
            f"{draft.place}: the first row could be an item, or the number of items and the "
            f"capacity. Give --separator if it is the latter{_HEADERLESS}"
        )


def _unrecognised(label: str) -> InstanceError:
    return InstanceError(
        f"{label}: found neither a header that names the profit and weight columns "
        f"nor a benchmark format{_HEADERLESS}"
    )


def _sample(head: str, separator: str) -> list[list[str]]:
    """The first rows as they would be with this separator, read leniently."""
    if separator == SPACE:
        head = head.replace("\t", SPACE)
    rows: list[list[str]] = []
    with suppress(csv.Error):
        for row in csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True):
            cells = [cell.strip() for cell in row[:MAX_COLUMNS] if cell or separator != SPACE]
            if any(cells):
                rows.append(cells)
            if len(rows) == MAX_TITLE_ROWS or _past_title(rows):
                break
    return rows


def _past_title(rows: list[list[str]]) -> bool:
    """Whether so many rows in a row begin with a digit that no header can be expected below."""
    return len(rows) >= 10 and all(row[0][:1].isdigit() for row in rows[-10:])


def _fits(rows: list[list[str]], start: int) -> bool:
    """Whether a line of words is a header and not a title that mentions profits and weights."""
    return start == 0 or len(rows[start - 1]) == len(rows[start])


def _table(data: bytes, separator: str, label: str, options: Options) -> Draft:
    grid = split(data, separator, label)
    rows = first_rows(grid)
    header = find_header(rows, options) or likely_header(rows)
    if header is None:
        raise _unrecognised(label)
    _check_widths(grid[header.start :], header.headings, separator)
    return sheet_draft(grid, header, options, trust_point=separator == ",")


def _check_widths(items: Grid, headings: list[str], separator: str) -> None:
    """Refuse a row that a stray separator has shifted, as an unquoted 1,234 does."""
    if not len(items):
        return
    width = len(headings)
    if separator == SPACE:  # Here a missing cell shifts a row too.
        wrong = items.widths != width
    else:
        wrong = items.widths > width
        if wrong.all():  # Every row may end in a separator that the header lacks.
            wrong = (items.filled_widths() > width) | (items.widths > items.widths.min())
    if separator == "," and not wrong.any() and items.widths.min() < width:
        _check_thousands(items, headings)
    if wrong.any():
        row = int(wrong.argmax())
        raise InstanceError(
            f"{items.place(row)}: the row has {items.widths[row]} cells where the header has "
            f"{width}. Put a cell that holds the separator in quotes"
        )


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


def _number_separator(head: str) -> str:
    """What parts the numbers of a benchmark. A comma does only where no space could."""
    lines = [line for line in head.split("\n", MAX_TITLE_ROWS)[:-1] if _NUMERIC_LINE.match(line)]
    sample = "\n".join(lines[-3:])
    for mark in ";|":
        if mark in sample:
            return mark
    return "," if "," in sample and not _SPACED_NUMBERS.search(sample) else SPACE


def _benchmark(data: bytes, separator: str, label: str) -> list[Draft]:
    """The instances, or none if no line holds only numbers."""
    grid = benchmarks.numbers_grid(data, separator, label)
    start = benchmarks.title_rows(grid)
    if start == len(grid):
        return []
    try:
        return benchmarks.benchmark_drafts(grid[start:], separator)
    except InstanceError:
        if separator == SPACE and b"\t" in data:  # Between tabs, a space may set off thousands.
            with suppress(InstanceError):
                return _benchmark(data, "\t", label)
        if start and grid.widths[start - 1] == 2 and any(map(is_number, grid.row(start - 1))):
            # What passed for a title may be a first line with a fault in it.
            return benchmarks.benchmark_drafts(grid[start - 1 :], separator)
        raise
