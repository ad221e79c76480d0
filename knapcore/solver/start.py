"""The solution that a caller gives a solve to start from."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from dataclasses import replace
from itertools import repeat
from operator import le
from typing import Any

import numpy as np

from knapcore.algorithms.problem import dot
from knapcore.errors import InfeasibleError, InstanceError, OptionError
from knapcore.exact.column import narrowed
from knapcore.exact.labels import read_count
from knapcore.exact.sequences import as_tuple, is_sequence
from knapcore.interface.registry import HOST
from knapcore.model.constraints import Items
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.instance import BaseInstance
from knapcore.model.packing import Layout, Packing
from knapcore.model.result import Result
from knapcore.model.verification import evaluate
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import Run


def read_start(instance: BaseInstance, start: Any) -> tuple[int, Packing] | None:
    """The solution and its value as the solvers count it. None for a result that has none."""
    if isinstance(start, Result) and start.value is None:
        return None
    items = Items(len(instance._profit), instance._names)
    try:
        if isinstance(instance, ContainerInstance):
            packing = _in_containers(start, items, isinstance(instance, BinPackingInstance))
            if isinstance(instance, BinPackingInstance) and instance._containers:
                packing = _in_stock(packing, start, instance)
        else:
            packing = Packing.of_counts(_with_premiums(instance, _counts(start, items)))
        return evaluate(instance, packing)[0], packing
    except InstanceError as error:
        raise OptionError(str(error)) from None
    except InfeasibleError as error:
        raise OptionError(f"start is not a solution of this instance: {error}") from None


def _with_premiums(instance: BaseInstance, counts: Any) -> Any:
    """With factors, the best seating of these items completes the choice."""
    if instance._factored is None:
        return counts
    from knapcore.algorithms.conversion import problem_of
    from knapcore.algorithms.precision.proof import solve_exactly

    problem, size = problem_of(instance), len(counts)
    least = np.append(np.minimum(counts, problem.copies[:size]), problem.fewest[size:])
    seated = replace(problem, least=least, copies=np.append(least[:size], problem.copies[size:]))
    record: Record[Packing] = Record(problem.least_value() - 1, problem.greatest_value())
    solve_exactly(seated.tidied(), Run(Policy(HOST, None, 1), record), record, "auto")
    if (best := record.best()) is None:
        raise InfeasibleError("its items do not fill the slots within the limits and the rules")
    return np.append(counts, best[1].spread(problem.size)[size : instance._width])


def _in_stock(packing: Packing, start: Any, instance: BinPackingInstance) -> Packing:
    """Each bin is of the kind that a result gives, or else the cheapest left that fits."""
    layout, stock = packing.as_layout(), instance._containers or ()
    assert layout is not None
    kinds: list[Any] = (
        [pattern.container for pattern in start.patterns or ()]
        if isinstance(start, Result)
        else [None]
    )
    if None in kinds:
        left = [math.inf if c._count is None else c._count for c in stock]
        kinds = [0] * int(layout.pattern.max(initial=-1) + 1)
        loads = [
            [
                dot(c.integers[layout.item], layout.count * (layout.pattern == p)) * c.units.unit
                for c in instance._weights
            ]
            for p in range(len(kinds))
        ]
        for pattern in sorted(range(len(kinds)), key=loads.__getitem__, reverse=True):
            gaps = int(layout.count[layout.pattern == pattern].sum()) - 1
            needs = [
                x + gaps * s
                for x, s in zip(loads[pattern], instance._spaces or repeat(0), strict=False)
            ]
            times = 1 if layout.repeats is None else int(layout.repeats[pattern])
            rooms = zip(*instance._limits_by_resource(), strict=True)
            fitting = [
                k for k, room in enumerate(rooms) if left[k] >= times and all(map(le, needs, room))
            ]
            kind = kinds[pattern] = min(fitting, key=lambda k: float(stock[k].cost), default=0)
            left[kind] -= times
    return Packing.of_layout(replace(layout, kinds=narrowed(kinds)))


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
