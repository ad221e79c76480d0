"""What containers hold, as users see it, and the final check of that against the instance.

The check uses Python's integers, and shares no arithmetic with the solvers.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from itertools import chain, pairwise, repeat
from operator import mul
from typing import Any

import numpy as np

from knapcore.errors import InfeasibleError, KnapcoreError
from knapcore.exact.column import narrowed
from knapcore.exact.labels import UNLIMITED
from knapcore.exact.limits import MAX_ITEMS
from knapcore.exact.scalars import read_number
from knapcore.exact.units import Number
from knapcore.interface.nodes import Ints
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.constraints import Pairs
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.packing import Layout, Packing
from knapcore.model.printing import call
from knapcore.model.rule_check import RuleCheck

Weight = Number | tuple[Number, ...]


@dataclass(frozen=True, slots=True, repr=False)
class Pattern:
    """What one container holds.

    Attributes:
        items: The positions of its items in the instance, rising.
        counts: How many it holds of each of those.
        weight: Their total weight, or a tuple with one per resource.
        repeats: How many bins are filled in this way. For a knapsack, 1.
        container: Its position in the instance's list of `Container`, if there is such a list.
    """

    items: tuple[int, ...]
    counts: tuple[int, ...]
    weight: Weight
    repeats: int = 1
    container: int | None = None

    def __repr__(self) -> str:
        return call(self, {name: repr(v) for name, v in asdict(self).items() if v is not None})

    def __setstate__(self, state: list[Any]) -> None:
        # Version 2 had no container.
        for field, value in zip(fields(self), [*state, None], strict=False):
            object.__setattr__(self, field.name, value)


def packed_copies(patterns: Sequence[Pattern]) -> int:
    return sum(sum(pattern.counts) * pattern.repeats for pattern in patterns)


def bins_of(patterns: Sequence[Pattern]) -> tuple[tuple[int, ...], ...]:
    """For each container, the position of each copy that it holds."""
    if (copies := packed_copies(patterns)) > MAX_ITEMS:
        raise KnapcoreError(f"{copies:,} copies are too many to list one by one: use `patterns`")
    contents = (tuple(chain.from_iterable(map(repeat, p.items, p.counts))) for p in patterns)
    return tuple(chain.from_iterable(map(repeat, contents, (p.repeats for p in patterns))))


def evaluate_containers(
    instance: ContainerInstance, packing: Packing
) -> tuple[int, Weight, tuple[Pattern, ...]]:
    """A packing's value, its total weight, and a pattern for each knapsack or kind of bin.

    The value is as the solvers count it: minus a cost or a heaviest load. Raises InfeasibleError.
    """
    if (layout := packing.as_layout()) is None:
        raise InfeasibleError("an item is in no container")
    places, repeats = _places(instance, layout)
    items, counts, spans = _entries(layout, len(repeats), len(instance._profit))
    _check_copies(instance, packing, layout)
    kinds = [instance._listed_as[place] for place in places] if instance._containers else None
    cells = items
    if instance._stride and kinds is not None:
        cells = items + instance._stride * np.repeat(kinds, [s.stop - s.start for s in spans])
    rows = [[*map(mul, column.integers[cells].tolist(), counts)] for column in instance._weights]
    loads = [[sum(row[span]) for span in spans] for row in rows]
    if instance._limits:
        _check_loads(instance, loads, places, [sum(counts[span]) for span in spans])
    if instance._rules:
        _check_rules(instance, items, counts, spans)

    if isinstance(instance, BinPackingInstance):
        costs = [1] if instance._costs is None else instance._costs.integers.tolist()
        earned = -sum(costs[place] * times for place, times in zip(places, repeats, strict=True))
    elif isinstance(instance, PartitionInstance):
        earned = -max(loads[0])
    elif isinstance(instance, AssignmentInstance):
        if not instance._allowed.ravel()[cells].all():
            raise InfeasibleError("an item is in a container that is forbidden for it")
        earned = sum(map(mul, instance._profit_table.integers[cells].tolist(), counts))
        earned *= -1 if instance._minimize else 1
    else:
        earned = instance._profit.sum_of(packing.items, packing.counts)

    columns = [*zip(instance._weights, loads, strict=True)]
    numbers = [[*map(column.units.number, row)] for column, row in columns]
    totals = [column.units.number(sum(map(mul, row, repeats))) for column, row in columns]
    weights: Sequence[Weight] = [*zip(*numbers, strict=True)] if instance._has_rows else numbers[0]
    positions, listed = items.tolist(), kinds or repeat(None)
    patterns = tuple(
        Pattern(tuple(positions[span]), tuple(counts[span]), weight, times, kind)
        for span, weight, times, kind in zip(spans, weights, repeats, listed, strict=False)
    )
    return earned, tuple(totals) if instance._has_rows else totals[0], patterns


def _places(instance: ContainerInstance, layout: Layout) -> tuple[list[int], list[int]]:
    """For each pattern: the position of its container among the limits, and how many hold it."""
    count = len(instance._limits) // len(instance._weights)
    if not isinstance(instance, BinPackingInstance):
        count = instance.parts if isinstance(instance, PartitionInstance) else count
        return [*range(count)], [1] * count
    repeats = _repeats(layout)
    places = [0] * len(repeats) if layout.kinds is None else layout.kinds.tolist()
    if len(places) != len(repeats) or not all(0 <= place < count for place in places):
        raise InfeasibleError("a bin is of no kind of container")
    for kind, container in enumerate(instance._containers or ()):
        used = sum(times for place, times in zip(places, repeats, strict=True) if place == kind)
        if container._count is not None and used > container._count:
            raise InfeasibleError(f"it needs more of {container} than there are")
    return places, repeats


def _check_loads(
    instance: ContainerInstance, loads: list[list[int]], places: list[int], pieces: list[int]
) -> None:
    for resource, limits in enumerate(instance._limits_by_resource()):
        units = instance._weights[resource].units
        space = instance._spaces[resource] if instance._spaces else 0
        least = [c._least[resource] for c in instance._containers or ()]
        for load, place, count in zip(loads[resource], places, pieces, strict=True):
            room = limits[place] - space * max(count - 1, 0)
            if load * units.step > room * units.denominator:
                raise InfeasibleError("the items exceed a capacity")
            floor = least[instance._listed_as[place]] if least else None
            if floor is not None and load * units.unit < read_number(floor, ""):
                raise InfeasibleError("the items fall short of a least load")


def _check_rules(
    instance: ContainerInstance, items: Ints, counts: list[int], spans: list[slice]
) -> None:
    size, others = len(instance._profit), []
    homes = np.zeros(size, object)  # A bit for each pattern: there may be very many pairs.
    for pattern, span in enumerate(spans):
        homes[items[span]] += 1 << pattern
    for rule, constraint in zip(instance._rules, instance._inner_constraints, strict=True):
        if not isinstance(constraint, Pairs):
            others.append((str(rule), constraint))
            continue
        second = homes[constraint.second]
        if (homes[constraint.first] & (~second if constraint.requires else second)).any():
            raise InfeasibleError(f"a container breaks the rule {rule}")
    for span in spans if others else ():
        check = RuleCheck(Packing(items[span], narrowed(counts[span])).spread(size))
        for name, constraint in others:
            check.add(0, name, constraint)


def _repeats(layout: Layout) -> list[int]:
    if layout.repeats is None:
        return [1] * (int(layout.pattern.max(initial=-1)) + 1)
    if layout.repeats.min(initial=1) < 1:
        raise InfeasibleError("a pattern is in no bin")
    return list(layout.repeats.tolist())


def _entries(layout: Layout, patterns: int, size: int) -> tuple[Ints, list[int], list[slice]]:
    """The items and the counts in order of pattern and item, and each pattern's part of them."""
    order = np.lexsort((layout.item, layout.pattern))
    pattern, item, count = layout.pattern[order], layout.item[order], layout.count[order]
    if len(order) and not (pattern[0] >= 0 and pattern[-1] < patterns):
        raise InfeasibleError("an item is in no container")
    if len(order) and not (item.min() >= 0 and item.max() < size and count.min() > 0):
        raise InfeasibleError("a position or a count is out of range")
    ends = np.searchsorted(pattern, np.arange(patterns + 1)).tolist()
    return item, count.tolist(), [slice(*span) for span in pairwise(ends)]


def _check_copies(instance: ContainerInstance, packing: Packing, layout: Layout) -> None:
    """The containers hold the chosen items, and those are the ones that there are or are needed."""
    size, copies = len(instance._profit), instance._copies
    if packing.layout is None:  # One of each, which the layout was made from.
        is_plain = copies is packing.counts is None and not instance._places_all
        if is_plain and (layout.item[1:] > layout.item[:-1]).all():
            return  # Rising positions take no item twice, and the copies ask no more than that.
        taken = np.bincount(layout.item, minlength=size)
    else:
        times = 1 if layout.repeats is None else layout.repeats.astype(object)[layout.pattern]
        taken = np.zeros(size, object)
        np.add.at(taken, layout.item, layout.count.astype(object) * times)
    chosen = taken.nonzero()[0]
    if chosen.tolist() != packing.items.tolist() or (taken[chosen] != packing.taken).any():
        raise InfeasibleError("the containers do not hold the items that were chosen")
    if instance._places_all:
        if (taken != (1 if copies is None else copies)).any():
            raise InfeasibleError("an item is not packed as often as it has copies")
    elif (taken > 1 if copies is None else (taken > copies) & (copies != UNLIMITED)).any():
        raise InfeasibleError("an item is taken more often than it has copies")
