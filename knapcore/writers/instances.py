"""An instance in the formats that `read` reads back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from knapcore.model import AnyInstance
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.container import Container
from knapcore.model.containers import BinPackingInstance, ContainerInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.matrix import Matrix
from knapcore.model.rules import Rule
from knapcore.writers.chosen import has_profits, weight_headings
from knapcore.writers.text import csv_lines, json_text


def formats_for(instance: AnyInstance) -> list[str]:
    """The formats that can hold the instance, the plainest first."""
    if isinstance(instance, ContainerInstance) and not instance._is_classic:
        return ["json"]
    if isinstance(instance, Instance):
        if instance.rules or instance.minimize or not instance._weights:
            return ["json"]
        if not _labels(instance) and instance.max_items is None:
            return ["text", "csv", "json"]
    if (
        isinstance(instance, BinPackingInstance)
        and len(instance._weights) + len(_labels(instance)) < 2
    ):
        return ["json"]  # One column shows no separator for the settings above it.
    if isinstance(instance, MultipleInstance) and (instance._has_rows or len(instance._limits) < 2):
        return ["json"]  # A table's one row of capacities would mean one knapsack.
    return ["csv", "json"]


def instance_document(instance: AnyInstance) -> dict[str, Any]:
    """The instance as a JSON file states it."""
    fields: dict[str, Any] = (
        {"bin_packing": True} if isinstance(instance, BinPackingInstance) else {}
    )
    if has_profits(instance):
        fields["profits"] = _profits(instance)
    if isinstance(instance, AssignmentInstance):
        fields |= {"assignment": True, "weights": instance.weights.tolist()}
    elif weights := _weights(instance):
        fields["weights"] = weights if len(weights) > 1 else weights[0]
    if isinstance(instance, PartitionInstance):
        fields["parts"] = instance.parts
    elif isinstance(instance, AssignmentInstance) and Container not in map(
        type, instance.capacities
    ):
        fields["capacities"] = instance.capacities
    elif isinstance(instance, ContainerInstance) and instance._containers:
        stated = (asdict(container).items() for container in instance._containers)
        fields["containers"] = [{k: _counted(v) for k, v in c if v is not None} for c in stated]
    elif instance._weights:
        limits = _capacities(instance)
        if isinstance(instance, MultipleInstance) and formats_for(instance) == ["json"]:
            fields["capacities"] = limits
        else:
            fields["capacity"] = limits if len(limits) > 1 else limits[0]
    fields |= _labels(instance)
    for key in ("max_items", "minimize", "spacing"):
        if (value := getattr(instance, key, None)) is not None and value is not False:
            fields[key] = value
    if rules := getattr(instance, "rules", ()):
        fields["rules"] = [*map(_rule_document, rules)]
    return fields


def _counted(count: Any) -> Any:
    return "unlimited" if count == math.inf else count


def _rule_document(rule: Rule) -> dict[str, Any]:
    fields = {name: value for name in rule._ARGUMENTS if (value := getattr(rule, name)) is not None}
    if isinstance(values := fields.pop("values", None), Matrix):
        columns = values.row.tolist(), values.item.tolist(), values.column.numbers().tolist()
        fields |= {"rows": values.shape[0], "entries": [*zip(*columns, strict=True)]}
    elif isinstance(values, dict):
        fields["entries"] = [*values.items()]
    elif values is not None:
        fields = {"values": values.tolist()} | fields
    if "eligible" in fields:
        fields["eligible"] = [[*map(str, slots)] for slots in fields["eligible"]]
    if "by" in fields:  # As text, like the keys of the limits.
        fields["by"] = [None if label is None else str(label) for label in fields["by"]]
    return {"rule": type(rule).__name__.lower(), **fields}


def _text(instance: AnyInstance) -> Iterator[str]:
    """`n C` and pairs, or the OR-Library's format for several resources."""
    profits, weights, capacities = _profits(instance), _weights(instance), _capacities(instance)
    if len(weights) == 1:
        yield f"{len(profits)} {capacities[0]}"
        yield from map("{} {}".format, profits, weights[0])
    else:
        for row in ([len(profits), len(weights), 0], profits, *weights, capacities):
            yield " ".join(map(str, row))


def _csv(instance: AnyInstance) -> Iterator[str]:
    settings: list[list[Any]] = [["capacity", *_capacities(instance)]]
    if isinstance(instance, Instance) and instance.max_items is not None:
        settings.append(["max items", instance.max_items])
    columns: dict[str, Sequence[Any]] = {}
    if isinstance(instance, BinPackingInstance):
        settings.append(["bin packing", "yes"])
    else:
        columns["profit"] = _profits(instance)
    columns |= dict(zip(weight_headings(instance), _weights(instance), strict=True))
    columns |= _labels(instance)
    yield from csv_lines([*settings, list(columns)])
    yield from csv_lines(zip(*columns.values(), strict=True))


def _json(instance: AnyInstance) -> Iterator[str]:
    yield json_text(instance_document(instance))


def _profits(instance: AnyInstance) -> list[Any]:
    return list(instance.profits.tolist())


def _weights(instance: AnyInstance) -> list[list[Any]]:
    return [column.numbers().tolist() for column in instance._weights]


def _capacities(instance: AnyInstance) -> list[Any]:
    limit = instance._capacity
    return list(limit) if isinstance(limit, tuple) else [limit]


def _labels(instance: AnyInstance) -> dict[str, Sequence[Any]]:
    """What the items have besides their profits and weights."""
    labels: dict[str, Sequence[Any]] = {} if instance.names is None else {"names": instance.names}
    if isinstance(instance, SharingInstance):
        return labels | {"classes": instance.classes}
    if (copies := instance.copies) is not None:
        labels["copies"] = [*map(_counted, copies)]
    if isinstance(instance, Instance) and (groups := instance.groups) is not None:
        labels["groups"] = groups
    return labels


WRITERS: dict[str, Callable[[AnyInstance], Iterator[str]]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
}
