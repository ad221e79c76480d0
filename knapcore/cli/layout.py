"""The parts of a report: tables, labelled lines, and an instance's limits in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from knapcore.cli.terminal import aligned
from knapcore.model import AnyInstance
from knapcore.model.instance import Instance
from knapcore.writers.chosen import Table
from knapcore.writers.text import number_text, printable

#: A terminal shows this many rows, and this much of a cell. A pipe or a file gets everything.
SCREEN_ROWS = 40
_SCREEN_TEXT, _SCREEN_LIST = 40, 90


class Listing(str):
    """A cell that lists several things, and so gets more room than a name."""

    @classmethod
    def of(cls, parts: Iterable[object]) -> Listing:
        return cls(", ".join(map(number_text, parts)))


def table_lines(
    table: Table,
    *,
    screen: bool,
    rows: int | None = None,
    totals: Mapping[str, object] | None = None,
    advice: str = "--output FILE.csv writes them all",
) -> Iterator[str]:
    """A table, and an empty line. `rows` is how many it has in all, if it is cut short already."""
    columns, left = [], []
    for heading, values in table.items():
        shown = values[:SCREEN_ROWS] if screen else values
        columns.append([_cell(heading, screen), *(_cell(value, screen) for value in shown)])
        left.append(any(isinstance(value, str) for value in shown))
        if totals is not None:
            total = number_text(totals.get(heading, ""))
            width = max(map(len, [total, *columns[-1]])) if total else 0
            columns[-1] += ["-" * width, total]
    lines = list(aligned(columns, left))
    body = len(lines) - (0 if totals is None else 2)
    yield from lines[:body]
    if hidden := (len(values) if rows is None else rows) - (body - 1):
        yield f"... and {hidden:,} more: {advice}"
    yield from (*lines[body:], "")


def _cell(value: object, screen: bool) -> str:
    if not isinstance(value, str):
        return "" if value is None else printable(number_text(value))
    text, room = printable(value), _SCREEN_LIST if isinstance(value, Listing) else _SCREEN_TEXT
    return text[: room - 3] + "..." if screen and len(text) > room else text


def fact_lines(facts: Iterable[tuple[str, str]]) -> Iterator[str]:
    labels, texts = zip(*facts, strict=True)
    return aligned([labels, [*map(printable, texts)]], left=[True, True])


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
