"""An instance in the formats that `read` reads back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from knapcore.model import AnyInstance
from knapcore.model.containers import BinPackingInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.rules import Rule
from knapcore.writers.chosen import weight_headings
from knapcore.writers.text import csv_lines, json_text


def formats_for(instance: AnyInstance) -> list[str]:
    """The formats that can hold the instance, the plainest first."""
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
    is_bins, weights = isinstance(instance, BinPackingInstance), _weights(instance)
    fields: dict[str, Any] = {"bin_packing": True} if is_bins else {"profits": _profits(instance)}
    if weights:
        fields["weights"] = weights if len(weights) > 1 else weights[0]
        limits = _capacities(instance)
        if isinstance(instance, MultipleInstance) and formats_for(instance) == ["json"]:
            fields["capacities"] = limits
        else:
            fields["capacity"] = limits if len(limits) > 1 else limits[0]
    fields |= _labels(instance)
    if isinstance(instance, Instance):
        if instance.max_items is not None:
            fields["max_items"] = instance.max_items
        if instance.minimize:
            fields["minimize"] = True
        if instance.rules:
            fields["rules"] = [*map(_rule_document, instance.rules)]
    return fields


def _rule_document(rule: Rule) -> dict[str, Any]:
    fields = {name: value for name in rule._ARGUMENTS if (value := getattr(rule, name)) is not None}
    if "values" in fields:
        fields["values"] = fields["values"].tolist()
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
    limit = instance.capacities if isinstance(instance, MultipleInstance) else instance.capacity
    return list(limit) if isinstance(limit, tuple) else [limit]


def _labels(instance: AnyInstance) -> dict[str, Sequence[Any]]:
    """What the items have besides their profits and weights."""
    labels: dict[str, Sequence[Any]] = {} if instance.names is None else {"names": instance.names}
    if isinstance(instance, SharingInstance):
        return labels | {"classes": instance.classes}
    if (copies := instance.copies) is not None:
        labels["copies"] = ["unlimited" if count == math.inf else count for count in copies]
    if isinstance(instance, Instance) and (groups := instance.groups) is not None:
        labels["groups"] = groups
    return labels


WRITERS: dict[str, Callable[[AnyInstance], Iterator[str]]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
}
