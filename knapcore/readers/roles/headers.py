"""Which row of a table is its header, and which column an option names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from knapcore.readers.cells.notation import is_number
from knapcore.readers.options import ColumnKey, Options
from knapcore.readers.roles.vocabulary import Evidence, evidence, setting, usual, words

#: Given in place of a column, this says that no column has the role.
NO_COLUMN = "none"

_ROWS_TO_CONFIRM = 3
_NO_NUMBER = re.compile(
    r"n/?a|nan|null|inf|tb[cd]|\?+|#\S+[!?a]|(?:about|approx\.?|ca\.|~) ?\d.*|\d[\d.,]* ?\D{1,4}",
    re.IGNORECASE,
)


class Header(NamedTuple):
    """`start` is the row of the first item. It is `confirmed` if numbers stand below."""

    headings: list[str]
    start: int
    confirmed: bool


def named(key: ColumnKey, headings: Sequence[str]) -> list[int]:
    """The columns that an option can mean: by exact name, by similar name, or by number."""
    if isinstance(key, str):
        for form in (str, folded, words):
            wanted = form(key)
            found = [index for index, heading in enumerate(headings) if form(heading) == wanted]
            if wanted and found:
                return found
    number = _number(key)
    return [number - 1] if 0 < number <= len(headings) else []


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold()


def _number(key: ColumnKey) -> int:
    text = str(key)
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def find_header(rows: Sequence[list[str]], options: Options) -> Header | None:
    """The header among the first rows: the last that names both columns before numbers begin."""
    found = None
    for index, row in enumerate(rows):
        profits, weights = (_candidates(role, row, options) for role in ("profit", "weight"))
        if found and any(map(is_number, row)):
            break
        if not (profits and weights and len({*profits, *weights}) + _same_column(options) > 1):
            continue
        positional = by_number(options, len(row))
        if positional and any(is_number(row[column]) for column in profits + weights):
            return Header([""] * len(row), index, confirmed=True)
        below = rows[index + 1 : index + 1 + _ROWS_TO_CONFIRM]
        cells = (item[i] for item in below for i in profits + weights if i < len(item))
        wide_enough = any(len(item) > max(profits[0], weights[0]) for item in below)
        found = Header(row, index + 1, wide_enough and any(map(is_number, cells)))
        if positional:  # Any text would pass for a header, so a second one is a faulty item.
            break
    return found


def _candidates(role: str, row: list[str], options: Options) -> list[int]:
    if role not in options.columns:
        return usual(role, row)
    return [index for key in options.columns[role] for index in named(key, row) if row[index]]


def _same_column(options: Options) -> bool:
    """Whether the caller may want one column as both profit and weight, as in subset sum."""
    return (
        "profit" in options.columns
        and "weight" in options.columns
        and not (set(options.columns["profit"]).isdisjoint(options.columns["weight"]))
    )


def by_number(options: Options, width: int) -> bool:
    """Whether profit and weight are given by position, so that there may be no header."""
    keys = (options.columns.get(role, [""]) for role in ("profit", "weight"))
    return all(0 < _number(key) <= width for given in keys for key in given)


def likely_header(rows: Sequence[list[str]], options: Options) -> Header | None:
    """A row of text above a row with numbers, whatever it says. The fullest is the likeliest."""
    found: list[tuple[int, int]] = []
    numeric = 0
    for index, (row, below) in enumerate(pairwise(rows)):
        headings = [cell for cell in row if cell]
        if not headings or any(map(_stands_for_number, headings)):
            numeric += bool(found and headings) and setting(headings[0]) is None
            if numeric > _ROWS_TO_CONFIRM:  # Among the items, a row of text is a faulty one.
                break
            continue
        ahead = (cell for item in rows[index + 1 : index + 1 + _ROWS_TO_CONFIRM] for cell in item)
        is_wide = len(headings) > 1 or len(row) == len(below)
        known = is_wide and _names_amounts(row, options) and any(map(is_number, ahead))
        fits = len(row) == len(below) or (len(headings) > 1 and not any(below[len(row) :]))
        pairs = zip(row, below, strict=False)
        if known or (fits and any(head and _stands_for_number(cell) for head, cell in pairs)):
            found.append((len(headings) + known, -index))
    if not found:
        return None
    index = -max(found)[1]
    return Header(rows[index], index + 1, confirmed=False)


def _stands_for_number(cell: str) -> bool:
    """Also a faulty one, or else a first item with such a cell would pass for the header."""
    return is_number(cell) or _NO_NUMBER.fullmatch(cell) is not None


def _names_amounts(row: list[str], options: Options) -> bool:
    keys = [key for role in ("profit", "weight") for key in options.columns.get(role, [])]
    return any(named(key, row) for key in keys if not _number(key)) or any(
        evidence(role, cell) in (Evidence.SYNONYM, Evidence.PLAIN)
        for role in ("profit", "weight")
        for cell in row
    )


def no_header(rows: Sequence[list[str]], options: Options) -> Header | None:
    """The start of a table without a header, if one column of amounts is all that it needs."""
    first = rows[0] if rows else []
    numbers = [index for index, cell in enumerate(first) if is_number(cell)]
    keys = options.columns.get("weight", [])
    given = bool(keys) and all(_number(key) - 1 in numbers for key in keys)
    if given or (len(numbers) == 1 and len(first) <= 2 and not keys):
        return Header([""] * len(first), 0, confirmed=False)
    return None
