"""Columns whose cells name other items: prerequisites ("requires") and conflicts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from knapcore.readers.cells.columns import Column, as_label, cell_text
from knapcore.readers.cells.notation import is_number
from knapcore.readers.drafts.draft import Draft, ItemsDraft
from knapcore.readers.messages import quoted
from knapcore.readers.roles.headers import NO_COLUMN, folded
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.vocabulary import words
from knapcore.runtime.lazy import cached_property

LINK_ROLES = ("requires", "conflicts")

_NOTHING = frozenset({"", "-", "\u2013", "—", "none", "n/a", "na", "no", "null", "nil", "[]"})
# Tried in turn. Neither "/" nor "or" is among them: they would offer a choice.
_SEPARATORS = [re.compile(p) for p in (r"[;|\n]", r"[,;|\n]", r"[,;|\n+&]| and ", r"[\s,;]+")]
_ID_WORDS = {"id", "no", "nr", "number", "code", "key", "ref", "sku", "name", "item", "index"}
_SEVERAL = -1
_ROWS_TRIED, _NAMES_TRIED = slice(200), slice(5000)


class Lookup:
    """Finds rows by their labels: as written, else in any letter case."""

    def __init__(self, labels: list[str]) -> None:
        self._labels, self._exact = labels, _rows_by_label(labels)

    @cached_property
    def _loose(self) -> dict[str, int]:
        return _rows_by_label([_loosened(label) for label in self._labels])

    def row(self, name: str) -> int | None:
        """Negative if several rows have the name."""
        row = self._exact.get(name)
        return self._loose.get(_loosened(name)) if row is None else row

    def names_in(self, cell: object) -> list[str]:
        """The cell as one name if it is one, else cut where that leaves the fewest unknown."""
        if isinstance(cell, list | tuple | np.ndarray):
            return [as_label(cell_text(name)) for name in cell]
        text = as_label(cell_text(cell))
        if text in self._exact and text:
            return [text]
        if text.casefold() in _NOTHING or (text == "0" and self.row(text) is None):
            return []
        cuts = [[text], *(list(filter(None, map(str.strip, s.split(text)))) for s in _SEPARATORS)]
        known = (cut for cut in cuts if all(self.row(name) is not None for name in cut))
        return next(known, cuts[2])


def _rows_by_label(labels: list[str]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, label in enumerate(labels):
        rows[label] = _SEVERAL if label in rows else row
    rows.pop("", None)
    return rows


def _loosened(name: str) -> str:
    """Among empty cells, pandas turns the id 3 into 3.0."""
    return folded(name).strip("[]'\"#").removesuffix(".0")


def complaint(row: int | None) -> str:
    return "is the name of no item" if row is None else "is the name of several items"


def key_columns(roles: Roles) -> Iterator[Lookup]:
    """What items can be referred to by: their names, their ids, then any other text."""
    names = roles.taken.get("name", [])
    ids = [
        index
        for index in roles.free()
        if _ID_WORDS.intersection(words(roles.headings[index])[-1:])
        or (index == 0 and not roles.holds_amounts(index))
    ]
    texts = [i for i in roles.free() if i not in ids and not roles.mostly(i, is_number)]
    return (Lookup(roles.table.column(index, "").labels) for index in (*names, *ids, *texts))


def linked_rows(roles: Roles, index: int, role: str, draft: Draft) -> list[ItemsDraft]:
    """The rule that a column states. A name that is no item's makes its row faulty."""
    column, heading = roles.table.column(index, role), roles.headings[index]
    cells = [(row, cell) for row, cell in enumerate(column.values()) if row not in draft.dropped]
    cells = [(row, cell) for row, cell in cells if cell is not None and str(cell)]
    links: list[tuple[int, str, int | None]] | None = None
    for lookup in chain(key_columns(roles), [Lookup([])]):
        found = [(r, name, lookup.row(name)) for r, cell in cells for name in lookup.names_in(cell)]
        if links is None or _resolved(found) > _resolved(links):
            links = found
        if _resolved(links) == len(links):
            break
    if not links:
        return []
    if role not in roles.given and not _resolved(links):
        _pass_over(roles, index, role, [name for _, name, _ in links])
        return []
    if role not in roles.given:
        meaning = "chosen only with" if role == "requires" else "never chosen with"
        roles.notes.append(
            f"An item is {meaning} those that it lists under {roles.shown(index)}. "
            f"If that is not meant, give --{role}-column {NO_COLUMN}."
        )
    pairs = _pairs(links, column, heading, draft)
    if role == "conflicts":  # Each of the two may name the other.
        pairs = [(min(pair), max(pair)) for pair in pairs]
    rows = np.array(list(dict.fromkeys(pairs)), np.intp).reshape(-1, 2)
    return [ItemsDraft(heading or None, role, rows)]


def _resolved(links: list[tuple[int, str, int | None]]) -> int:
    return sum(other is not None for _, _, other in links)


def _pairs(
    links: list[tuple[int, str, int | None]], column: Column, heading: str, draft: Draft
) -> list[tuple[int, int]]:
    pairs = []
    for row, name, other in links:
        if other is None or other < 0 or other == row:
            why = "is the item itself" if other == row else complaint(other)
            reason = f"{quoted(name)} under {quoted(heading)} {why}"
            draft.faults.setdefault(row, (column.place(row), reason))
        else:
            pairs.append((row, other))
    return pairs


def _pass_over(roles: Roles, index: int, role: str, names: list[str]) -> None:
    """A column that names no item at all: "requires: batteries" is a remark, the rest a doubt."""
    shown = roles.shown(index)
    if role == "requires" and not any(map(str.isdigit, "".join(names))):
        roles.taken[role].remove(index)
        roles.notes.append(f"Column {shown} names no item of the table, so it is not used.")
        return
    labels = f"If items with the same entry exclude each other, give --group-column {shown}. "
    shared = role == "conflicts" and len(set(names)) < len(names)
    raise roles.error(
        f"column {shown} should name other items, but {quoted(names[0])} is no item's name or "
        f"id. {labels * shared}To leave the column out, give --{role}-column {NO_COLUMN}"
    )


def refuse_likely_links(roles: Roles, draft: Draft) -> None:
    """Stop at an unused column whose cells are the names of other items, whatever its heading."""
    if draft.names is None or any(roles.given.get(role) == [] for role in LINK_ROLES):
        return
    for index in roles.free():
        if not _names_other_items(draft.names, roles.table.column(index, "")):
            continue
        shown = roles.shown(index)
        if any(map(roles.taken.get, LINK_ROLES)):  # An answer could turn that one off.
            roles.notes.append(f"Column {shown} names other items, but is not used.")
            continue
        raise roles.error(
            f"column {shown} names other items. Give --requires-column {shown} if an item may be "
            f"chosen only with those that it lists, --conflicts-column {shown} if never with "
            f"them, or else --requires-column {NO_COLUMN}"
        )


def _names_other_items(names: Column, column: Column) -> bool:
    cells = [(row, as_label(text)) for row, text in enumerate(column.texts(_ROWS_TRIED))]
    filled = [(row, text) for row, text in cells if text.casefold() not in _NOTHING]
    # A grade or a category such as A or B can equal a name by chance, but is seldom left empty.
    if not filled or (len(filled) == len(cells) and any(len(text) < 3 for _, text in filled)):
        return False
    rows = _rows_by_label([as_label(name) for name in names.texts(_NAMES_TRIED)])
    for row, text in filled:
        parts = [text] if text in rows else map(str.strip, _SEPARATORS[1].split(text))
        if is_number(text) or any(rows.get(part, row) in (row, _SEVERAL) for part in parts):
            return False
    return True
