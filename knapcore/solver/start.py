"""The solution that a caller gives a solve to start from."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from knapcore.errors import InstanceError, OptionError
from knapcore.exact.column import narrowed
from knapcore.exact.labels import read_count
from knapcore.exact.sequences import as_tuple, is_sequence
from knapcore.model.constraints import Items
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.instance import BaseInstance
from knapcore.model.packing import Layout, Packing
from knapcore.model.patterns import InfeasibleError
from knapcore.model.result import Result
from knapcore.model.verification import evaluate


def read_start(instance: BaseInstance, start: Any) -> tuple[int, Packing] | None:
    """The solution and its value as the solvers count it. None for a result that has none."""
    if isinstance(start, Result) and start.value is None:
        return None
    items = Items(len(instance._profit), instance._names)
    try:
        if isinstance(instance, ContainerInstance):
            packing = _in_containers(start, items, isinstance(instance, BinPackingInstance))
        else:
            packing = Packing.of_counts(_counts(start, items))
        return evaluate(instance, packing)[0], packing
    except InstanceError as error:
        raise OptionError(str(error)) from None
    except InfeasibleError as error:
        raise OptionError(f"start is not a solution of this instance: {error}") from None


def _counts(start: Any, items: Items) -> Any:
    """The count of each item, from a result, a dict of counts, or a list with an entry per copy."""
    if isinstance(start, Result):
        start = dict(zip(_references(start, items), start._packing.taken.tolist(), strict=True))
    counts = np.zeros(items.size, object)
    if isinstance(start, Mapping):
        taken = [read_count(count, "a count in start") for count in start.values()]
        np.add.at(counts, items.find(list(start), "start"), np.array(taken, object))
    else:
        listed = as_tuple(list(start) if isinstance(start, Set) else start, "start")
        np.add.at(counts, items.find(listed, "start"), 1)
    return narrowed(counts)


def _references(result: Result, items: Items) -> tuple[Any, ...]:
    """A result's items by position, or by name if its instance had them in other places."""
    if result.names is None or items.names is None:
        return result.items
    here = [items.names[item] for item in result.items if item < items.size]
    return result.items if tuple(here) == result.names else result.names


def _in_containers(start: Any, items: Items, is_bins: bool) -> Packing:
    """From a result, or from the items of each container."""
    if isinstance(start, Result) and (layout := start._packing.as_layout()) is not None:
        places = items.find(_references(start, items), "start")
        item = places[np.searchsorted(start._packing.items, layout.item)]
        return Packing.of_layout(replace(layout, item=item))
    contents = () if isinstance(start, Result | Mapping) else as_tuple(start, "start")
    if isinstance(start, Result | Mapping) or not all(
        is_sequence(content) or isinstance(content, Mapping | Set) for content in contents
    ):
        raise OptionError(
            "start must be a result of this kind, or list the items of each container"
        )
    table = narrowed([_counts(content, items) for content in contents]).reshape(-1, items.size or 1)
    if is_bins:
        table = table[table.any(axis=1)]
    container, item = table.nonzero()
    return Packing.of_layout(Layout(container, item, table[container, item]))
