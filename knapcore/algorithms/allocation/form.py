"""The integer form of such a problem."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from knapcore.algorithms.problem import Mask, Problem, Rows
from knapcore.algorithms.rule_rows import RuleRows, fixed_counts
from knapcore.errors import InstanceError
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.labels import UNLIMITED
from knapcore.exact.scalars import read_number
from knapcore.exact.sequences import nth
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.constraints import Constraint, Pairs, Sums
from knapcore.model.containers import ContainerInstance

#: A rule with more sums than this does not become resources, which are dense.
_MOST_RESOURCES = 24


@dataclass(slots=True, eq=False)
class Allocation:
    """Containers are those of the instance's limits. The arrays may be broadcast.

    Attributes:
        profit, allowed: Shape (containers, items).
        weight, capacity: Shapes (containers, resources, items) and (resources, containers). They
            include the spacing, and a resource for each sum that can only be too large.
        load, least: The same for the resources with a least load in some container.
        rules: Those that are not resources.
    """

    profit: Integers
    allowed: Mask
    weight: Integers
    capacity: Integers
    load: Integers
    least: Integers
    copies: Integers
    rules: list[Constraint]

    @property
    def containers(self) -> int:
        return len(self.profit)

    @property
    def size(self) -> int:
        return len(self.copies)

    @property
    def conflicts(self) -> list[Pairs]:
        return [rule for rule in self.rules if isinstance(rule, Pairs) and not rule.requires]

    @property
    def is_packing(self) -> bool:
        """Whether a container stays valid when items leave it."""
        return not self.least.any() and len(self.conflicts) == len(self.rules)

    def container(self, number: int) -> Problem:
        """The problem of filling one container. Its items may be followed by indicators."""
        weight, capacity = self.weight[number], self.capacity[:, number]
        copies = self.copies * self.allowed[number]
        for row, room in zip(weight.astype(object), capacity.tolist(), strict=True):
            copies = np.where(row > 0, np.minimum(copies, room // np.maximum(row, 1)), copies)
        least, copies = fixed_counts(narrowed(copies), self.rules)
        problem = Problem(self.profit[number].copy(), weight.copy(), capacity.copy(), copies, least)
        builder, low = RuleRows(problem, one_to_one=True), self.least[:, number]
        builder.add_rules(self.rules)
        loads = Rows.of_table(self.load[number], low, low)
        builder.parts.append(replace(loads, high=np.maximum(loads.reach(least, copies)[1], low)))
        return builder.problem()


def allocation_of(instance: ContainerInstance) -> Allocation:
    """The parts of an even split have their total as a capacity."""
    size, columns = len(instance._profit), instance._weights
    copies = np.ones(size, np.int64) if instance._copies is None else instance._copies
    limits = instance._limits_by_resource()
    if isinstance(instance, PartitionInstance):
        total = columns[0].sum_of(np.arange(size), copies) * columns[0].units.unit
        limits = [(total,) * instance.parts]
    count, listed = len(limits[0]), list(instance._listed_as)
    stock = [(instance._containers or ())[kind] for kind in listed]

    def tables(flat: Integers) -> Integers:
        """A row for each container, or one for all."""
        return flat.reshape(-1, size)[listed] if instance._stride else flat[np.newaxis]

    weights, rooms, loads, floors = [], [], [], []
    for resource, (column, capacities) in enumerate(zip(columns, limits, strict=True)):
        # k pieces have k - 1 spaces between them, so each piece and the capacity get one.
        space = Fraction(instance._spaces[resource] if instance._spaces else 0) / column.units.unit
        table = tables(column.integers)
        weights.append(
            narrowed(table.astype(object) * space.denominator + space.numerator) if space else table
        )
        rooms.append(
            [column.units.floor(c * space.denominator) + space.numerator for c in capacities]
        )
        least = [read_number(c._least[resource] or 0, "") for c in stock]
        if max(least, default=0) > 0:
            loads.append(table)
            floors.append([max(column.units.ceiling(amount), 0) for amount in least])
    rules = []
    for rule in instance._inner_constraints:
        if not _is_resource(rule):
            rules.append(rule)
            continue
        assert isinstance(rule, Sums)
        for row, high in enumerate(rule.high):
            values = np.zeros((1, size), rule.values.dtype)
            values[0, rule.items[rule.row == row]] = rule.values[rule.row == row]
            weights.append(values)
            rooms.append([rule.units.floor(high or 0)] * count)

    profit, allowed = instance._profit.integers * (not instance._places_all), np.ones(1, np.bool_)
    if isinstance(instance, AssignmentInstance):
        gains = instance._profit_table.integers.astype(object) * (-1 if instance.minimize else 1)
        profit, allowed = tables(narrowed(gains)), instance._allowed[listed]
    form = Allocation(
        np.broadcast_to(profit, (count, size)), np.broadcast_to(allowed, (count, size)),
        _stacked(weights, count, size), narrowed(rooms).reshape(len(rooms), count),
        _stacked(loads, count, size), narrowed(floors).reshape(len(floors), count), copies, rules,
    )  # fmt: skip
    return _with_finite_copies(form, instance)


def _is_resource(rule: Constraint) -> bool:
    return (
        isinstance(rule, Sums)
        and len(rule.high) <= _MOST_RESOURCES
        and rule.values.min(initial=0) >= 0
        and all(low is None or low <= 0 for low in rule.low)
        and all(high is not None and high >= 0 for high in rule.high)
    )


def _stacked(tables: list[Integers], count: int, size: int) -> Integers:
    if not tables:
        return np.empty((count, 0, size), np.int64)
    stack = np.stack(np.broadcast_arrays(*tables), axis=1)
    return np.broadcast_to(stack, (count, len(tables), size))


def _with_finite_copies(form: Allocation, instance: ContainerInstance) -> Allocation:
    """Only knapsacks have unlimited copies, and they share their weights."""
    copies = form.copies.astype(object)
    for item in np.flatnonzero(form.copies == UNLIMITED).tolist():
        weights = form.weight[0, :, item].tolist() if form.containers else []
        fitting = [sum(r) // w for w, r in zip(weights, form.capacity.tolist(), strict=False) if w]
        if not fitting and form.containers and (form.profit[0, item] > 0 or form.rules):
            raise InstanceError(
                f"no capacity limits the copies of {nth(item, 'item', instance._names)}, so the "
                "optimum may be unbounded: give it a finite number of copies"
            )
        copies[item] = min(fitting, default=0)
    return replace(form, copies=narrowed(copies))
