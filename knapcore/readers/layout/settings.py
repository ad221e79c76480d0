"""Settings that stand around a table, such as `capacity, 50`."""

from __future__ import annotations

import re
from typing import NamedTuple

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import Column, ValueColumn
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.sheets import Sheet
from knapcore.readers.drafts.draft import Settings
from knapcore.readers.messages import quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.marks import truth
from knapcore.readers.roles.vocabulary import UNITS, setting, words

_SWITCHES = ("minimize", "bin_packing")
_IN_ONE_CELL = re.compile(
    r"([^:=;,|\d]{1,60})[:=]\s*((?:yes|no|true|false)\b|[$€£]? ?\d(?:[.,' ]?\d)*"
    r"(?: ?(?:k|m|mn|bn|million|thousand)\b)?)",  # With a factor it is no number, and is refused.
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"\d{3}(?:\.\d+)?")
YEAR = re.compile(r"20[1-4]\d")
_LIMIT_WORDS = {"max", "maximum", "min", "minimum", "least", "most", "limit", "exactly", "cap"}


class Stated(NamedTuple):
    """A label and the values beside it. `role` is None if the label is not known."""

    role: str | None
    label: str
    place: str
    values: list[Column]


def stated_in(sheet: Sheet, index: int, columns: list[int] | None = None) -> list[Stated]:
    """The labels of a row that have values, among all its columns or these."""
    row, line = sheet.row(index), sheet[index : index + 1]
    found: list[Stated] = []
    for position in range(len(row)) if columns is None else columns:
        cell = row[position] if position < len(row) else ""
        if not cell:
            continue
        if found and _is_value(cell, found[-1]):
            found[-1].values.append(line.column(position, _noun(found[-1].role)))
        elif is_number(cell) or (found and UNITS.issuperset(words(cell))):
            continue
        elif found and found[-1].role == "max_items" and not found[-1].values:
            found[-1] = found[-1]._replace(role=None, values=[line.column(position, "")])
        else:
            found += _labels(cell, sheet.place(index))
    return [stated for stated in found if stated.values]


def _is_value(cell: str, stated: Stated) -> bool:
    if stated.role in _SWITCHES:
        return truth(cell) is not None
    return is_number(cell) or cell.lstrip("-$€£ ")[:1].isdigit()


def _noun(role: str | None) -> str:
    return "capacity" if role == "budget" else role or ""


def _labels(cell: str, place: str) -> list[Stated]:
    """A label, or those that have their values in the same cell: "capacity: 50; max items: 2"."""
    found = [
        Stated(
            role, match[0].strip(), place, [ValueColumn(_noun(role), [match[2]], lambda _: place)]
        )
        for match in _IN_ONE_CELL.finditer(cell[:1000])
        if (role := setting(match[1])) or _LIMIT_WORDS.intersection(words(match[1]))
    ]
    return found or [Stated(setting(cell), cell.rstrip(":= "), place, [])]


def stated_below(sheet: Sheet, index: int) -> list[Stated]:
    """The labels of a row whose values stand in the next row."""
    labels, line = sheet.row(index), sheet[index + 1 : index + 2]
    if any(map(is_number, labels)) or not any(map(setting, labels)):
        return []
    return [
        Stated(setting(label), label, line.place(0), [line.column(i, _noun(setting(label)))])
        for i, (label, cell) in enumerate(zip(labels, line.row(0), strict=False))
        if label and is_number(cell)
    ]


def settle(stated: list[Stated], options: Options) -> tuple[Settings, list[str]]:
    """The settings, and notes on those that were guessed or passed over."""
    settings, notes = Settings(), []
    budgets = [s for s in stated if s.role == "budget" and not YEAR.fullmatch(s.values[0].text(0))]
    capacity = None if options.capacities else _once(stated, "capacity")
    if not (capacity or options.capacities) and len(budgets) == 1 == len(budgets[0].values):
        capacity = budgets[0]
        notes.append(f"{_shown(capacity)} is the capacity. For another, give --capacity.")
    if capacity:
        _refuse_split_number(capacity)
        settings.capacities, settings.label = capacity.values, capacity.label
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


def _refuse_split_number(capacity: Stated) -> None:
    """An unquoted 5,000 would be two knapsacks."""
    in_one_cell = _IN_ONE_CELL.fullmatch(capacity.label) is not None
    for column in capacity.values[1:]:
        if _THOUSANDS.fullmatch(text := column.text(0)) and (in_one_cell or text[0] == "0"):
            raise column.error(0, "looks like the end of a longer number. Leave out its commas")


def _shown(stated: Stated) -> str:
    in_one_cell = _IN_ONE_CELL.fullmatch(stated.label)
    return quoted(stated.label if in_one_cell else f"{stated.label}: {stated.values[0].text(0)}")
