"""Which row of a table is its header, and which column holds what."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from knapcore.readers.notation import is_number
from knapcore.readers.options import ColumnKey, Options

#: Given in place of a column, this says that no column has the role.
NO_COLUMN = "none"

# A heading may hold these among other words: "Expected profit", "weight_kg".
_KEYWORDS = {
    "profit": {"profit", "profits", "value", "values", "benefit", "utility"},
    "weight": {"weight", "weights", "cost", "costs", "size", "sizes"},
}
# Beside a keyword these make it something else: "value per kg", "max weight".
_QUALIFIERS = {"per", "ratio", "margin", "percent", "density", "rank", "limit", "max", "capacity"}
# These must be the whole heading, since most of them change the problem.
_HEADINGS = {
    "profit": ("p", "v"),
    "weight": ("w",),
    "name": ("name", "names", "item name", "project name", "product name", "item", "items",
             "project", "product", "title", "label", "description", "id"),
    "copies": ("copies", "quantity", "quantities", "qty"),
    "group": ("group", "groups"),
    "class": ("classes", "sharing class"),
    "capacity": ("capacity", "capacities"),
    "max_items": ("max items",),
}  # fmt: skip
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LONGEST_HEADING = 200
_ROWS_TO_CONFIRM = 3
_NEARLY = 0.88  # One letter in five or more is missing.


class Header(NamedTuple):
    """`start` is the row of the first item. It is `confirmed` if numbers stand below."""

    headings: list[str]
    start: int
    confirmed: bool


def words(heading: str) -> list[str]:
    """A heading's words in lower case, without a unit in brackets."""
    heading = _CAMEL_CASE.sub(" ", unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]))
    return _WORD.findall(_UNIT.sub(" ", heading).casefold())


def misspelt(heading: str) -> str | None:
    """The constraint whose name this nearly is, if any."""
    text = " ".join(words(heading))
    known = [name for role in ("copies", "group", "max_items") for name in _HEADINGS[role]]
    close = [] if text in known else get_close_matches(text, known, 1, _NEARLY)
    return close[0].replace(" ", "_") if close else None


def usual(role: str, headings: Sequence[str]) -> list[int]:
    """The columns with a usual name for the role. Whole headings come in order of preference."""
    split = [words(heading) for heading in headings]
    found = [index for index, heading in enumerate(split) if _keyword_role(heading) == role]
    joined = [" ".join(heading) for heading in split]
    if role == "weight":  # w1, w2
        joined = [text.rstrip("0123456789 ") for text in joined]
    return found or [
        index for name in _HEADINGS[role] for index, text in enumerate(joined) if text == name
    ]


def _keyword_role(heading: list[str]) -> str | None:
    roles = [role for role, keywords in _KEYWORDS.items() if keywords.intersection(heading)]
    return roles[0] if len(roles) == 1 and _QUALIFIERS.isdisjoint(heading) else None


def named(key: ColumnKey, headings: Sequence[str]) -> list[int]:
    """The columns that an option can mean: by exact name, by similar name, or by number."""
    if isinstance(key, str):
        for form in (str, _folded, words):
            wanted = form(key)
            found = [index for index, heading in enumerate(headings) if form(heading) == wanted]
            if wanted and found:
                return found
    number = _number(key)
    return [number - 1] if 0 < number <= len(headings) else []


def _folded(text: str) -> str:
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
        by_number = _by_number(options, len(row))
        if by_number and any(is_number(row[column]) for column in profits + weights):
            return Header([""] * len(row), index, confirmed=True)
        below = rows[index + 1 : index + 1 + _ROWS_TO_CONFIRM]
        cells = (item[i] for item in below for i in profits + weights if i < len(item))
        wide_enough = any(len(item) > max(profits[0], weights[0]) for item in below)
        found = Header(row, index + 1, wide_enough and any(map(is_number, cells)))
        if by_number:  # Any text would pass for a header, so a second one is a faulty item.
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


def _by_number(options: Options, width: int) -> bool:
    """Whether profit and weight are given by position, so that there may be no header."""
    keys = (options.columns.get(role, [""]) for role in ("profit", "weight"))
    return all(0 < _number(key) <= width for given in keys for key in given)


def likely_header(rows: Sequence[list[str]]) -> Header | None:
    """A row of text above a row with numbers, whatever it says: for a message that lists it."""
    for index, (row, below) in enumerate(pairwise(rows)):
        headings = [cell for cell in row if cell]
        is_text = len(headings) > 1 and not any(map(is_number, headings))
        if is_text and len(below) == len(row) and any(map(is_number, below)):
            return Header(row, index + 1, confirmed=False)
    return None
