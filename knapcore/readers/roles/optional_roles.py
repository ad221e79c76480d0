"""Which columns hold copies, groups, classes and names, and the doubts about those."""

from __future__ import annotations

import re

from knapcore.readers.cells.columns import Column
from knapcore.readers.cells.notation import is_number
from knapcore.readers.drafts.draft import Settings
from knapcore.readers.drafts.items import UNLIMITED
from knapcore.readers.roles.headers import NO_COLUMN
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.vocabulary import counts_plainly, may_count, phrase, words

_WHOLE = re.compile(r"\d+(?:[,. ']\d{3})*(?:[.,]0+)?")


def copies_column(roles: Roles, *, demand: bool) -> Column | None:
    """`demand` says that all copies must be packed, as in bin packing."""
    found = roles.candidates("copies")
    if "copies" in roles.given:
        return roles.take(found[0], "copies") if found else None
    counts = [i for i in roles.free() if may_count(roles.headings[i]) and _holds_counts(roles, i)]
    plain = [index for index in counts if counts_plainly(roles.headings[index], demand=demand)]
    index = roles.only("copies", found or plain)
    if index is None:
        _refuse_likely_copies(roles, counts)
        return None
    meaning = "That many of each item are packed" if demand else "Up to that many may be chosen"
    roles.notes.append(
        f"Column {roles.shown(index)} says how many there are of an item. {meaning}. "
        f"If it is a pack size or the like, give --copies-column {NO_COLUMN}."
    )
    return roles.take(index, "copies")


def _holds_counts(roles: Roles, index: int) -> bool:
    return roles.mostly(index, lambda c: _WHOLE.fullmatch(c) or c.casefold() in UNLIMITED)


def _refuse_likely_copies(roles: Roles, counts: list[int]) -> None:
    for index in counts:
        cells = roles.sample(index)
        is_id = roles.holds_codes(index) and len(set(cells)) == len(cells) and index < 2
        has_fractions = any(is_number(cell) and not _WHOLE.fullmatch(cell) for cell in cells)
        # The last cell may be in a row of totals.
        are_ones = set(cells[:-1]) <= {"1"} and cells[-1] in ("1", str(max(len(cells) - 1, 1)))
        if not are_ones and not is_id and not has_fractions:
            shown = roles.shown(index)
            raise roles.error(
                f"column {shown} may say how many there are of each item, at most. "
                f"Give --copies-column {shown} if so, or --copies-column {NO_COLUMN}"
            )


def group_column(roles: Roles) -> Column | None:
    index = roles.only("group", roles.candidates("group"))
    if index is None:
        return None
    if "group" not in roles.given:
        roles.notes.append(
            f"Column {roles.shown(index)} lets at most one item of each group be chosen. "
            f"If it is a mere category, give --group-column {NO_COLUMN}."
        )
    return roles.take(index, "group")


def class_column(roles: Roles) -> Column | None:
    index = roles.only("class", roles.candidates("class"))
    if "class" in roles.given:
        return None if index is None else roles.take(index, "class")
    if index is not None:
        roles.notes.append(
            f"Column {roles.shown(index)} asks for the most profit for the class that gets least. "
            f"For the most profit in all, give --class-column {NO_COLUMN}."
        )
        return roles.take(index, "class")
    for index in roles.free():
        if phrase(roles.headings[index]) == "class":
            raise roles.error(
                f"column {roles.shown(index)} may ask for fair sharing among classes. "
                f"Give --class-column {roles.shown(index)} if so, or --class-column {NO_COLUMN}"
            )
    return None


def name_column(roles: Roles) -> Column | None:
    """Names change no answer, so the likeliest column will do."""
    found = roles.candidates("name", but=("count", "total", "by"))
    if not found and "name" not in roles.given:
        found = [i for i in roles.free() if not all(map(is_number, roles.sample(i)[:20]))]
        found.sort(key=lambda index: index not in roles.table.index[-1:])
    return roles.take(found[0], "name") if found else None


def capacity_column(roles: Roles) -> list[Column]:
    """A column that states the capacity in one cell, or the same in each."""
    found = roles.candidates("capacity")
    if len(found) != 1:
        return []
    column = roles.take(found[0], "capacity")
    texts = column.texts()
    rows = [row for row, text in enumerate(texts) if text]
    for row in rows:
        if texts[row] != texts[rows[0]]:
            raise column.error(row, "differs from the one above it. Give --capacity")
    return [column.cell(rows[0])] if rows else []


def take_kerf(roles: Roles, settings: Settings) -> None:
    """A column of that name with one value. Any other such column is a question."""
    for index in roles.free():
        if "kerf" in words(roles.headings[index]):
            cells = set(filter(None, roles.table.column(index, "").texts()))
            if len(cells) == 1 and all(map(is_number, cells)):
                roles.take(index, "spacing")
                settings.spacing = cells.pop()
