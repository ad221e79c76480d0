"""The final check of a solution against the instance. It shares no arithmetic with the solvers."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from knapcore.errors import VerificationError
from knapcore.exact.column import Column
from knapcore.exact.labels import UNLABELLED, UNLIMITED
from knapcore.exact.sequences import nth
from knapcore.exact.units import Number, Rational
from knapcore.interface.nodes import Ints
from knapcore.model.constraints import Constraint, Fixed, Sums
from knapcore.model.containers import ContainerInstance
from knapcore.model.instance import BaseInstance, Instance, SharingInstance
from knapcore.model.packing import Packing
from knapcore.model.patterns import InfeasibleError, evaluate_containers
from knapcore.model.result import RuleTotal


def verify(instance: BaseInstance, packing: Packing, value: int) -> dict[str, Any]:
    """Raise VerificationError unless the packing is feasible and has this value.

    Returns what the check has added up, in the caller's units, as fields of a `Result`.
    """
    try:
        earned, fields = evaluate(instance, packing)
        if earned != value:
            raise InfeasibleError("the items do not earn the value that was claimed")
    except InfeasibleError as error:
        raise VerificationError(
            f"the solution failed its final check: {error}. This is a fault in the backend or in "
            "knapcore; `knapcore check` compares the backends"
        ) from None
    return fields


def evaluate(instance: BaseInstance, packing: Packing) -> tuple[int, dict[str, Any]]:
    """The value as the solvers count it, and the fields. Raises InfeasibleError."""
    try:
        earned = instance._profit.sum_of(packing.items, packing.counts)
    except IndexError as error:
        raise InfeasibleError(str(error)) from None
    fields: dict[str, Any] = {"_class_profits": None}
    if isinstance(instance, Instance):
        fields["weight"] = _check_options(instance, packing)
        if instance._constraints:
            fields["totals"] = tuple(_check_rules(instance, packing))
        return -earned if instance._minimize else earned, fields
    if isinstance(instance, ContainerInstance):
        earned, fields["weight"], fields["patterns"] = evaluate_containers(instance, packing)
        return earned, fields
    assert isinstance(instance, SharingInstance)
    if packing.counts is not None:
        raise InfeasibleError("an item is taken more than once")
    fields["weight"] = _load(instance._weights[0], packing, instance._limits[0])
    earned, fields["_class_profits"] = _shares(instance, packing)
    return earned, fields


def _load(weights: Column, packing: Packing, capacity: Rational) -> Number:
    load, units = weights.sum_of(packing.items, packing.counts), weights.units
    if load * units.step > capacity * units.denominator:
        raise InfeasibleError(f"the items exceed a capacity: they weigh {units.number(load)}")
    return units.number(load)


def _check_options(instance: Instance, packing: Packing) -> Number | tuple[Number, ...] | None:
    items, counts = packing.items, packing.counts
    if instance._is_plain and counts is None and not instance._has_rows:
        return _load(instance._weights[0], packing, instance._limits[0])
    taken = packing.taken
    copies = 1 if instance._copies is None else instance._copies[items]
    if not (fine := (taken > 0) & ((taken <= copies) | (copies == UNLIMITED))).all():
        item = nth(int(items[fine.argmin()]), "item", instance._names)
        raise InfeasibleError(f"{item} is taken more often than it has copies")
    if instance._groups is not None:
        groups = instance._groups[items]
        if np.bincount(groups[groups != UNLABELLED]).max(initial=0) > 1:
            raise InfeasibleError("two items of one group are chosen")
    if instance._max_items is not None and sum(taken.tolist()) > instance._max_items:
        raise InfeasibleError("more than max_items are chosen")
    resources = zip(instance._weights, instance._limits, strict=True)
    loads = tuple(_load(weights, packing, capacity) for weights, capacity in resources)
    return loads if instance._has_rows else next(iter(loads), None)


def _check_rules(instance: Instance, packing: Packing) -> Iterator[RuleTotal]:
    counts = packing.spread(len(instance._profit))
    for position, constraint in enumerate(instance._constraints):
        name = instance._rule_names[position]
        for holds, label, *numbers in _totals(constraint, counts):
            if not holds:
                where = "" if label is None else f" for {label!r}"
                raise InfeasibleError(f"it breaks the rule {name}{where}, with {numbers[0]}")
            yield RuleTotal(position, name, label, *numbers)


def _totals(constraint: Constraint, counts: Ints) -> Iterator[tuple[Any, ...]]:
    """For each total: whether it holds, its label, itself, and its limits."""
    if isinstance(constraint, Sums):
        yield from _sums(constraint, counts)
    elif isinstance(constraint, Fixed):
        chosen = int(np.count_nonzero(counts[constraint.items]))
        wanted = len(constraint.items) * constraint.chosen
        yield chosen == wanted, None, chosen, wanted if constraint.chosen else None, wanted
    else:
        first, second = counts[constraint.first] > 0, counts[constraint.second] > 0
        broken = int(np.count_nonzero(first & (second != constraint.requires)))
        yield broken == 0, None, broken, None, 0


def _sums(sums: Sums, counts: Ints) -> Iterator[tuple[Any, ...]]:
    totals, taken, units = [0] * len(sums.labels), counts[sums.items], sums.units
    chosen = taken.nonzero()[0]
    entries = (field[chosen].tolist() for field in (sums.row, sums.values, taken))
    for row, value, count in zip(*entries, strict=True):
        totals[row] += value * count
    for row, total in enumerate(totals):
        low, high, amount = sums.low[row], sums.high[row], total * units.step
        holds = (low is None or amount >= low * units.denominator) and (
            high is None or amount <= high * units.denominator
        )
        yield holds, sums.labels[row], units.number(total), sums.at_least[row], sums.at_most[row]


def _shares(instance: SharingInstance, packing: Packing) -> tuple[int, dict[Hashable, Number]]:
    labels, profits = instance._class_labels, instance._profit
    members = _split(packing.items, instance._classes[packing.items], len(labels))
    shares = [profits.sum_of(items) for items in members]
    return min(shares, default=0), dict(zip(labels, map(profits.units.number, shares), strict=True))


def _split(items: Ints, parts: Ints, count: int) -> list[Ints]:
    """The items of each of `count` parts, still rising."""
    ends = np.bincount(parts, minlength=count).cumsum()
    return np.split(items[np.argsort(parts, kind="stable")], ends)[:count]
