"""An instance of any kind as plain integer arrays: where every solver's clock starts."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

import numpy as np

import knapcore
from knapcore.errors import InstanceError
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model import AnyInstance
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance


@dataclass(slots=True, eq=False)
class Arrays:
    """A solution is the count of each item, or with `multiple` its knapsack (-1 for none).

    Attributes:
        weight: Shape (resources, items).
        capacity: One per resource, or with `multiple` one per knapsack.
        copies: As the instance states them, so possibly infinite.
        groups, classes: Numbered from 0. An item of no group has -1.
        scale: What the instance's profits were multiplied by to make them whole.
    """

    profit: Ints
    weight: Ints
    capacity: Ints
    copies: Any = None
    groups: Ints | None = None
    max_items: int | None = None
    classes: Ints | None = None
    multiple: bool = False
    scale: int = 1
    minimize: bool = False

    @property
    def kinds(self) -> frozenset[str]:
        """What sets this problem apart from the plain 0-1 problem."""
        present = {
            "several resources": len(self.weight) > 1,
            "copies": self.copies is not None,
            "groups": self.groups is not None,
            "an item limit": self.max_items is not None,
            "sharing": self.classes is not None,
            "several knapsacks": self.multiple,
        }
        return frozenset(kind for kind, holds in present.items() if holds)

    def instance(self, package: Any = knapcore) -> AnyInstance:
        """Made anew, by the classes of this knapcore or of another checkout."""
        return cast("AnyInstance", self._built_by(package))

    def _built_by(self, package: Any) -> Any:
        profit, weight, capacity = self.profit, self.weight, self.capacity
        if self.multiple:
            return package.MultipleInstance(profit, weight[0], capacity)
        if self.classes is not None:
            return package.SharingInstance(profit, weight[0], self.classes, int(capacity[0]))
        groups: Any = self.groups
        if groups is not None and groups.min(initial=0) < 0:
            groups = np.where(groups < 0, None, groups)
        limits: tuple[Any, Any] = (weight, capacity)
        if len(weight) == 1:
            limits = weight[0], int(capacity[0])
        return package.Instance(
            profit, *limits, copies=self.copies, groups=groups, max_items=self.max_items
        )

    def value_of(self, solution: Ints) -> int | None:
        """The value of a solution in exact arithmetic, or None if it is not feasible."""
        if solution.shape != self.profit.shape:
            return None
        if self.multiple:
            return self._value_of_assignment(solution)
        chosen = np.flatnonzero(solution)
        counts = solution[chosen].astype(object)
        groups = [] if self.groups is None else [g for g in self.groups[chosen] if g >= 0]
        feasible = (
            np.all(counts > 0)
            and np.all(counts <= (1 if self.copies is None else self.copies[chosen]))
            and np.all((self.weight[:, chosen] * counts).sum(axis=1) <= self.capacity)
            and len(groups) == len(set(groups))
            and (self.max_items is None or counts.sum() <= self.max_items)
        )
        if not feasible:
            return None
        earned = self.profit[chosen] * counts
        if self.classes is None:
            return int(earned.sum())
        owner = self.classes[chosen]
        return min((int(earned[owner == c].sum()) for c in np.unique(self.classes)), default=0)

    def _value_of_assignment(self, knapsack: Ints) -> int | None:
        if np.any((knapsack < -1) | (knapsack >= len(self.capacity))):
            return None
        for index, capacity in enumerate(self.capacity.tolist()):
            if sum(self.weight[0, knapsack == index].tolist()) > capacity:
                return None
        return int(sum(self.profit[knapsack >= 0].tolist()))


def to_arrays(instance: AnyInstance) -> Arrays:
    """Decimals are scaled to whole numbers, since the peers take nothing else."""
    multiple = isinstance(instance, MultipleInstance)
    limits = instance.capacities if isinstance(instance, MultipleInstance) else instance.capacity
    weight, capacity = np.atleast_2d(instance.weights), np.atleast_1d(limits)
    if weight.dtype.kind != "i" or capacity.dtype.kind != "i":  # A common type might round.
        weight, capacity = weight.astype(object), np.atleast_1d(np.array(limits, object))
    profit, scale = _whole(instance.profits)
    sizes, _ = _whole(np.concatenate((weight.ravel(), capacity)))
    weight, capacity = sizes[: weight.size].reshape(weight.shape), sizes[weight.size :]
    arrays = Arrays(profit, weight, capacity, multiple=multiple, scale=scale)
    if isinstance(instance, SharingInstance):
        arrays.classes = _numbered(instance.classes)
        if len(set(instance.classes)) < len(instance._class_labels):
            raise InstanceError("the benchmark takes no empty class")
    elif isinstance(instance, Instance):
        arrays.copies = None if instance.copies is None else np.array(list(instance.copies))
        arrays.groups = None if instance.groups is None else _numbered(instance.groups)
        arrays.max_items = instance.max_items
    return arrays


def _whole(numbers: Any) -> tuple[Ints, int]:
    scale = 1
    if numbers.dtype.kind != "i":
        exact = [Fraction(str(number)) for number in numbers.tolist()]
        scale = math.lcm(*(number.denominator for number in exact))
        numbers = np.array([int(number * scale) for number in exact], object)
    if np.any(abs(numbers) >= INTEGER_LIMIT):
        raise InstanceError("the benchmark takes only numbers that scale to 64-bit integers")
    return numbers.astype(np.int64), scale


def _numbered(labels: Iterable[Any]) -> Ints:
    numbers: dict[Any, int] = {None: -1}
    return np.array([numbers.setdefault(label, len(numbers) - 1) for label in labels], np.int64)
