"""Plain text: is it a table, and with which separator, or one of the benchmark formats?"""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress

from knapcore.errors import InstanceError
from knapcore.readers.benchmarks import KEYWORD_FORMATS
from knapcore.readers.benchmarks.lines import number_separator, whole
from knapcore.readers.benchmarks.shapes import bare_drafts
from knapcore.readers.cells.grid import check_rows
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.quoting import SPACE
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.layout.tables import has_items_in_columns
from knapcore.readers.limits import MAX_TITLE_ROWS, check_limit
from knapcore.readers.options import Options
from knapcore.readers.roles.headers import NO_COLUMN, Header, find_header, likely_header, no_header
from knapcore.readers.roles.vocabulary import mentions_amounts, setting
from knapcore.readers.text.delimited import WHOLE_LINE, delimited_draft
from knapcore.readers.text.first_row import (
    BY_NUMBER,
    advice_on_first_row,
    refuse_header_as_item,
    refuse_item_as_header,
)
from knapcore.readers.text.markdown import is_markdown, markdown_drafts
from knapcore.readers.text.pabulib import is_pabulib, pabulib_drafts

_SEPARATORS = ("\t", ";", ",", "|", SPACE)
_HEAD_BYTES = 2**16
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([^\w\n"\x80-\xff])"?(?=\n)', re.IGNORECASE)
_TWO_NUMBERS = re.compile(r"\d+(?:\.\d+)?([ ,])(?!\d{3}\.\d\d$)\d+(?:\.\d+)?")


def text_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(data):  # Excel's hint.
        separator, data = separator or declared[1].decode(), data[declared.end() :]
    text = _Text(data, label, options, separator)
    formats = [(is_pabulib, pabulib_drafts), (is_markdown, markdown_drafts)]
    for recognises, read in formats if text.names_columns else formats + KEYWORD_FORMATS:
        if recognises(data[:_HEAD_BYTES]):
            return read(data, label, options)
    return text.drafts()


class _Text:
    """Tries the readings in the order of their evidence, on the first rows alone."""

    def __init__(self, data: bytes, label: str, options: Options, separator: str | None) -> None:
        self._data, self._label, self._options, self._separator = data, label, options, separator
        self._head = data[:_HEAD_BYTES].decode(errors="ignore")
        marks = [separator] if separator else [m for m in _SEPARATORS if m in self._head]
        self._samples = {mark: _sample(self._head, mark, options) for mark in marks}
        self.names_columns = any(keys != [NO_COLUMN] for keys in options.columns.values())

    def drafts(self) -> list[Draft]:
        options, samples = self._options, self._samples
        headers = {mark: find_header(rows, options) for mark, rows in samples.items()}
        for mark, header in headers.items():
            if header and header.confirmed and _fits(mark, samples[mark], header):
                return self._table(mark, header)
        for mark in samples:
            if has_items_in_columns(self._line_starts(mark), options):
                return [delimited_draft(self._data, mark, self._label, options)]
            if mark != SPACE and (header := self._column_below_settings(samples[mark])):
                return self._table(mark, header)

        # What is left is a benchmark, or a table with unusual headings, or with a fault to report.
        suspects = [(mark, h) for mark, h in headers.items() if h and mark != SPACE]
        suspects += self._likely_tables()
        # Below a header, the first profit can equal the count of the other rows by chance.
        states_problem = options.capacities or options.counts or options.sums
        is_table = self.names_columns or (suspects and states_problem)
        lists = self._lists() if states_problem or not suspects else []
        if not is_table and (drafts := self._benchmark(lists + suspects)):
            return drafts
        spaced = [(mark, header) for mark, header in headers.items() if header]
        if tables := sorted(suspects + lists, key=lambda table: table[0] == SPACE) + spaced:
            return self._table(*tables[0])
        raise InstanceError(
            f"{self._label}: found neither a header that names the profit and weight columns "
            f"nor a benchmark format. For a table without a header, {BY_NUMBER}"
        )

    def _column_below_settings(self, rows: list[list[str]]) -> Header | None:
        """The header of a single column, in a file where only the settings show the separator."""
        header = likely_header(rows, self._options)
        if header is None or any(len(row) > 1 for row in rows[header.start - 1 :]):
            return None
        return header if any(len(row) > 1 and setting(row[0]) for row in rows) else None

    def _likely_tables(self) -> list[tuple[str, Header]]:
        found = ((mark, likely_header(rows, self._options)) for mark, rows in self._samples.items())
        return [
            (mark, header)
            for mark, header in found
            if header
            and (sum(map(bool, header.headings)) > 1 or _is_one_column(self._samples[mark]))
            and (mark != SPACE or len(header.headings) == len(self._samples[mark][header.start]))
        ]

    def _lists(self) -> list[tuple[str, Header]]:
        """Readings as one column of amounts: alone on its lines, or beside names with no header."""
        options, found = self._options, []
        rows = _sample(self._head, WHOLE_LINE, options)
        header = likely_header(rows, options) or no_header(rows, options)
        if header is not None and self._is_list(rows, header):
            found.append((WHOLE_LINE, header))
        for mark, rows in self._samples.items():
            header = no_header(rows, options)
            if header and len(rows[0]) > 1 and all(len(row) == len(rows[0]) for row in rows[:3]):
                has_names = not any(is_number(row[0]) for row in rows)
                found += [(mark, header)] * (has_names or "weight" in options.columns)
        return found if options.capacities or options.sums else [f for f in found if f[1].start]

    def _is_list(self, rows: list[list[str]], header: Header) -> bool:
        """60,10 may be one amount or two. A heading, a currency or the caller must say which."""
        cells = [row[0] for row in rows[header.start :]]
        if 2 * sum(map(is_number, cells)) < len(cells):
            return False
        heading = header.headings[0]
        if heading[:1].isdigit() and not any(map(str.isalpha, heading)):
            return False
        pairs = [match[1] for match in map(_TWO_NUMBERS.fullmatch, cells) if match]
        if pairs.count(" ") * 2 > len(cells) and not self._options.decimal:
            return False
        return bool(mentions_amounts(heading) or self._options.decimal or not pairs)

    def _line_starts(self, mark: str) -> list[list[str]]:
        """The first cells of each labelled line, if there are few. Those may be very long."""
        if self._head.count("\n") > 3 * MAX_TITLE_ROWS:
            return []
        lines = self._data.split(b"\n", 3 * MAX_TITLE_ROWS)[:-1]
        starts = (line[:1000].decode(errors="ignore") for line in lines if not line[:1].isdigit())
        return [row for start in starts for row in _sample(start, mark, self._options)]

    def _table(self, mark: str, header: Header) -> list[Draft]:
        check_rows(self._data, self._label, self._options.limits, header.start)
        draft = delimited_draft(self._data, mark, self._label, self._options)
        if header.headings == ["", ""]:
            refuse_header_as_item(draft, self._samples[mark][header.start], self._options)
        return [draft]

    def _benchmark(self, tables: list[tuple[str, Header]]) -> list[Draft]:
        """The instances, or none if the file is rather one of these tables, or nothing known."""
        mark = self._separator or number_separator(self._head)
        self._check_promised_items(mark, tables)
        rows = self._samples.get("\t" if mark == SPACE else mark, [])
        try:
            drafts = bare_drafts(self._data, mark, self._label, self._options)
        except InstanceError as error:
            if any(separator != SPACE for separator, _ in tables):
                return []
            if tables and not self._options.capacities and "header promises" not in str(error):
                return []
            advice = advice_on_first_row(self._samples.get(mark, rows), mark, self._options)
            raise InstanceError(f"{error}{advice}") from None
        if drafts and not self._separator:
            refuse_item_as_header(drafts[0], rows, self._options)
        return drafts

    def _check_promised_items(self, mark: str, tables: list[tuple[str, Header]]) -> None:
        """Refuse a file of too many items before it is cut."""
        limits = self._options.limits
        if tables:
            check_rows(self._data, self._label, limits, tables[0][1].start + 2 * self._is_bpplib())
        rows = [row for row in _sample(self._head, mark, self._options) if is_number(row[0])]
        counts = [whole(cell) or 0 for cell in rows[0][:2]] if rows else [0]
        if counts[0] > limits.items and (lines := self._data.count(b"\n")) > limits.items:
            # In `C n`, it is the second number that counts the lines.
            capacity_first = counts[1:] and counts[1] == lines - 1 <= limits.items
            check_limit(self._label, 0 if capacity_first else counts[0], limits.items, "items")

    def _is_bpplib(self) -> bool:
        return whole(self._head.partition("\n")[0]) == self._data.count(b"\n") - 2


def _sample(head: str, separator: str, options: Options) -> list[list[str]]:
    """The first rows as they would be with this separator, read leniently."""
    if separator == SPACE:
        head = head.replace("\t", SPACE)
    rows: list[list[str]] = []
    with suppress(csv.Error):
        for row in csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True):
            row = row[: options.limits.columns]
            cells = [cell.strip() for cell in row if cell or separator != SPACE]
            if any(cells):
                rows.append(cells)
            if len(rows) == MAX_TITLE_ROWS or _past_title(rows):
                break
    return rows


def _is_one_column(rows: list[list[str]]) -> bool:
    """Whether a spreadsheet saved one column with empty cells beside it."""
    return all(len(row) > 1 and sum(map(bool, row)) == 1 for row in rows)


def _past_title(rows: list[list[str]]) -> bool:
    """Whether so many rows in a row begin with a digit that no header can be expected below."""
    return len(rows) >= 10 and all(row[0][:1].isdigit() for row in rows[-10:])


def _fits(mark: str, rows: list[list[str]], header: Header) -> bool:
    """Whether a line of words is a header and not a title that mentions profits and weights."""
    start = header.start
    return mark != SPACE or start == 0 or len(rows[start - 1]) == len(rows[start])
