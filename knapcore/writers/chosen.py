"""The chosen items of a result as a table: a list of cells for each heading."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np

from knapcore.exact.column import Column
from knapcore.model import AnyInstance
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.result import Result

Table: TypeAlias = dict[str, Sequence[Any]]

#: The input's columns in these roles are in every table already, under knapcore's headings.
_SHOWN_ROLES = ("name", "profit", "weight", "group", "class")


def chosen_table(instance: AnyInstance, result: Result, most: int | None = None) -> Table:
    """A row for each item, in each container that holds it. Numbers are those of one copy."""
    if isinstance(instance, ContainerInstance):
        return item_table(instance, **_placements(instance, result, most))
    items = result.items[:most]
    if instance._copies is None:
        return item_table(instance, items)
    return item_table(instance, items, count=[result.counts[item] for item in items])


def item_table(instance: AnyInstance, item: Sequence[int], **more: Sequence[Any]) -> Table:
    """What the instance says of the items at these positions, with `more` before the numbers."""
    labels: dict[str, Sequence[Any] | None] = {"name": instance.names}
    if isinstance(instance, SharingInstance):
        labels["class"] = instance.classes
    elif isinstance(instance, Instance):
        labels["group"] = instance.groups
    table: Table = {"item": item}
    table |= {key: [cells[i] for i in item] for key, cells in labels.items() if cells is not None}
    table |= more
    if not isinstance(instance, BinPackingInstance):
        table[profit_heading(instance)] = _numbers(instance._profit, item)
    for heading, weights in zip(weight_headings(instance), instance._weights, strict=True):
        table[heading] = _numbers(weights, item)
    return table


def with_input_columns(
    table: Table, instance: AnyInstance, roles: Collection[str] | None = None
) -> Table:
    """The table and the input's columns that it lacks: those in these roles, or else all."""
    if (source := instance.source) is None:
        return table
    shown = {heading for role in _SHOWN_ROLES for heading in source.roles.get(role, ())}
    asked = {heading for role in roles or () for heading in source.roles.get(role, ())}
    wanted = [h for h in source.headings if h not in shown and (roles is None or h in asked)]
    cells = source.cells(table["item"]) if wanted else {}
    table = dict(table)
    for heading in wanted:
        unique = heading
        while unique in table or unique in _RESERVED:
            unique += " (input)"
        table[unique] = cells[heading]
    return table


#: Headings that say what was chosen. `--start` reads them, so no column of the input may have one.
_RESERVED = ("count", "knapsack", "pattern", "bins", "rank", "capacity", "name")


def profit_heading(instance: AnyInstance) -> str:
    return "cost" if isinstance(instance, Instance) and instance.minimize else "profit"


def weight_headings(instance: AnyInstance) -> list[str]:
    resources = len(instance._weights)
    return ["weight"] if resources == 1 else [f"weight {i + 1}" for i in range(resources)]


def _placements(instance: ContainerInstance, result: Result, most: int | None) -> Table:
    patterns = result.patterns or ()
    rows = [
        (item, place, pattern.repeats, count)
        for place, pattern in enumerate(patterns)
        for item, count in zip(pattern.items, pattern.counts, strict=True)
    ]
    is_bins = isinstance(instance, BinPackingInstance)
    rows = (rows if is_bins else sorted(rows))[:most]
    items, places, repeats, counts = ([row[field] for row in rows] for field in range(4))
    if is_bins:
        return {"item": items, "pattern": places, "bins": repeats, "count": counts}
    table: Table = {"item": items, "knapsack": places}
    return table if instance._copies is None else table | {"count": counts}


def _numbers(column: Column, items: Sequence[int]) -> list[Any]:
    return list(map(column.units.number, column.integers[np.array(items, np.intp)].tolist()))
