"""What containers hold, as users see it, and the final check of that against the instance.

The check uses Python's integers, and shares no arithmetic with the solvers.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, repeat
from operator import mul

import numpy as np

from knapcore.errors import KnapcoreError
from knapcore.exact.labels import UNLIMITED
from knapcore.exact.limits import MAX_ITEMS
from knapcore.exact.units import Number
from knapcore.interface.nodes import Ints
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.packing import Layout, Packing

Weight = Number | tuple[Number, ...]


@dataclass(frozen=True, slots=True)
class Pattern:
    """What one container holds.

    Attributes:
        items: The positions of its items in the instance, rising.
        counts: How many it holds of each of those.
        weight: Their total weight, or a tuple with one per resource.
        repeats: How many bins are filled in this way. For a knapsack, 1.
    """

    items: tuple[int, ...]
    counts: tuple[int, ...]
    weight: Weight
    repeats: int = 1


class InfeasibleError(Exception):
    """A solution breaks its instance's limits. The text says how."""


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

    In bin packing the value is minus the number of bins. Raises InfeasibleError.
    """
    if (layout := packing.as_layout()) is None:
        raise InfeasibleError("an item is in no container")
    is_bins = isinstance(instance, BinPackingInstance)
    limits = instance._limits_by_resource()
    repeats = _repeats(layout) if is_bins else [1] * len(limits[0])
    items, counts, spans = _entries(layout, len(repeats), len(instance._profit))
    _check_copies(instance, packing, layout)
    if is_bins:
        earned, limits = -sum(repeats), [limit * len(repeats) for limit in limits]
    else:
        earned = instance._profit.sum_of(packing.items, packing.counts)

    loads, totals = [], []
    for column, capacities in zip(instance._weights, limits, strict=True):
        units, weights = column.units, [*map(mul, column.integers[items].tolist(), counts)]
        row = [sum(weights[span]) for span in spans]
        pairs = zip(row, capacities, strict=True)
        if any(load * units.step > capacity * units.denominator for load, capacity in pairs):
            raise InfeasibleError("the items exceed a capacity")
        loads.append([*map(units.number, row)])
        totals.append(units.number(sum(map(mul, row, repeats))))
    weight_of: Sequence[Weight] = [*zip(*loads, strict=True)] if instance._has_rows else loads[0]
    positions = items.tolist()
    patterns = tuple(
        Pattern(tuple(positions[span]), tuple(counts[span]), weight, times)
        for span, weight, times in zip(spans, weight_of, repeats, strict=True)
    )
    return earned, tuple(totals) if instance._has_rows else totals[0], patterns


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
        is_plain = copies is packing.counts is None and not isinstance(instance, BinPackingInstance)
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
    if isinstance(instance, BinPackingInstance):
        if (taken != (1 if copies is None else copies)).any():
            raise InfeasibleError("an item is not packed as often as it has copies")
    elif (taken > 1 if copies is None else (taken > copies) & (copies != UNLIMITED)).any():
        raise InfeasibleError("an item is taken more often than it has copies")
