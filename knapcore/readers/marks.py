"""Columns that mark items as required ("include") or excluded, with yes, x or 1."""

from __future__ import annotations

import numpy as np

from knapcore.readers.columns import Column
from knapcore.readers.draft import Draft, ItemsDraft
from knapcore.readers.headers import NO_COLUMN, folded
from knapcore.readers.messages import listed, quoted
from knapcore.readers.roles import Roles
from knapcore.readers.vocabulary import INVERSE, TELLING_CELLS, may_mark, phrase, word_set

MARK_ROLES = ("include", "exclude")

_YES = word_set("yes y true t x 1 1.0 ja j oui si sí sim tak wahr vrai * ✓ ✔ ✔️ ☑ ☒ ✅")
_NO = word_set("no n false f 0 0.0 nein nee non não nie falsch faux - n/a none ☐ ❌ ✗ ✘")
_ALSO_NO = {
    "include": ("optional", "not required", "nice to have"),
    "exclude": ("ok", "allowed", "include", "included"),
}
_MEANING = {"include": "must be chosen", "exclude": "must not be chosen"}


def truth(cell: str) -> bool | None:
    """Whether a cell says yes, or None if it says neither yes nor no. An empty one says no."""
    text = cell.casefold()
    return True if text in _YES else False if text in _NO or text in ("", "\u2013", "—") else None


def _marked(role: str, cell: str) -> bool | None:
    said = truth(cell)
    if said is None and phrase(cell) in (*TELLING_CELLS[role], *_ALSO_NO[role]):
        return phrase(cell) in TELLING_CELLS[role]
    return said


def mark_columns(roles: Roles, role: str) -> list[Column]:
    """The columns that an option names, or else those whose heading and cells leave no doubt."""
    found = roles.candidates(role)
    if role not in roles.given:
        found = [
            index
            for index in found
            if roles.mostly(index, lambda cell: _marked(role, cell) is not None)
            and not any(
                cell.isdecimal() and truth(cell) is None for cell in roles.sample(index)[:-1]
            )
        ]
        roles.notes += [
            f"Items that are marked under {roles.shown(index)} {_MEANING[role]}. "
            f"If that is not meant, give --{role}-column {NO_COLUMN}."
            for index in found
        ]
    return [roles.take(index, role) for index in found]


def refuse_likely_marks(roles: Roles, role: str) -> None:
    """Stop at an unused column that may well be meant to require items, or to exclude them."""
    for index in [] if role in roles.given else roles.free():
        mark = _likely_mark(roles, role, index)
        if mark is not None:
            shown = roles.shown(index)
            key = quoted(f"{shown.strip(chr(34))}={mark}") if mark else shown
            raise roles.error(
                f"column {shown} may mark items that {_MEANING[role]}. "
                f"Give --{role}-column {key} if so, or --{role}-column {NO_COLUMN}"
            )


def _likely_mark(roles: Roles, role: str, index: int) -> str | None:
    """The cell that would mark an item: "" for any yes, or None if the column is no suspect."""
    heading, cells = roles.headings[index], roles.sample(index)
    says_yes_or_no = roles.mostly(index, lambda cell: truth(cell) is not None) and not any(
        cell.isdecimal() and truth(cell) is None for cell in cells[:-1]
    )
    if says_yes_or_no and phrase(heading) in INVERSE[role]:
        return "no" if any(truth(cell) is False for cell in cells) else None
    if says_yes_or_no and may_mark(role, heading):
        return "" if any(map(truth, cells)) else None
    telling = [cell for cell in dict.fromkeys(cells) if phrase(cell) in TELLING_CELLS[role]]
    return telling[0] if telling else None


def marked_rows(roles: Roles, column: Column, heading: str, draft: Draft) -> list[ItemsDraft]:
    """The rule that a column states. A cell that says neither yes nor no makes its row faulty."""
    role, texts = column.role, column.labels
    wanted = roles.marks.get(role)
    if wanted is None:
        meanings = {text: _marked(role, text) for text in set(texts)}
    else:
        meanings = {text: _matches(text, wanted) for text in set(texts)}
        if truth(wanted) is None and not any(meanings.values()):
            raise roles.error(
                f"--{role}-column: no item has {quoted(wanted)} under {quoted(heading)}, "
                f"which holds {listed(list(dict.fromkeys(filter(None, texts))))}"
            )
    if None in meanings.values():
        for row in (row for row, text in enumerate(texts) if meanings[text] is None):
            reason = f"{quoted(texts[row])} under {quoted(heading)} is neither yes nor no"
            draft.faults.setdefault(row, (column.place(row), reason))
    rows = [row for row, text in enumerate(texts) if meanings[text] and row not in draft.dropped]
    return [ItemsDraft(heading or None, role, np.array(rows, np.intp))] if rows else []


def _matches(text: str, wanted: str) -> bool:
    """Any way to write yes matches "yes". An empty cell says too little to match "no"."""
    if text and wanted.casefold() in ("yes", "no"):
        return truth(text) == truth(wanted)
    return folded(text) == folded(wanted)
