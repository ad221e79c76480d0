"""Where the items of a table end, and the notes and settings below them begin."""

from __future__ import annotations

import re

from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.sheets import Sheet
from knapcore.readers.layout.settings import YEAR, stated_in
from knapcore.readers.limits import MAX_TITLE_ROWS

_NOTE = re.compile(r"(?:notes?|sources?|nb|legend|key)\s*:|.*\bas (?:of|at)\b", re.IGNORECASE)
_NOTE_START = re.compile(
    r"[*†‡#¹²³>]|\(?\d\)|\[\^?\d\]|(?:notes?|sources?|prices|figures|amounts|all|last updated"
    r"|updated|prepared|generated|exported|printed|page|end of)[\s:]",
    re.IGNORECASE,
)


def foot_start(items: Sheet, headings: list[str]) -> int:
    """The first of the notes and settings below the items.

    A last item that merely lacks its numbers is a fault, not a note. So a note must read like
    one, or stand apart below a blank line.
    """
    size = len(items)
    usual = max((_numbers(items.row(index)) for index in range(min(size, 3))), default=0)
    start = proved = size
    while start > max(size - MAX_TITLE_ROWS, 1):
        row = items.row(start - 1)
        filled = [cell for cell in row if cell]
        is_evident = _is_setting(items, start - 1, usual) or _is_note(row, len(headings), usual)
        is_short = len(row) < len(headings) or (
            len(filled) < 3 and "".join(filled[:1]).endswith(":")
        )
        is_item = len(filled) >= max(len(headings), 2) or _numbers(row) > (is_short and usual > 1)
        if is_item and not is_evident:
            break
        start -= 1
        apart = items.follows_gap(start) and not items.follows_gap(start - 1)
        if (
            (is_evident and proved == start + 1)
            or apart
            or _NOTE.match(filled[0] if filled else "")
        ):
            proved = start
    return proved


def _numbers(row: list[str]) -> int:
    return sum(map(is_number, row))


def _is_setting(items: Sheet, index: int, usual: int) -> bool:
    """An item may be called "Budget" too, but then it has as many numbers as the others."""
    numbers = _numbers(items.row(index))
    stated = stated_in(items, index)
    is_short = numbers < max(usual, 2) or len(stated) > 1
    first = next(filter(None, items.row(index)), "")
    return bool(stated and stated[0].role and first.startswith(stated[0].label) and is_short)


def _is_note(row: list[str], width: int, usual: int) -> bool:
    """`width` and `usual` are the cells and the numbers that an item has."""
    filled, numbers = [cell for cell in row if cell], _numbers(row)
    if not filled or numbers >= max(usual, 2):
        return not filled
    if _NOTE.match(filled[0]) and (numbers < usual or YEAR.fullmatch(filled[-1])):
        return True
    if numbers:
        return numbers < usual and len(row) != width and _NOTE_START.match(filled[0]) is not None
    is_sentence = " " in filled[0] and filled[-1].endswith(".")
    is_bare = len(filled) == 1 and (": " in filled[0] or (len(row) < width and " " in filled[0]))
    return is_sentence or is_bare or _NOTE_START.match(filled[0]) is not None
