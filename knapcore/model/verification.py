"""The final check of a solution against the instance. It shares no arithmetic with the solvers."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from knapcore.errors import VerificationError
from knapcore.exact.column import Column
from knapcore.exact.labels import UNLABELLED, UNLIMITED
from knapcore.exact.units import Number, Rational
from knapcore.interface.nodes import Ints
from knapcore.model import AnyInstance
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.packing import Packing


def verify(
    instance: AnyInstance, packing: Packing, value: int
) -> tuple[Number | tuple[Number, ...], dict[Hashable, Number] | None]:
    """Raise VerificationError unless the packing is feasible and has this value.

    Returns its weight and, for sharing, the profit of each class, in the caller's units.
    """
    try:
        earned = instance._profit.sum_of(packing.items, packing.counts)
    except IndexError as error:
        raise _failure(str(error)) from None
    class_profits = None
    if isinstance(instance, Instance):
        weight = _check_options(instance, packing)
    elif packing.counts is not None:
        raise _failure("an item is taken more than once")
    elif isinstance(instance, MultipleInstance):
        weight = _check_knapsacks(instance, packing)
    else:
        weight = _load(instance._weights[0], packing, instance._limits[0])
        earned, class_profits = _shares(instance, packing)
    if earned != value:
        raise _failure("the items do not earn the value that was claimed")
    return weight, class_profits


def _load(weights: Column, packing: Packing, capacity: Rational) -> Number:
    load, units = weights.sum_of(packing.items, packing.counts), weights.units
    if load * units.step > capacity * units.denominator:
        raise _failure("the items exceed a capacity")
    return units.number(load)


def _check_options(instance: Instance, packing: Packing) -> Number | tuple[Number, ...]:
    items, counts = packing.items, packing.counts
    if counts is not None or instance._copies is not None:
        taken = 1 if counts is None else counts
        copies = 1 if instance._copies is None else instance._copies[items]
        if not np.all((taken > 0) & ((taken <= copies) | (copies == UNLIMITED))):
            raise _failure("an item is taken more often than it has copies")
    if instance._groups is not None:
        groups = instance._groups[items]
        if np.bincount(groups[groups != UNLABELLED]).max(initial=0) > 1:
            raise _failure("two items of one group are chosen")
    most = instance._max_items
    if most is not None and (len(items) if counts is None else sum(counts.tolist())) > most:
        raise _failure("more than max_items are chosen")
    if not instance._has_rows:
        return _load(instance._weights[0], packing, instance._limits[0])
    resources = zip(instance._weights, instance._limits, strict=True)
    return tuple(_load(weights, packing, capacity) for weights, capacity in resources)


def _check_knapsacks(instance: MultipleInstance, packing: Packing) -> Number:
    weights, knapsacks, count = instance._weights[0], packing.knapsacks, len(instance._limits)
    if knapsacks is None or not ((knapsacks >= 0) & (knapsacks < count)).all():
        raise _failure("an item is in no knapsack")
    contents = _split(packing.items, knapsacks, count)
    for items, capacity in zip(contents, instance._limits, strict=True):
        _load(weights, Packing(items), capacity)
    return weights.units.number(weights.sum_of(packing.items))


def _shares(instance: SharingInstance, packing: Packing) -> tuple[int, dict[Hashable, Number]]:
    labels, profits = instance._class_labels, instance._profit
    members = _split(packing.items, instance._classes[packing.items], len(labels))
    shares = [profits.sum_of(items) for items in members]
    return min(shares, default=0), dict(zip(labels, map(profits.units.number, shares), strict=True))


def _split(items: Ints, parts: Ints, count: int) -> list[Ints]:
    """The items of each of `count` parts, still rising."""
    ends = np.bincount(parts, minlength=count).cumsum()
    return np.split(items[np.argsort(parts, kind="stable")], ends)[:count]


def _failure(cause: str) -> VerificationError:
    return VerificationError(
        f"the solution failed its final check: {cause}. This is a fault in the backend or in "
        "knapcore; `knapcore check` compares the backends"
    )
