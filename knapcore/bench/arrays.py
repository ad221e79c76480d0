"""An instance of any kind as plain integer arrays: where every solver's clock starts."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, cast

import numpy as np

import knapcore
from knapcore.errors import InstanceError
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model import AnyInstance
from knapcore.model.constraints import Alternatives, terms_of
from knapcore.model.containers import BinPackingInstance, ContainerInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.rules import Rule
from knapcore.model.seats import Seats
from knapcore.writers.linear import LinearModel


@dataclass(slots=True, eq=False)
class Arrays:
    """The arguments of an instance.

    Attributes:
        weight: Shape (resources, items).
        capacity: One per resource, or with `multiple` a row of those per knapsack.
        copies: As the instance states them, so possibly infinite.
        groups, classes: Numbered from 0. An item of no group has -1.
        names: Kept only beside rules, which may speak of them.
        scale: What the instance's profits were multiplied by to make them whole.
        stated: In place of the arrays, an instance that only its integer program describes to a
            peer. Every solver's value is then multiplied by `scale`.
        model: The integer program, in the process of a peer that solves one.
    """

    profit: Ints
    weight: Ints
    capacity: Ints
    copies: Any = None
    groups: Ints | None = None
    max_items: int | None = None
    classes: Ints | None = None
    rules: tuple[Rule, ...] = ()
    names: tuple[Any, ...] | None = None
    multiple: bool = False
    bins: bool = False
    minimize: bool = False
    scale: int = 1
    stated: AnyInstance | None = None
    model: LinearModel | None = field(default=None, repr=False)

    @property
    def kinds(self) -> frozenset[str]:
        """What sets this problem apart from the plain 0-1 problem."""
        is_extended = self.copies is not None or len(self.weight) > 1
        present = {
            "several resources": len(self.weight) > 1,
            "copies": self.copies is not None,
            "groups": self.groups is not None,
            "an item limit": self.max_items is not None,
            "rules": bool(self.rules) or not len(self.weight) or (self.minimize and not self.bins),
            "sharing": self.classes is not None,
            "several knapsacks": self.multiple,
            "copies or resources in knapsacks": self.multiple and is_extended,
            "bins": self.bins,
            "a general model": self.stated is not None,
        }
        return frozenset(kind for kind, holds in present.items() if holds)

    def instance(self, package: Any = knapcore) -> AnyInstance:
        """Made anew, by the classes of this knapcore or of another checkout."""
        if self.stated is not None:
            return self.stated.replace()
        weight: Any = self.weight
        capacity: Any = self.capacity
        if len(weight) == 1:
            weight, capacity = weight[0], capacity[:, 0] if self.multiple else int(capacity[0])
        elif not len(weight):
            weight = capacity = None
        options = {} if self.copies is None else {"copies": self.copies}
        if self.bins:
            instance = package.BinPackingInstance(weight, capacity, **options)
        elif self.multiple:
            instance = package.MultipleInstance(self.profit, weight, capacity, **options)
        elif self.classes is not None:
            instance = package.SharingInstance(self.profit, weight, self.classes, capacity)
        else:
            if self.rules or self.minimize:
                options |= {"rules": self.rules, "names": self.names, "minimize": self.minimize}
            groups: Any = self.groups
            if groups is not None and groups.min(initial=0) < 0:
                groups = np.where(groups < 0, None, groups)
            instance = package.Instance(
                self.profit, weight, capacity, groups=groups, max_items=self.max_items, **options
            )
        return cast("AnyInstance", instance)


def to_arrays(instance: AnyInstance) -> Arrays:
    """Decimals are scaled to whole numbers, since the peers take nothing else."""
    if _is_general(instance):
        size, scale = len(instance._profit), instance._units.denominator
        ones, none = np.ones(size, np.int64), np.zeros((0, size), np.int64)
        return Arrays(
            ones, none, none[:, 0], minimize=instance._minimize, scale=scale, stated=instance
        )
    resources, multiple = len(instance._weights), isinstance(instance, MultipleInstance)
    profit, scale = _whole(instance._profit.numbers())
    weight = np.zeros((resources, len(profit)), np.int64)
    capacity = np.zeros((len(instance._limits) // max(resources, 1), resources), np.int64)
    for resource, column in enumerate(instance._weights):
        limits = instance._limits[resource::resources]
        weight[resource], factor = _whole(column.numbers(), *(c.denominator for c in limits))
        capacity[:, resource] = _short(np.array([int(c * factor) for c in limits], object))
    arrays = Arrays(profit, weight, capacity if multiple else capacity.ravel(), scale=scale)
    if isinstance(instance, SharingInstance):
        arrays.classes = _numbered(instance.classes)
        if len(set(instance.classes)) < len(instance._class_labels):
            raise InstanceError("the benchmark takes no empty class")
        return arrays
    arrays.copies = None if instance.copies is None else np.array(list(instance.copies))
    if isinstance(instance, ContainerInstance):
        arrays.multiple = multiple
        arrays.bins = arrays.minimize = isinstance(instance, BinPackingInstance)
    elif isinstance(instance, Instance):
        arrays.groups = None if instance.groups is None else _numbered(instance.groups)
        arrays.max_items, arrays.minimize = instance.max_items, instance.minimize
        if instance.rules:
            arrays.rules, arrays.names = instance.rules, instance.names
    return arrays


def _is_general(instance: AnyInstance) -> bool:
    if isinstance(instance, ContainerInstance):
        return not instance._is_classic
    rules = instance._constraints if isinstance(instance, Instance) else ()
    return any(isinstance(rule, Alternatives | Seats) or terms_of(rule) for rule in rules)


def _whole(numbers: Any, *denominators: int) -> tuple[Ints, int]:
    """The numbers times the least factor that clears their denominators and these, and that."""
    scale = math.lcm(*denominators)
    if numbers.dtype.kind != "i" or scale > 1:
        exact = [Fraction(str(number)) for number in numbers.tolist()]
        scale = math.lcm(scale, *(number.denominator for number in exact))
        numbers = np.array([int(number * scale) for number in exact], object)
    return _short(numbers), scale


def _short(numbers: Any) -> Ints:
    if np.any(abs(numbers) >= INTEGER_LIMIT):
        raise InstanceError("the benchmark takes only numbers that scale to 64-bit integers")
    return np.array(numbers, np.int64)


def _numbered(labels: Iterable[Any]) -> Ints:
    numbers: dict[Any, int] = {None: -1}
    return np.array([numbers.setdefault(label, len(numbers) - 1) for label in labels], np.int64)
