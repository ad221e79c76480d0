"""What the benchmark formats share: lines of numbers, and counts that promise them."""

from __future__ import annotations

import re

import numpy as np

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import Column, ValueColumn
from knapcore.readers.cells.grid import Grid, TextColumn, split
from knapcore.readers.cells.notation import CURRENCY_SIGNS, NotationError, parse
from knapcore.readers.cells.quoting import SPACE
from knapcore.readers.cells.scanning import Indices
from knapcore.readers.drafts.draft import Settings
from knapcore.readers.limits import Limits
from knapcore.readers.messages import quoted

_COMMENT = re.compile(rb"^[ \t\"]{0,80}#.*", re.MULTILINE)
_LONE_CURRENCY = re.compile(rf"(?<!\S)[{CURRENCY_SIGNS}](?!\S)")
_NUMERIC_LINE = re.compile(r'[\s";,|]*\d')
_SPACED_NUMBERS = re.compile(r'\d"?[ \t]+"?[-$€£\d]')


def without_comments(data: bytes) -> bytes:
    return _COMMENT.sub(b"", data) if b"#" in data else data


def number_separator(head: str) -> str:
    """What parts the numbers. A comma does only where no space could."""
    lines = [line for line in head.split("\n", 100)[:-1] if _NUMERIC_LINE.match(line)]
    sample = "\n".join(lines[-3:])
    for mark in ";|":
        if mark in sample:
            return mark
    return "," if "," in sample and not _SPACED_NUMBERS.search(sample) else SPACE


def numbers_grid(data: bytes, separator: str, label: str, limits: Limits, line: int = 1) -> Grid:
    """The grid without comments and empty cells."""
    data = without_comments(data)
    if separator == SPACE and (b"$" in data or not data.isascii()):
        data = _LONE_CURRENCY.sub("", data.decode()).encode()
    return split(data, separator, label, limits, line).filled()


def block(data: bytes, span: tuple[int, int], label: str, limits: Limits) -> Grid:
    """The numbers in a part of a file, with their lines in the whole."""
    body = data[span[0] : span[1]] + b"\n"
    separator = number_separator(body[:4096].decode(errors="ignore"))
    return numbers_grid(body, separator, label, limits, data.count(b"\n", 0, span[0]) + 1)


def stated(match: re.Match[bytes], role: str, label: str) -> Column:
    """The number that a pattern's first group found."""
    line = match.string.count(b"\n", 0, match.start(1)) + 1
    text = match[1].decode(errors="ignore").strip(' \t,;|"')
    return ValueColumn(role, [text], lambda _: f"{label}, line {line}")


def capacities(grid: Grid, cells: Indices) -> Settings:
    return Settings([TextColumn("capacity", grid, cells)])


def profit_and_weight(items: Grid, first: int, order: str) -> tuple[Column, Column]:
    """From two neighbouring columns, in the order "pw" or "wp"."""
    profit, weight = (first, first + 1) if order == "pw" else (first + 1, first)
    return items.column(profit, "profit"), items.column(weight, "weight")


def whole(text: str) -> int | None:
    """The count that a text states, if it is one. 1,000 and 1.000 can only be a thousand here."""
    try:
        numeral = parse(text)
    except NotationError:
        return None
    places = 0 if numeral.ambiguous else numeral.places
    count, rest = divmod(numeral.mantissa * 10 ** max(-places, 0), 10 ** max(places, 0))
    return None if rest or count < 0 else int(count)


def count_of(column: Column, limit: int, things: str) -> int:
    """A header's count of `things`."""
    count = whole(column.text(0))
    if count is None:
        faulty = column.numerals.faulty[0]
        raise column.error(0, column.why_faulty(0) if faulty else "is not a count")
    if count > limit:
        raise column.error(0, f"is beyond the limit of {limit:,} {things}")
    return count


def count_at(grid: Grid, cell: int, limit: int, things: str) -> int:
    return count_of(TextColumn(f"number of {things}", grid, np.array([cell])), limit, things)


def check_lines(items: Grid, width: int, expected: str) -> None:
    wrong = items.widths != width
    if wrong.any():
        index = int(wrong.argmax())
        found = quoted(" ".join(items.row(index)))
        raise InstanceError(f"{items.place(index)}: expected {expected}, but found {found}")


def check_count(place: str, promised: int, found: int) -> None:
    if promised != found:
        raise InstanceError(
            f"{place}: the header promises {promised:,} items, but the file holds {found:,}"
        )
