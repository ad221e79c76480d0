"""The final check of a solution against the instance. It shares no arithmetic with the solvers."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from knapcore.errors import InfeasibleError, VerificationError
from knapcore.exact.column import Column
from knapcore.exact.labels import UNLABELLED, UNLIMITED
from knapcore.exact.sequences import nth
from knapcore.exact.units import WHOLE, Number, Rational, Units
from knapcore.interface.nodes import Ints
from knapcore.model.containers import ContainerInstance
from knapcore.model.instance import BaseInstance, Instance, SharingInstance
from knapcore.model.packing import Packing
from knapcore.model.patterns import evaluate_containers
from knapcore.model.rule_check import RuleCheck, by_tier


def verify(instance: BaseInstance, packing: Packing, value: int) -> tuple[int, dict[str, Any]]:
    """Raise VerificationError unless the packing is feasible and has this value.

    A search may underrate a solution whose bonuses or penalties it has not settled yet. Returns
    the value, and what the check has added up, in the caller's units, as fields of a `Result`.
    """
    try:
        earned, fields = evaluate(instance, packing)
        if earned < value or (
            earned > value and not (instance._constraints and instance._value_units)
        ):
            raise InfeasibleError("the items do not earn the value that was claimed")
    except InfeasibleError as error:
        raise VerificationError(
            f"the solution failed its final check: {error}. This is a fault in the backend or in "
            "knapcore; `knapcore check` compares the backends"
        ) from None
    return earned, fields


def evaluate(instance: BaseInstance, packing: Packing) -> tuple[int, dict[str, Any]]:
    """The value as the solvers count it, and the fields. Raises InfeasibleError."""
    if instance._constraints:
        assert isinstance(instance, Instance)
        return _evaluate_with_rules(instance, packing)
    try:
        earned = instance._profit.sum_of(packing.items, packing.counts)
    except IndexError as error:
        raise InfeasibleError(str(error)) from None
    fields: dict[str, Any] = {"_class_profits": None}
    if isinstance(instance, Instance):
        fields["weight"] = _check_options(instance, packing)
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


def _load(weights: Column, packing: Packing, capacity: Rational, factor: Units = WHOLE) -> Number:
    load = weights.sum_of(packing.items, packing.counts)
    units = weights.units if factor is WHOLE else weights.units.times(factor)
    if load * units.step > capacity * units.denominator:
        raise InfeasibleError(f"the items exceed a capacity: they weigh {units.number(load)}")
    return units.number(load)


def _check_options(
    instance: Instance, packing: Packing, weighed: Packing | None = None, factor: Units = WHOLE
) -> Number | tuple[Number, ...] | None:
    """With factors, `weighed` has each count times its factor, in units of `factor`."""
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
    resources, weighed = zip(instance._weights, instance._limits, strict=True), weighed or packing
    loads = tuple(_load(weights, weighed, capacity, factor) for weights, capacity in resources)
    return loads if instance._has_rows else next(iter(loads), None)


def _evaluate_with_rules(instance: Instance, choice: Packing) -> tuple[int, dict[str, Any]]:
    size, seats, items = len(instance._profit), instance._factored, choice.items
    if (np.diff(items, prepend=-1, append=instance._width) <= 0).any() or (choice.taken < 1).any():
        raise InfeasibleError("the positions are out of order or out of range")
    counts = choice.spread(instance._width)
    packing = weighed = choice if seats is None else Packing.of_counts(counts[:size])
    factor = WHOLE if seats is None else seats.units
    if seats is not None:
        multiples = np.zeros(size, object)
        for (item, tier), count in by_tier(seats, counts).items():
            multiples[item] += count * seats.tiers[tier].factor
        weighed = Packing.of_counts(multiples)
    weight, check = (
        _check_options(instance, packing, weighed, factor),
        RuleCheck(counts, instance._names),
    )
    for position, constraint in enumerate(instance._constraints):
        check.add(position, instance._rule_names[position], constraint)
    value = instance._profit.sum_of(weighed.items, weighed.counts) * (
        -1 if instance._minimize else 1
    )
    if instance._value_units is not None:
        worth = value * instance._profit.units.unit * factor.unit - check.penalty
        worth += -check.bonus if instance._minimize else check.bonus
        value = int(worth / instance._value_units.unit)
    fields = {"weight": weight, "totals": tuple(check.totals), "slots": check.slots or None}
    return value, fields | {"_class_profits": None, "_packing": packing}


def _shares(instance: SharingInstance, packing: Packing) -> tuple[int, dict[Hashable, Number]]:
    labels, profits = instance._class_labels, instance._profit
    members = _split(packing.items, instance._classes[packing.items], len(labels))
    shares = [profits.sum_of(items) for items in members]
    return min(shares, default=0), dict(zip(labels, map(profits.units.number, shares), strict=True))


def _split(items: Ints, parts: Ints, count: int) -> list[Ints]:
    """The items of each of `count` parts, still rising."""
    ends = np.bincount(parts, minlength=count).cumsum()
    return np.split(items[np.argsort(parts, kind="stable")], ends)[:count]
