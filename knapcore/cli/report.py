"""A result as a table of the chosen items and a summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from knapcore.cli.export import number_text
from knapcore.cli.terminal import aligned, printable
from knapcore.exact.column import Column
from knapcore.model import AnyInstance
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.result import Result

#: A terminal shows this many items and this much of a name. A pipe or a file gets everything.
_SCREEN_ROWS, _SCREEN_TEXT = 40, 40
_TEXT_COLUMNS = ("name", "group", "class")
_CAUSES = {
    "time_limit": "stopped at the time limit",
    "memory_limit": "stopped at the memory limit",
    "gap_limit": "stopped at the gap",
    "precision_limit": "the numbers are too long for a proof",
    "interrupted": "stopped before the end",
}


def chosen_columns(
    instance: AnyInstance, result: Result, most: int | None = None
) -> dict[str, Sequence[Any]]:
    """The chosen items by heading. Profits and weights are those of one copy."""
    items = list(result.items[:most])
    columns: dict[str, Sequence[Any]] = {"item": items}
    if result.names is not None:
        columns["name"] = result.names[:most]
    by_item: dict[str, Sequence[Any] | None] = {"knapsack": result.assignment}
    if isinstance(instance, SharingInstance):
        by_item["class"] = instance.classes
    elif isinstance(instance, Instance):
        by_item["group"] = instance.groups
        by_item["count"] = None if instance._copies is None else result.counts
    columns |= {key: [cells[i] for i in items] for key, cells in by_item.items() if cells}
    columns["profit"] = _numbers(instance._profit, items)
    for heading, weights in zip(weight_headings(instance), instance._weights, strict=True):
        columns[heading] = _numbers(weights, items)
    return columns


def weight_headings(instance: AnyInstance) -> list[str]:
    resources = len(instance._weights)
    return ["weight"] if resources == 1 else [f"weight {i + 1}" for i in range(resources)]


def _numbers(column: Column, items: list[int]) -> list[Any]:
    return list(map(column.units.number, column.integers[items].tolist()))


def report_lines(instance: AnyInstance, result: Result, *, screen: bool) -> Iterator[str]:
    if result.items:
        yield from _table(instance, result, screen)
        yield ""
    facts = dict(_facts(instance, result))
    yield from aligned([list(facts), list(facts.values())], left=[True, True])


def _table(instance: AnyInstance, result: Result, screen: bool) -> Iterator[str]:
    columns = chosen_columns(instance, result, _SCREEN_ROWS if screen else None)
    by_class = result.class_profits
    totals = {
        "item": "total",
        "count": sum(result.counts) if "count" in columns else "",
        "profit": result.value if by_class is None else _total_profit(instance, result),
        **dict(zip(weight_headings(instance), _each(result.weight), strict=True)),
    }
    cells = []
    for heading, values in columns.items():
        if heading in _TEXT_COLUMNS:
            texts = [_label(value, screen) for value in values]
        else:
            texts = list(map(number_text, values))
        total = number_text(totals.get(heading, ""))
        cells.append([heading, *texts, "-" * len(total), total])
    lines = list(aligned(cells, [heading in _TEXT_COLUMNS for heading in columns]))
    yield from lines[:-2]
    if hidden := len(result.items) - len(columns["item"]):
        yield f"... and {hidden:,} more: --output FILE.csv writes them all"
    yield from lines[-2:]


def _total_profit(instance: AnyInstance, result: Result) -> object:
    profit = instance._profit
    return profit.units.number(sum(profit.integers[list(result.items)].tolist()))


def _label(value: object, screen: bool) -> str:
    text = "" if value is None else printable(value)
    return text[: _SCREEN_TEXT - 3] + "..." if screen and len(text) > _SCREEN_TEXT else text


def _each(value: object) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)


def _facts(instance: AnyInstance, result: Result) -> Iterator[tuple[str, str]]:
    cause = _CAUSES.get(result.status)
    yield "status", f"{result.status} ({cause})" if cause else result.status
    if (by_class := result.class_profits) is None:
        yield "value", number_text(result.value)
    else:
        yield "value", f"{number_text(result.value)}, the least profit of any class"
        shares = (f"{printable(key)}: {number_text(profit)}" for key, profit in by_class.items())
        yield "classes", ", ".join(shares)
    if cause:
        yield "bound", f"{number_text(result.bound)} (gap {percent(result.gap)})"
    yield "weight", _load(instance, result)
    yield "items", f"{len(result.items):,} of {len(instance._profit):,}" + _rules(instance)
    stats = result.stats
    yield "search", f"{stats.seconds:.3f} s, {stats.nodes:,} nodes"


def percent(gap: float) -> str:
    return f"{100 * gap:.3g}%"


def _load(instance: AnyInstance, result: Result) -> str:
    if isinstance(instance, MultipleInstance):
        capacities = ", ".join(map(number_text, instance.capacities))
        return f"{number_text(result.weight)} in knapsacks of {capacities}"
    pairs = zip(_each(result.weight), _each(instance.capacity), strict=True)
    return ", ".join(f"{number_text(used)} of {number_text(limit)}" for used, limit in pairs)


def _rules(instance: AnyInstance) -> str:
    """What restricted the choice, so that a column taken by its name surprises nobody."""
    if not isinstance(instance, Instance):
        return ""
    rules = {
        ", with copies": instance._copies,
        ", at most one of each group": instance._groups,
        f", at most {instance.max_items} in all": instance.max_items,
    }
    return "".join(text for text, option in rules.items() if option is not None)
