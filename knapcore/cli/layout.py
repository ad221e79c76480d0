"""The parts of a report: tables, labelled lines, and an instance's limits in words."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from knapcore.cli.fitting import Column, Listing, aligned, fitted, screen_width, wrapped
from knapcore.model import AnyInstance
from knapcore.model.instance import Instance
from knapcore.writers.chosen import Table
from knapcore.writers.text import number_text, printable

#: A terminal shows this many rows. A pipe or a file gets everything.
SCREEN_ROWS = 40


def most_rows() -> int | None:
    return SCREEN_ROWS if sys.stdout.isatty() else None


def table_lines(
    table: Table,
    *,
    rows: int | None = None,
    totals: Mapping[str, object] | None = None,
    advice: str = "--output FILE.csv writes them all",
) -> Iterator[str]:
    """A table, and an empty line. `rows` is how many it has in all, if it is cut short already."""
    columns, room = [], screen_width(sys.stdout)
    for heading, values in table.items():
        shown = values[: most_rows()]
        cells = [printable(heading), *map(_cell, shown)]
        if totals is not None:
            total = number_text(totals.get(heading, ""))
            cells += ["-" * max(map(len, [total, *cells])) if total else "", total]
        columns.append(Column(cells, is_text=any(isinstance(value, str) for value in shown)))
    keys = 2 if list(table)[1:2] == ["name"] else 1
    yield from aligned(columns) if room is None else fitted(columns, room, keys)
    if hidden := (len(values) if rows is None else rows) - len(shown):
        yield from wrapped(f"({hidden:,} more rows are not shown: {advice})", room)
    yield ""


def _cell(value: object) -> str:
    if isinstance(value, Listing):
        return value
    return "" if value is None else printable(number_text(value))


def fact_lines(facts: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Each text beside its label, and on a terminal in as many lines as it needs."""
    labels, texts = zip(*facts, strict=True)
    indent, room = max(map(len, labels)) + 2, screen_width(sys.stdout)
    for label, text in zip(labels, texts, strict=True):
        for line in wrapped(_cell(text), room and room - indent):
            yield f"{label:<{indent}}{line}".rstrip()
            label = ""


def source_lines(instance: AnyInstance) -> Iterator[str]:
    """Which column served as what, after an empty line."""
    if instance.source is not None and (facts := instance.source.summary()):
        yield ""
        yield from fact_lines((label.lower(), text) for label, text in facts)


def item_limits(instance: AnyInstance) -> str:
    """What restricts the choice, so that a column taken by its name surprises nobody."""
    limits: dict[str, Any] = {", with copies": instance._copies}
    if isinstance(instance, Instance):
        limits[", at most one of each group"] = instance._groups
        limits[f", at most {instance.max_items} in all"] = instance.max_items
    return "".join(text for text, option in limits.items() if option is not None)


def range_text(at_least: object, at_most: object) -> str:
    low, high = (None if limit is None else number_text(limit) for limit in (at_least, at_most))
    if low is None and high is None:
        return ""
    if low is None or high is None:
        return f"at most {high}" if low is None else f"at least {low}"
    return f"exactly {low}" if at_least == at_most else f"{low} to {high}"


def amounts(value: object) -> str:
    """A number, or one for each resource."""
    return " / ".join(map(number_text, each(value)))


def each(value: object) -> Sequence[Any]:
    """The numbers of something that has one for each resource, of which there may be none."""
    return value if isinstance(value, tuple) else () if value is None else (value,)


def percent(gap: float) -> str:
    return f"{100 * gap:.3g}%"
