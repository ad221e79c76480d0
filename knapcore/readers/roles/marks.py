"""Columns that mark items as required ("include") or excluded, with yes, x or 1."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from knapcore.readers.drafts.draft import Draft, ItemsDraft, RuleDraft, SumDraft
from knapcore.readers.messages import listed, quoted
from knapcore.readers.roles.headers import NO_COLUMN, folded
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.vocabulary import (
    INVERSE,
    TELLING_CELLS,
    may_be_least_count,
    may_mark,
    phrase,
    word_set,
)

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


def _holds_marks(roles: Roles, index: int, meaning: Callable[[str], bool | None]) -> bool:
    """Counts beyond 1 speak against it, but for a last one, which may be in a row of totals."""
    has_counts = any(cell.isdecimal() and truth(cell) is None for cell in roles.sample(index)[:-1])
    return not has_counts and roles.mostly(index, lambda cell: meaning(cell) is not None)


def mark_columns(roles: Roles, role: str) -> list[int]:
    """The columns that an option names, or else those whose heading and cells leave no doubt."""
    found = roles.candidates(role)
    if role not in roles.given:
        found = [index for index in found if _holds_marks(roles, index, partial(_marked, role))]
        roles.notes += [
            f"Items that are marked under {roles.shown(index)} {_MEANING[role]}. "
            f"If that is not meant, give --{role}-column {NO_COLUMN}."
            for index in found
        ]
    for index in found:
        roles.take(index, role)
    return found


def refuse_likely_marks(roles: Roles, role: str) -> None:
    """Stop at an unused column that may well be meant to require items, or to exclude them."""
    for index in [] if role in roles.given else roles.free():
        mark, shown = _likely_mark(roles, role, index), roles.shown(index)
        if mark is not None and roles.taken.get(role):  # Either answer would turn that one off.
            roles.notes.append(f"Column {shown} is not used, as another marks the items already.")
        elif mark is not None:
            key = quoted(f"{shown.strip(chr(34))}={mark}") if mark else shown
            raise roles.error(
                f"column {shown} may mark items that {_MEANING[role]}. "
                f"Give --{role}-column {key} if so, or --{role}-column {NO_COLUMN}"
            )


def _likely_mark(roles: Roles, role: str, index: int) -> str | None:
    """The cell that would mark an item: "" for any yes, or None if the column is no suspect."""
    heading, cells = roles.headings[index], roles.sample(index)
    if role == "include" and may_be_least_count(heading) and all(map(str.isdecimal, cells)):
        can_hold = "copies" in roles.taken or set(cells) <= {"0", "1"}
        return "" if can_hold and set(cells) - {"0"} else None
    if phrase(heading) in INVERSE[role] and _holds_marks(roles, index, truth):
        return "no" if any(truth(cell) is False for cell in cells) else None
    if may_mark(role, heading) and _holds_marks(roles, index, truth):
        return "" if any(map(truth, cells)) else None
    return next((c for c in dict.fromkeys(cells) if phrase(c) in TELLING_CELLS[role]), None)


def marked_rows(roles: Roles, index: int, role: str, draft: Draft) -> list[RuleDraft]:
    """The rules that a column states. A cell that says neither yes nor no makes its row faulty.

    Of an item with copies, a number requires at least that many.
    """
    column, heading = roles.table.column(index, role), roles.headings[index]
    texts, meanings = column.labels, _meanings(roles, role, heading, column.labels)
    has_counts = role == "include" and draft.copies is not None
    rows, rules = [], []
    for row, text in enumerate(texts):
        if meanings[text] is False or row in draft.dropped:
            continue
        if meanings[text]:
            rows.append(row)
        elif has_counts and text.isdecimal():
            rows.append(row)
            name = f"{heading} of {draft.names.text(row) if draft.names else column.place(row)}"
            rules.append(SumDraft(name, {"at_least": text}, rows=np.array([row], np.intp)))
        else:
            reason = f"{quoted(text)} under {quoted(heading)} is neither yes nor no"
            draft.faults.setdefault(row, (column.place(row), reason))
    return [ItemsDraft(heading or None, role, np.array(rows, np.intp)), *rules] if rows else []


def _meanings(roles: Roles, role: str, heading: str, texts: list[str]) -> dict[str, bool | None]:
    """For each text of a column, whether it marks its item."""
    wanted, distinct = roles.marks.get(role), list(dict.fromkeys(texts))
    if wanted is None:
        return {text: _marked(role, text) for text in distinct}
    if truth(wanted) is None and not any(_matches(role, text, wanted) for text in distinct):
        raise roles.error(
            f"--{role}-column: no item has {quoted(wanted)} under {quoted(heading)}, "
            f"which holds {listed([text for text in distinct if text])}"
        )
    return {text: _matches(role, text, wanted) for text in distinct}


def _matches(role: str, text: str, wanted: str) -> bool:
    """Any way to write "yes" matches it, and so for "must". An empty cell is not a "no"."""
    if text and wanted.casefold() in ("yes", "no"):
        return truth(text) == truth(wanted)
    are_alike = phrase(text) in TELLING_CELLS[role] and phrase(wanted) in TELLING_CELLS[role]
    return are_alike or folded(text) == folded(wanted)
