"""Pabulib's participatory budgets: the sections META, PROJECTS and VOTES."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import Column, ValueColumn, as_label
from knapcore.readers.cells.grid import Grid, split
from knapcore.readers.cells.notation import is_number
from knapcore.readers.drafts.draft import Draft, RuleDraft, Settings, SumDraft, Table
from knapcore.readers.messages import quoted
from knapcore.readers.options import Amount, ColumnKey, Options
from knapcore.readers.roles.roles import Roles
from knapcore.readers.table import table_draft
from knapcore.readers.text.delimited import shifted_rows

_SECTION = re.compile(rb'^[ "]{0,9}(META|PROJECTS|VOTES)[ \t;,|"]{0,99}$', re.MULTILINE | re.I)
_KEY_VALUE = re.compile(
    rb'^[ "]{0,9}(?:key|description|budget|num_projects)[ "]{0,9}([;,\t|])', re.MULTILINE | re.I
)
#: A column of the projects, and the key that lists its labels.
_LIMITED = {"category": "categories", "neighborhood": "neighborhoods"}


def is_pabulib(head: bytes) -> bool:
    first = _SECTION.search(head)
    return first is not None and first[1].upper() == b"META" and bool(_KEY_VALUE.search(head))


def pabulib_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    sections = _Sections(data, label, options)
    meta, projects = sections.grid("META"), sections.grid("PROJECTS")
    values = meta.column(1, "capacity")
    keys = {key.casefold(): row for row, key in enumerate(meta.column(0, "").texts())}
    headings, items = projects.row(0), projects[1:]
    known = [heading.casefold() for heading in headings]
    counted = None if {"score", "votes"} & {*known} else _approvals(sections, items, known, options)

    def column(index: int, role: str) -> Column:
        if counted is not None and index == len(known):
            return ValueColumn(role, counted, items.place)
        cells = items.column(index, role)
        if known[index] in ("votes", "score") and "" in (texts := cells.texts()):
            return ValueColumn(role, [text or "0" for text in texts], cells.place)
        return cells

    settings = Settings([values.cell(keys["budget"])] if "budget" in keys else [])
    table = Table(label, headings + ["votes"] * (counted is not None), column, settings, "Pabulib")
    table.trust_point, table.faults = True, shifted_rows(items, headings, sections.separator)
    stated = {key: values.text(row) for key, row in keys.items()}
    _check_length(label, stated, len(items))
    usual: dict[str, list[ColumnKey]] = {
        "profit": ["score" if "score" in known else "votes"],
        "weight": ["cost"],
        "name": ["name" if "name" in known else 1],
    }
    options = replace(options, columns=usual | options.columns)
    return [table_draft(table, options, lambda roles, _: _budgets(roles, stated))]


class _Sections:
    def __init__(self, data: bytes, label: str, options: Options) -> None:
        self._data, self.label, self._limits = data, label, options.limits
        marks = list(_SECTION.finditer(data))
        ends = [mark.start() for mark in marks[1:]] + [len(data)]
        self._spans = {
            m[1].decode().upper(): (m.end(), e) for m, e in zip(marks, ends, strict=True)
        }
        key_value = _KEY_VALUE.search(data)
        self.separator = key_value[1].decode() if key_value else ";"

    def grid(self, name: str) -> Grid:
        start, end = self._spans.get(name, (0, 0))
        line = self._data.count(b"\n", 0, start) + 1
        grid = split(self._data[start:end] + b"\n", self.separator, self.label, self._limits, line)
        if not len(grid):
            raise InstanceError(f"{self.label}: the section {name} is missing")
        return grid


def _approvals(
    sections: _Sections, items: Grid, known: list[str], options: Options
) -> list[int] | None:
    """How many ballots name each project, for a file that does not state it."""
    if "profit" in options.columns:
        return None
    votes = sections.grid("VOTES")
    headings = [heading.casefold() for heading in votes.row(0)]
    if "vote" not in headings or "points" in headings or "project_id" not in known:
        raise InstanceError(
            f"{sections.label}: the projects have neither a score nor votes. "
            "Name the column to maximise with --profit-column"
        )
    ballots = votes[1:].column(headings.index("vote"), "").texts()
    tally = Counter(project for ballot in ballots for project in set(_parts(ballot)))
    return [tally[project] for project in items.column(known.index("project_id"), "").labels]


def _check_length(label: str, stated: dict[str, str], found: int) -> None:
    promised = stated.get("num_projects", "")
    if promised.isdecimal() and promised.lstrip("0") != str(found).lstrip("0"):
        raise InstanceError(
            f"{label}: num_projects is {quoted(promised)}, but the file holds {found}"
        )


def _parts(text: str) -> list[str]:
    return [as_label(part.strip()) for part in text.split(",") if part.strip()]


def _budgets(roles: Roles, stated: dict[str, str]) -> list[RuleDraft]:
    rules: list[RuleDraft] = []
    for heading, key in _LIMITED.items():
        name = f"budget_per_{heading}"
        labels, limits = _parts(stated.get(key, "")), _parts(stated.get(name, ""))
        if limits and (len(labels) != len(limits) or not all(map(is_number, limits))):
            raise roles.error(f"{name} must hold a number for each of the {len(labels)} {key}")
        if limits:
            by = roles.take(roles.locate(f"for {name}, the column", heading), "by")
            rules += _limited(roles, name, by, dict(zip(labels, limits, strict=True)))
    return rules


def _limited(roles: Roles, name: str, by: Column, limits: dict[str, Amount]) -> list[RuleDraft]:
    cost = roles.table.column(roles.given["weight"][0], "weight")
    memberships = list(map(_parts, by.labels))
    used = {label for labels in memberships for label in labels}
    limits = {label: limit for label, limit in limits.items() if label in used}
    if unlimited := sorted(used - limits.keys()):
        roles.notes.append(f"{name} has no limit for {', '.join(map(quoted, unlimited))}.")
    if all(len(labels) < 2 for labels in memberships):
        return [SumDraft(name, {"at_most": limits}, cost, by)] if limits else []
    roles.notes.append(f"Under {name}, a project with several labels counts in full for each.")
    rules: list[RuleDraft] = []
    for label, limit in limits.items():
        cells = [c if label in own else 0 for c, own in zip(cost.texts(), memberships, strict=True)]
        costs = ValueColumn("weight", cells, cost.place)
        rules.append(SumDraft(f"{name} {label}", {"at_most": limit}, costs))
    return rules
