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
from knapcore.model.instance import BaseInstance, Values, _holds_rows


class ContainerInstance(BaseInstance):
    """What the kinds with several containers have: copies, and one resource or several.

    `_limits` holds the first container's capacity in each resource, then the second's, and so on.
    """

    @property
    def copies(self) -> tuple[float, ...] | None:
        """An int or `math.inf` per item, or None if there is one of each."""
        if self._copies is None:
            return None
        return tuple(math.inf if count == UNLIMITED else count for count in self._copies.tolist())

    def _options(self) -> tuple[Any, ...]:
        return self._has_rows, self.copies

    def _limits_by_resource(self) -> list[tuple[Rational, ...]]:
        """For each resource, the capacity of each container."""
        resources = len(self._weights)
        return [self._limits[resource::resources] for resource in range(resources)]

    def _read_weight_rows(self, rows: Any) -> None:
        self._weights = tuple(
            self._read_weights(row, f" in {nth(resource, 'row')}")
            for resource, row in enumerate(rows)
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
        capacities: A number per knapsack. With several resources, a row per knapsack.

    >>> MultipleInstance([6, 5, 4], [4, 3, 3], capacities=[4, 5]).capacities
    (4, 5)
    >>> MultipleInstance([6, 5], [[4, 3], [1, 2]], [[8, 3], [9, 4], [5, 5]], copies=3).capacities
    ((8, 3), (9, 4), (5, 5))
    """

    _ARGUMENTS = ("profits", "weights", "capacities", "names", "copies")

    def __init__(
        self,
        profits: Values,
        weights: Values,
        capacities: Iterable[Any],
        *,
        names: Iterable[Any] | None = None,
        copies: Iterable[Any] | float | None = None,
    ) -> None:
        super().__init__(profits, names)
        self._note_indexes(profits=profits, weights=weights, names=names, copies=copies)
        weights, capacities = _listed(weights, "weights"), unpack(capacities, "capacities")
        self._has_rows = _holds_rows(weights)
        if self._has_rows:
            self._read_weight_rows(weights)
            self._read_capacity_rows(capacities)
        elif _holds_rows(capacities):
            raise InstanceError("the capacities have rows, so give a row of weights per resource")
        else:
            self._weights = (self._read_weights(weights),)
            self._read_capacities(capacities, "knapsack")
        self._read_copies(copies)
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
        if self._copies is None or not self._limits:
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
    """Pack every copy of every item into as few equal bins as possible.

    Args:
        weights: A number per item, none negative. With several resources, a row per resource.
        capacity: What one bin holds: a number, or one per resource.
        copies: How many are needed of each item, or one count for all.
        names: A name per item, for the result and for errors.

    Raises:
        InstanceError: The input is not valid, or an item fits no bin.

    >>> BinPackingInstance([1200, 850, 400], 6000, copies=[14, 30, 25])
    BinPackingInstance(weights=[1200, 850, 400], capacity=6000, copies=(14, 30, 25))
    """

    _ARGUMENTS = ("weights", "capacity", "copies", "names")
    _minimize = True

    def __init__(
        self,
        weights: Values,
        capacity: Number | Iterable[Any],
        *,
        copies: Iterable[Any] | float | None = None,
        names: Iterable[Any] | None = None,
    ) -> None:
        self._note_indexes(weights=weights, names=names, copies=copies)
        weights = _listed(weights, "weights")
        self._has_rows = is_sequence(capacity)
        if self._has_rows:
            self._read_capacities(capacity, "resource")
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
        if self._has_rows:
            self._read_weight_rows(rows)
        else:
            self._weights = (self._read_weights(rows[0]),)
        self._read_copies(copies)
        self._check_demand()
        self._check_fit()

    @property
    def profits(self) -> NDArray[Any]:
        raise AttributeError("bin packing has no profits")

    @property
    def capacity(self) -> Any:
        """A number, or a tuple with one per resource."""
        return self._capacity

    def _check_length(self, length: int, what: str) -> None:
        if length != len(self._profit):
            raise InstanceError(
                f"there are {len(self._profit)} items but {length} {what}; each item needs one"
            )

    def _check_rows(self, weights: Any) -> None:
        if not self._limits:
            raise InstanceError("the list of capacities is empty")
        if not _holds_rows(weights):
            raise InstanceError(
                "a list of capacities needs a row of weights for each: all bins are equal, and "
                "each capacity is for one resource"
            )
        if len(weights) != len(self._limits):
            turned = len(_listed(weights[0], "weights")) == len(self._limits)
            raise InstanceError(
                f"there are {len(self._limits)} capacities but {len(weights)} rows of weights"
                + ("; a row is a resource, not an item, so transpose them" if turned else "")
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

    def _check_fit(self) -> None:
        for resource, (column, limit) in enumerate(zip(self._weights, self._limits, strict=True)):
            oversized = column.integers > column.units.floor(limit)
            if self._copies is not None:
                oversized &= self._copies > 0
            if oversized.any():
                item = int(oversized.argmax())
                where = f" in {nth(resource, 'row')}" if self._has_rows else ""
                capacity = self._capacity[resource] if self._has_rows else self._capacity
                raise InstanceError(
                    f"{nth(item, 'item', self._names)} fits no bin: its weight{where} is "
                    f"{column.numbers()[item]!s}, and the capacity is {capacity!s}"
                )


def _listed(values: Any, argument: str) -> Any:
    """The values in a form that can be looked at twice."""
    return values if isinstance(values, Column) else unpack(values, argument)
