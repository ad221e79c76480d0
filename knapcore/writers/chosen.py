"""The chosen items of a result as a table: a list of cells for each heading."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np

from knapcore.exact.column import Column
from knapcore.model import AnyInstance
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.containers import BinPackingInstance, ContainerInstance, MultipleInstance
from knapcore.model.instance import BaseInstance, Instance, SharingInstance
from knapcore.model.result import Result

Table: TypeAlias = dict[str, Sequence[Any]]

#: The input's columns in these roles are in every table already, under knapcore's headings.
_SHOWN_ROLES = ("name", "profit", "weight", "group", "class")


def chosen_table(instance: AnyInstance, result: Result, most: int | None = None) -> Table:
    """A row for each item, in each container that holds it. Numbers are those of one copy."""
    if isinstance(instance, ContainerInstance):
        return _container_table(instance, result, most)
    items, more = result.items[:most], Table()
    if result.slots is not None:
        more["slot"] = _slots(result)[:most]
    if instance._copies is not None:
        more["count"] = [result.counts[item] for item in items]
    return item_table(instance, items, **more)


def _slots(result: Result) -> list[str]:
    """The slots of each chosen item. Items of one name take that name's slots in turn."""
    seats: dict[Any, list[str]] = {}
    for slot, held in (result.slots or {}).items():
        for name in held:
            seats.setdefault(name, []).append(str(slot))
    names, found = result.names or result.items, []
    for item, name in zip(result.items, names, strict=True):
        own, count = seats[name], result.counts[item]
        found.append(", ".join(own[:count]))
        del own[:count]
    return found


def item_table(instance: BaseInstance, item: Sequence[int], **more: Sequence[Any]) -> Table:
    """What the instance says of the items at these positions, with `more` before the numbers."""
    labels: dict[str, Sequence[Any] | None] = {"name": instance.names}
    if isinstance(instance, SharingInstance):
        labels["class"] = instance.classes
    elif isinstance(instance, Instance):
        labels["group"] = instance.groups
    table: Table = {"item": item}
    table |= {key: [cells[i] for i in item] for key, cells in labels.items() if cells is not None}
    table |= more
    if isinstance(instance, AssignmentInstance):
        return table  # Its numbers depend on the container.
    if has_profits(instance):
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
PLACE_HEADINGS = ("knapsack", "pattern", "part", "container")
_RESERVED = ("count", "knapsack", "pattern", "bins", "rank", "capacity", "name")


def has_profits(instance: BaseInstance) -> bool:
    return not isinstance(instance, BinPackingInstance | PartitionInstance)


def place_heading(instance: ContainerInstance) -> str:
    kinds = (MultipleInstance, BinPackingInstance, PartitionInstance, AssignmentInstance)
    return next(
        h for h, kind in zip(PLACE_HEADINGS, kinds, strict=True) if isinstance(instance, kind)
    )


def profit_heading(instance: BaseInstance) -> str:
    return "cost" if instance._minimize else "profit"


def weight_headings(instance: BaseInstance) -> list[str]:
    resources = len(instance._weights)
    return ["weight"] if resources == 1 else [f"weight {i + 1}" for i in range(resources)]


def _container_table(instance: ContainerInstance, result: Result, most: int | None) -> Table:
    patterns = result.patterns or ()
    rows = [
        (item, place, pattern.repeats, count)
        for place, pattern in enumerate(patterns)
        for item, count in zip(pattern.items, pattern.counts, strict=True)
    ]
    is_bins = isinstance(instance, BinPackingInstance)
    rows = (rows if is_bins else sorted(rows))[:most]
    items, places, repeats, counts = ([row[field] for row in rows] for field in range(4))
    more: Table = {place_heading(instance): places}
    if isinstance(instance, BinPackingInstance):
        more["bins"] = repeats
        if not instance._is_classic:
            from knapcore.writers.plan import container_of, offcut, stock_label

            about = [
                (stock_label(container_of(instance, p)), offcut(instance, p)) for p in patterns
            ]
            more |= {
                "stock": [about[p][0] for p in places],
                "offcut": [about[p][1] for p in places],
            }
    elif any(labels := container_names(instance)):
        more["in"] = [labels[place] for place in places]
    if is_bins or instance._copies is not None:
        more["count"] = counts
    table = item_table(instance, items, **more)
    if isinstance(instance, AssignmentInstance):
        listed = [instance._listed_as[place] for place in places]
        cells = [kind * instance._stride + item for kind, item in zip(listed, items, strict=True)]
        headings = profit_heading(instance), *weight_headings(instance)
        columns = zip(headings, (instance._profit_table, *instance._weights), strict=True)
        table |= {heading: _numbers(column, cells) for heading, column in columns}
    return table


def container_names(instance: ContainerInstance) -> list[Any]:
    """The name of each knapsack, or None. The list is empty if they came as bare capacities."""
    listed = instance._containers or ()
    return [listed[kind].name for kind in instance._listed_as]


def _numbers(column: Column, items: Sequence[int]) -> list[Any]:
    return list(map(column.units.number, column.integers[np.array(items, np.intp)].tolist()))
