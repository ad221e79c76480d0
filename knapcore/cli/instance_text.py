"""A generated instance in the formats that `read` reads back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from knapcore.cli.export import csv_lines, json_text
from knapcore.cli.report import weight_headings
from knapcore.model import AnyInstance
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance


def has_text_form(instance: AnyInstance) -> bool:
    """Whether a benchmark format can hold the instance."""
    return isinstance(instance, Instance) and not _extras(instance) and instance.max_items is None


def _text(instance: AnyInstance) -> Iterator[str]:
    """`n C` and pairs, or the OR-Library's format for several resources."""
    profits, weights, capacities = _numbers(instance)
    if len(weights) == 1:
        yield f"{len(profits)} {capacities[0]}"
        yield from map("{} {}".format, profits, weights[0])
    else:
        for row in ([len(profits), len(weights), 0], profits, *weights, capacities):
            yield " ".join(map(str, row))


def _csv(instance: AnyInstance) -> Iterator[str]:
    profits, weights, capacities = _numbers(instance)
    limits: list[list[Any]] = [["capacity", *capacities]]
    if isinstance(instance, Instance) and instance.max_items is not None:
        limits.append(["max items", instance.max_items])
    extras = _extras(instance)
    yield from csv_lines([*limits, ["profit", *weight_headings(instance), *extras]])
    yield from csv_lines(zip(profits, *weights, *extras.values(), strict=True))


def _json(instance: AnyInstance) -> Iterator[str]:
    profits, weights, capacities = _numbers(instance)
    fields: dict[str, Any] = {
        "profits": profits,
        "weights": weights if len(weights) > 1 else weights[0],
        "capacity": capacities if len(capacities) > 1 else capacities[0],
        **_extras(instance),
    }
    if isinstance(instance, Instance) and instance.max_items is not None:
        fields["max_items"] = instance.max_items
    yield json_text(fields)


def _numbers(instance: AnyInstance) -> tuple[list[Any], list[list[Any]], list[Any]]:
    """The profits, a row of weights per resource, and the capacities."""
    limit = instance.capacities if isinstance(instance, MultipleInstance) else instance.capacity
    capacities = list(limit) if isinstance(limit, tuple) else [limit]
    return instance.profits.tolist(), np.atleast_2d(instance.weights).tolist(), capacities


def _extras(instance: AnyInstance) -> dict[str, Sequence[Any]]:
    if isinstance(instance, SharingInstance):
        return {"classes": instance.classes}
    extras: dict[str, Sequence[Any]] = {}
    if isinstance(instance, Instance):
        if (copies := instance.copies) is not None:
            extras["copies"] = ["unlimited" if count == math.inf else count for count in copies]
        if (groups := instance.groups) is not None:
            extras["groups"] = groups
    return extras


WRITERS: dict[str, Callable[[AnyInstance], Iterator[str]]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
}
