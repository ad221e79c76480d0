"""Problems with several containers, as users state them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.column import Column
from knapcore.exact.conversion import read_column
from knapcore.exact.labels import UNLIMITED, read_copies
from knapcore.exact.limits import MAX_COPIES
from knapcore.exact.scalars import read_amount
from knapcore.exact.sequences import as_tuple, is_sequence, nth, unpack
from knapcore.exact.units import Number, Rational
from knapcore.model.constraints import Constraint, Items, read_rules, terms_of
from knapcore.model.container import Container
from knapcore.model.instance import BaseInstance, Values, _holds_rows
from knapcore.model.rules import Rule
from knapcore.model.seats import Seats

#: A result has a pattern for each knapsack.
MOST_KNAPSACKS = 10**6


class ContainerInstance(BaseInstance):
    """What the kinds with several containers have: copies, and one resource or several.

    `_limits` holds the first container's capacity in each resource, then the second's, and so on.
    In bin packing those are the kinds of bin, and elsewhere every copy of each.
    """

    #: Whether every copy of every item goes into some container.
    _places_all = True
    #: As they were listed, if any was a `Container`, and the position there of each in `_limits`.
    _containers: tuple[Container, ...] | None = None
    _listed_as: tuple[int, ...] = ()
    #: Between two pieces, in each resource. Empty if there is none.
    _spaces: tuple[Rational, ...] = ()
    _spacing: Any = None
    _rules: tuple[Rule, ...] = ()
    #: The rules, which hold in each container.
    _inner_constraints: tuple[Constraint, ...] = ()
    #: How far apart the weights of an item in one listed container and the next lie in a column.
    _stride = 0

    @property
    def rules(self) -> tuple[Rule, ...]:
        return self._rules

    @property
    def spacing(self) -> Any:
        """A number, or a tuple with one per resource. None if there is none."""
        return self._spacing

    @property
    def _is_classic(self) -> bool:
        """Whether it has nothing but capacities."""
        return bool(self._limits or not self._places_all) and not (
            self._containers or self._spaces or self._rules
        )

    @property
    def copies(self) -> tuple[float, ...] | None:
        """An int or `math.inf` per item, or None if there is one of each."""
        if self._copies is None:
            return None
        return tuple(math.inf if count == UNLIMITED else count for count in self._copies.tolist())

    def _options(self) -> tuple[Any, ...]:
        return self._has_rows, self.copies, self._containers, self._spaces, self._rules

    def _limits_by_resource(self) -> list[tuple[Rational, ...]]:
        """For each resource, the capacity of each container."""
        resources = len(self._weights)
        return [self._limits[resource::resources] for resource in range(resources)]

    def _read_weight_rows(self, rows: Any) -> None:
        self._weights = tuple(
            self._read_weights(row, f" in {nth(resource, 'row')}" if self._has_rows else "")
            for resource, row in enumerate(rows)
        )

    def _read_containers(self, given: Any, *, expand: bool) -> bool:
        """Read a `Container`, or a list with one in it. False if this is neither."""
        listed = [given] if isinstance(given, Container) else given
        if not isinstance(listed, list | tuple) or Container not in set(map(type, listed)):
            return False
        self._capacity = given if isinstance(given, Container) else tuple(given)
        self._containers = tuple(c if isinstance(c, Container) else Container(c) for c in listed)
        self._has_rows = isinstance(self._containers[0].capacity, tuple)
        if len({(len(c._most), isinstance(c.capacity, tuple)) for c in self._containers}) > 1:
            raise InstanceError("the containers differ in their number of resources")
        counts = [_knapsacks_of(c) if expand else 1 for c in self._containers]
        if sum(counts) > MOST_KNAPSACKS:
            raise InstanceError(f"there are more containers than the limit, {MOST_KNAPSACKS:,}")
        self._listed_as = tuple(np.arange(len(counts)).repeat(counts).tolist())
        limits = [[read_amount(most, "") for most in c._most] for c in self._containers]
        self._limits = tuple(limit for kind in self._listed_as for limit in limits[kind])
        return True

    def _check_resources(self, weights: Any) -> None:
        assert self._containers is not None
        resources = len(self._containers[0]._most)
        if (len(weights) if _holds_rows(weights) else 0) != resources * self._has_rows:
            raise InstanceError(
                f"the containers have {resources} resources, so give a row of weights for each"
                if self._has_rows
                else "the weights have rows, so give each container a capacity per row"
            )

    def _read_spacing(self, spacing: Any) -> None:
        """One number is for the first resource."""
        given = as_tuple(spacing, "spacing") if is_sequence(spacing) else (spacing or 0,)
        spaces, resources = (
            [read_amount(space, "the spacing") for space in given],
            len(self._weights),
        )
        if is_sequence(spacing) and len(spaces) != resources:
            raise InstanceError(f"there are {resources} resources but {len(spaces)} spacings")
        if any(spaces):
            self._spaces = (*spaces, *[0] * (resources - len(spaces)))
            self._spacing = given if is_sequence(spacing) else spacing

    def _read_rules(self, rules: Iterable[Rule] | Rule | None) -> None:
        self._rules = (rules,) if isinstance(rules, Rule) else as_tuple(rules or (), "rules")
        self._inner_constraints = read_rules(self._rules, Items(len(self._profit), self._names))
        for rule, constraint in zip(self._rules, self._inner_constraints, strict=True):
            if isinstance(constraint, Seats) or terms_of(constraint) is not None:
                raise InstanceError(
                    f"the rule {rule} cannot hold in each container: Slots, Bonus and penalties "
                    "are for an Instance"
                )

    def _check_demand(self) -> None:
        if self._copies is None:
            return
        if (endless := self._copies == UNLIMITED).any():
            raise InstanceError(
                f"{nth(int(endless.argmax()), 'item', self._names)} has unlimited copies, "
                "but every copy must be packed"
            )
        if sum(self._copies.tolist()) > MAX_COPIES:
            raise InstanceError(
                f"there are more than {MAX_COPIES:.0e} copies, which is the limit; "
                "count the items in larger lots"
            )

    def _check_length(self, length: int, what: str) -> None:
        if length != len(self._profit):
            counted = "items" if self._places_all else "profits"
            raise InstanceError(
                f"there are {len(self._profit)} {counted} but {length} {what}; each item needs one"
            )

    def _read_copies(self, copies: Iterable[Any] | float | None) -> None:
        if copies is not None:
            self._copies = read_copies(copies, len(self._profit), self._names)
            self._check_length(len(self._copies), "counts of copies")


class MultipleInstance(ContainerInstance):
    """Pack several knapsacks, each copy of an item into at most one, for the greatest profit.

    Args:
        profits, names, copies: As for `Instance`.
        weights: A number per item, none negative. With several resources, a row per resource.
        capacities: A number or a `Container` per knapsack. With several resources, a row or a
            `Container` per knapsack.
        spacing, rules: As for `BinPackingInstance`.

    >>> MultipleInstance([6, 5, 4], [4, 3, 3], capacities=[4, 5]).capacities
    (4, 5)
    >>> MultipleInstance([6, 5], [[4, 3], [1, 2]], [[8, 3], [9, 4], [5, 5]], copies=3).capacities
    ((8, 3), (9, 4), (5, 5))
    """

    _ARGUMENTS = ("profits", "weights", "capacities", "names", "copies", "spacing", "rules")
    _places_all = False

    def __init__(
        self,
        profits: Values,
        weights: Values,
        capacities: Iterable[Any] | Container,
        *,
        names: Iterable[Any] | None = None,
        copies: Iterable[Any] | float | None = None,
        spacing: Number | Iterable[Any] | None = 0,
        rules: Iterable[Rule] | Rule | None = (),
    ) -> None:
        super().__init__(profits, names)
        self._note_indexes(profits=profits, weights=weights, names=names, copies=copies)
        weights = _listed(weights, "weights")
        capacities = [capacities] if isinstance(capacities, Container) else capacities
        capacities, self._has_rows = unpack(capacities, "capacities"), _holds_rows(weights)
        if self._read_containers(capacities, expand=True):
            self._check_resources(weights)
            self._read_weight_rows(weights if self._has_rows else [weights])
        elif self._has_rows:
            self._read_weight_rows(weights)
            self._read_capacity_rows(capacities)
        elif _holds_rows(capacities):
            raise InstanceError("the capacities have rows, so give a row of weights per resource")
        else:
            self._weights = (self._read_weights(weights),)
            self._read_capacities(capacities, "knapsack")
        self._read_copies(copies)
        self._read_spacing(spacing)
        self._read_rules(rules)
        self._check_bounded()

    @property
    def capacities(self) -> tuple[Any, ...]:
        """For each knapsack a number, or a tuple with one per resource."""
        return tuple(self._capacity)

    def _read_capacity_rows(self, capacities: Any) -> None:
        resources, rows = len(self._weights), []
        if not resources:
            raise InstanceError("there are no rows of weights")
        for knapsack, given in enumerate(capacities):
            row = tuple(unpack(given, "capacities")) if is_sequence(given) else None
            if row is None or len(row) != resources:
                turned = row is not None and len(capacities) == resources
                raise InstanceError(
                    f"there are {resources} rows of weights, so {nth(knapsack, 'knapsack')} "
                    f"needs a row of {resources} capacities"
                    + ("; a row of capacities is a knapsack, so transpose them" if turned else "")
                )
            rows.append(tuple(int(c) if isinstance(c, np.integer) else c for c in row))
        self._capacity = tuple(rows)
        self._limits = tuple(
            read_amount(capacity, f"the capacity of {nth(k, 'knapsack')} in {nth(r, 'resource')}")
            for k, row in enumerate(rows)
            for r, capacity in enumerate(row)
        )

    def _check_bounded(self) -> None:
        if self._copies is None or not self._limits or self._spaces or self._rules:
            return
        endless = (self._copies == UNLIMITED) & (self._profit.integers > 0)
        for column in self._weights:
            endless &= column.integers == 0
        if endless.any():
            raise InstanceError(
                f"the profit is unbounded: {nth(int(endless.argmax()), 'item', self._names)} has "
                "a positive profit, no weight and unlimited copies"
            )


class BinPackingInstance(ContainerInstance):
    """Pack every copy of every item into as few bins as possible, or as cheap ones.

    Args:
        weights: A number per item, none negative. With several resources, a row per resource.
        capacity: What one bin holds: a number, or one per resource. Or the stock to choose from:
            a `Container`, or a list of them. The value is then their least total cost.
        copies: How many are needed of each item, or one count for all.
        names: A name per item, for the result and for errors.
        spacing: What lies between two neighbouring pieces, such as the width of the saw. With
            several resources it is for the first, or has a number for each.
        rules: They hold in each container: `Conflicts` are not together, and `Count(at_most=3)`
            is three to a bin.

    Raises:
        InstanceError: The input is not valid, or an item fits no bin.

    >>> BinPackingInstance([1200, 850, 400], 6000, copies=[14, 30, 25])
    BinPackingInstance(weights=[1200, 850, 400], capacity=6000, copies=(14, 30, 25))
    """

    _ARGUMENTS = ("weights", "capacity", "copies", "names", "spacing", "rules")
    _minimize = True
    #: Of each kind of bin.
    _costs: Column | None = None

    def __init__(
        self,
        weights: Values,
        capacity: Number | Container | Iterable[Any],
        *,
        copies: Iterable[Any] | float | None = None,
        names: Iterable[Any] | None = None,
        spacing: Number | Iterable[Any] | None = 0,
        rules: Iterable[Rule] | Rule | None = (),
    ) -> None:
        self._note_indexes(weights=weights, names=names, copies=copies)
        weights = _listed(weights, "weights")
        self._has_rows = is_sequence(capacity)
        stock = unpack(capacity, "capacities") if self._has_rows else capacity
        if self._read_containers(stock, expand=False):
            self._check_resources(weights)
            self._costs = read_column([c.cost for c in self._containers or ()], "cost", None)
            self._value_units = self._costs.units
        elif self._has_rows:
            self._read_capacities(stock, "resource")
            self._check_rows(weights)
        elif _holds_rows(weights):
            raise InstanceError("the weights have rows, so give a list of one capacity per row")
        else:
            self._read_capacity(capacity)
        names = None if names is None else as_tuple(names, "names")
        rows: list[Any] = list(weights) if self._has_rows else [weights]
        where = f" in {nth(0, 'row')}" if self._has_rows else ""
        rows[0] = read_column(rows[0], "weight", names, where)
        # The column of profits gives the number of items, and the unit of the value: one bin.
        super().__init__(Column(np.ones(len(rows[0]), np.int64)), names)
        self._read_weight_rows(rows)
        self._read_copies(copies)
        self._read_spacing(spacing)
        self._read_rules(rules)
        self._check_demand()
        self._check_fit()

    @property
    def profits(self) -> NDArray[Any]:
        raise AttributeError("bin packing has no profits")

    @property
    def capacity(self) -> Any:
        """As it was given, with a tuple for a list."""
        return self._capacity

    def _check_rows(self, weights: Any) -> None:
        if not self._limits:
            raise InstanceError("the list of capacities is empty")
        if not _holds_rows(weights):
            raise InstanceError(
                "a list of capacities needs a row of weights for each: each capacity is for one "
                "resource. For bins of several sizes, give a list of Container"
            )
        if len(weights) != len(self._limits):
            turned = len(_listed(weights[0], "weights")) == len(self._limits)
            raise InstanceError(
                f"there are {len(self._limits)} capacities but {len(weights)} rows of weights"
                + ("; a row is a resource, not an item, so transpose them" if turned else "")
            )

    def _check_fit(self) -> None:
        """A kind of bin that is out of stock counts, so that the solve names the shortage."""
        limits = zip(self._weights, self._limits_by_resource(), strict=True)
        over = np.array([[c.integers > c.units.floor(most) for most in each] for c, each in limits])
        oversized = over.any(axis=0).all(axis=0)
        if self._copies is not None:
            oversized &= self._copies > 0
        if oversized.any():
            item = int(oversized.argmax())
            resource = int(over[:, :, item].sum(axis=1).argmax())
            where = f" in {nth(resource, 'row')}" if self._has_rows else ""
            stock = self._containers or (Container(self._capacity),)
            capacity = max((c._most[resource] for c in stock), key=lambda c: read_amount(c, ""))
            raise InstanceError(
                f"{nth(item, 'item', self._names)} fits no bin: its weight{where} is "
                f"{self._weights[resource].numbers()[item]!s}, and the "
                f"{'greatest ' if len(stock) > 1 else ''}capacity is {capacity!s}"
            )


def _knapsacks_of(container: Container) -> int:
    if container.copies is not None and container._count is None:
        raise InstanceError(f"only bins can be unlimited, so {container} needs a count")
    return 1 if container._count is None else container._count


def _listed(values: Any, argument: str) -> Any:
    """The values in a form that can be looked at twice."""
    return values if isinstance(values, Column) else unpack(values, argument)
