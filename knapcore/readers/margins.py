"""What stands around a table: settings such as `capacity, 50`, and notes below the items."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from knapcore.errors import InstanceError
from knapcore.readers.columns import Column, ValueColumn
from knapcore.readers.draft import Settings
from knapcore.readers.limits import MAX_TITLE_ROWS
from knapcore.readers.marks import truth
from knapcore.readers.messages import quoted
from knapcore.readers.notation import is_number
from knapcore.readers.options import Options
from knapcore.readers.sheets import Sheet
from knapcore.readers.vocabulary import UNITS, setting, words

_SWITCHES = ("minimize", "bin_packing")
_IN_ONE_CELL = re.compile(r"([^:=]{1,60})[:=]\s*(\S.{0,60})")
_NOTE = re.compile(r"(?:notes?|sources?|nb|legend|key)\s*:|.*\bas (?:of|at)\b", re.IGNORECASE)
_NOTE_START = re.compile(
    r"[*†‡#¹²³>]|\(?\d\)|\[\^?\d\]|(?:notes?|sources?|prices|figures|amounts|all|last updated"
    r"|updated|prepared|generated|exported|printed|page|end of)\b",
    re.IGNORECASE,
)
_YEAR = re.compile(r"20[1-4]\d")
_LIMIT_WORDS = {"max", "maximum", "min", "minimum", "least", "most", "limit", "exactly", "cap"}


class Stated(NamedTuple):
    """A label and the values beside it. `role` is None if the label is not known."""

    role: str | None
    label: str
    place: str
    values: list[Column]


def stated_in(sheet: Sheet, index: int, columns: list[int] | None = None) -> list[Stated]:
    """The labels of a row that have values, among all its columns or these."""
    row = sheet.row(index)
    found: list[Stated] = []
    for position in range(len(row)) if columns is None else columns:
        cell = row[position] if position < len(row) else ""
        last = found[-1] if found else None
        is_switch = last is not None and last.role in _SWITCHES and truth(cell) is not None
        if not cell:
            continue
        if is_switch or is_number(cell) or (cell.lstrip("-$€£ ")[:1].isdigit() and last):
            if last is not None:
                role = "capacity" if last.role == "budget" else last.role or ""
                last.values.append(sheet[index : index + 1].column(position, role))
        elif last is None or not UNITS.issuperset(words(cell)):
            found.extend(_labels(sheet, index, cell))
    return [stated for stated in found if stated.values]


def _labels(sheet: Sheet, index: int, cell: str) -> Iterator[Stated]:
    place = sheet.place(index)
    match = _IN_ONE_CELL.fullmatch(cell)
    if match and (role := setting(match[1])) and (role in _SWITCHES or is_number(match[2])):
        name = "capacity" if role == "budget" else role
        yield Stated(role, match[1], place, [ValueColumn(name, [match[2]], lambda _: place)])
    else:
        yield Stated(setting(cell), cell.rstrip(":= "), place, [])


def settle(stated: list[Stated], options: Options) -> tuple[Settings, list[str]]:
    """The settings, and notes on those that were guessed or passed over."""
    settings, notes = Settings(), []
    budgets = [s for s in stated if s.role == "budget" and not _YEAR.fullmatch(s.values[0].text(0))]
    capacity = None if options.capacities else _once(stated, "capacity")
    if not (capacity or options.capacities) and len(budgets) == 1 == len(budgets[0].values):
        capacity = budgets[0]
        notes.append(f"{_shown(capacity)} is the capacity. For another, give --capacity.")
    if capacity:
        settings.capacities = capacity.values
    if limit := _once(stated, "max_items"):
        settings.max_items = limit.values[0]
    for role in _SWITCHES:
        if switch := _once(stated, role):
            setattr(settings, role, bool(truth(switch.values[0].text(0))))
    unknown = [s for s in stated if s.role is None and _LIMIT_WORDS.intersection(words(s.label))]
    if not options.capacities or len(budgets) > 1:
        unknown += [budget for budget in budgets if budget is not capacity]
    notes += [
        f"{_shown(s)} is not used. State it with an option if it is a limit." for s in unknown
    ]
    return settings, notes


def _once(stated: list[Stated], role: str) -> Stated | None:
    found = [s for s in stated if s.role == role]
    if len(found) > 1:
        # All in one row would be several knapsacks, which two statements seldom mean.
        advice = "Remove one" + ", or give --capacity" * (role == "capacity")
        raise InstanceError(f"{found[1].values[0].place(0)}: {role} is stated twice. {advice}")
    return found[0] if found else None


def _shown(stated: Stated) -> str:
    return quoted(f"{stated.label}: {stated.values[0].text(0)}")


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
        if not is_evident and (_numbers(row) or len(filled) >= max(len(headings), 2)):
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
    if _NOTE.match(filled[0]):
        return True
    if numbers:
        return numbers < usual and len(row) != width and _NOTE_START.match(filled[0]) is not None
    is_sentence = " " in filled[0] and filled[-1].endswith(".")
    is_bare = len(filled) == 1 and (": " in filled[0] or (len(row) < width and " " in filled[0]))
    return is_sentence or is_bare or _NOTE_START.match(filled[0]) is not None
