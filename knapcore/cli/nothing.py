"""Why the optimum takes no item at all."""

from __future__ import annotations

from typing import Any

import numpy as np

from knapcore.cli.layout import each
from knapcore.exact.labels import UNLIMITED
from knapcore.model import AnyInstance
from knapcore.model.container import Container
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.writers.chosen import weight_headings
from knapcore.writers.text import number_text


def why_nothing(instance: AnyInstance) -> str:
    """The plainest reason that holds."""
    present = np.ones(len(instance._profit), np.bool_)
    if instance._copies is not None:
        present = (instance._copies > 0) | (instance._copies == UNLIMITED)
    if not present.any():
        return "there are no items" if not len(present) else "every item has 0 copies"
    if isinstance(instance, Instance) and instance.max_items == 0:
        return "at most 0 items may be chosen"
    if isinstance(instance, Instance) and instance.minimize:
        return "choosing nothing costs the least. A rule such as --count 3.. asks for more"
    fitting = present.copy()
    for resource, (column, limit) in enumerate(
        zip(instance._weights, _greatest_limits(instance), strict=True)
    ):
        fits = present & (column.integers <= column.units.floor(limit))
        if not fits.any():
            return _too_heavy(instance, resource, np.flatnonzero(present))
        fitting &= fits
    if not fitting.any():
        return "nothing fits: each item is above one capacity or another"
    if not (instance._profit.integers[fitting] > 0).any():
        return f"no item {'' if fitting.all() else 'that fits '}has a positive profit"
    if isinstance(instance, SharingInstance):
        return "no choice that fits gives every class a profit"
    if isinstance(instance, Instance):
        return "the rules allow no choice with a positive profit"
    return "no item with a positive profit fits a knapsack in all of its resources"


def _greatest_limits(instance: AnyInstance) -> list[Any]:
    if isinstance(instance, MultipleInstance):
        return [max(limits, default=0) for limits in instance._limits_by_resource()]
    return list(instance._limits)


def _too_heavy(instance: AnyInstance, resource: int, items: Any) -> str:
    column = instance._weights[resource]
    item = int(items[column.integers[items].argmin()])
    name = f"item {item}" if instance.names is None else f'"{instance.names[item]}"'
    headings = () if instance.source is None else instance.source.roles.get("weight", ())
    if len(headings) != len(instance._weights):
        headings = tuple(weight_headings(instance))
    if isinstance(instance, MultipleInstance):
        places = instance._containers or map(Container, instance.capacities)
        capacities = [container._most[resource] for container in places]
        capacity = f"the largest capacity is {number_text(max(capacities, default=0))}"
    else:
        capacity = f"the capacity is {number_text(each(instance._capacity)[resource])}"
    weight = number_text(column.units.number(int(column.integers[item])))
    return (
        f"nothing fits: {capacity}, and the lightest item, {name}, "
        f"has {headings[resource]} {weight}"
    )
