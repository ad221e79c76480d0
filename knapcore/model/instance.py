"""Problems as users state them. An instance checks and copies its input, and never changes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.column import Column, Integers
from knapcore.exact.conversion import read_column
from knapcore.exact.labels import (
    UNLABELLED,
    UNLIMITED,
    labels_by_item,
    number_labels,
    read_copies,
    read_count,
)
from knapcore.exact.scalars import read_amount
from knapcore.exact.sequences import as_tuple, is_sequence, nth, unpack
from knapcore.exact.units import Number, Rational
from knapcore.interface.nodes import Ints
from knapcore.model.printing import abridged, call

Values: TypeAlias = Iterable[Any] | Column


class BaseInstance:
    """What all kinds of instance have.

    The attributes with an underscore are the exact form, for the rest of the package:
    `_profit` and `_weights` (one column per resource), and `_limits` (the capacities).
    """

    __slots__ = ("_capacity", "_limits", "_names", "_profit", "_weights")

    #: The constructor's arguments, which are also the public attributes.
    _ARGUMENTS: tuple[str, ...]
    _capacity: Any
    _limits: tuple[Rational, ...]
    _weights: tuple[Column, ...]

    def __init__(self, profits: Values, names: Iterable[Any] | None) -> None:
        self._names = None if names is None else as_tuple(names, "names")
        self._profit = read_column(profits, "profit", self._names)
        if self._names is not None:
            self._check_length(len(self._names), "names")

    @property
    def profits(self) -> NDArray[Any]:
        """The profit of each item, as a read-only array."""
        return self._profit.numbers()

    @property
    def weights(self) -> NDArray[Any]:
        """The weight of each item, as a read-only array."""
        return self._weights[0].numbers()

    @property
    def names(self) -> tuple[Any, ...] | None:
        return self._names

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseInstance) or other._ARGUMENTS != self._ARGUMENTS:
            return NotImplemented
        mine, theirs = ((i._profit, i._weights, i._limits, i._names) for i in (self, other))
        return mine == theirs and self._options() == other._options()

    def __hash__(self) -> int:
        return hash((self._profit, self._weights, self._limits))

    def __repr__(self) -> str:
        arguments = ((name, getattr(self, name)) for name in self._ARGUMENTS)
        return call(self, {name: abridged(value) for name, value in arguments if value is not None})

    def _options(self) -> tuple[Any, ...]:
        """Whatever else tells two instances of a kind apart."""
        return ()

    def _read_weights(self, weights: Values, where: str = "") -> Column:
        column = read_column(weights, "weight", self._names, where)
        if len(column.integers) != len(self._profit.integers):
            self._check_length(len(column), f"weights{where}")
        if column.least < 0:
            item = int((column.integers < 0).argmax())
            raise InstanceError(
                f"the weight of {nth(item, 'item', self._names)}{where} is negative: "
                f"{column.numbers()[item]!s}"
            )
        return column

    def _read_capacity(self, capacity: Any) -> None:
        if type(capacity) is not int and isinstance(capacity, np.ndarray | np.integer):
            capacity = int(capacity) if isinstance(capacity, np.integer) else capacity[()]
        self._limits = (read_amount(capacity, "the capacity"),)
        self._capacity = capacity

    def _read_capacities(self, capacities: Any, noun: str) -> None:
        values = unpack(capacities, "capacities")
        self._capacity = tuple(int(c) if isinstance(c, np.integer) else c for c in values)
        self._limits = tuple(
            read_amount(capacity, f"the capacity of {nth(position, noun)}")
            for position, capacity in enumerate(self._capacity)
        )

    def _check_length(self, length: int, what: str) -> None:
        if length != len(self._profit):
            raise InstanceError(
                f"there are {len(self._profit)} profits but {length} {what}; each item needs one"
            )


class Instance(BaseInstance):
    """Choose the items with the greatest total profit whose weights fit the capacity.

    Args:
        profits: A number per item: a list, a NumPy array, a Pandas or Polars column, or the like.
            int, Decimal and Fraction are exact, and a float means its shortest decimal form.
        weights: A number per item, none negative. With several resources, a row per resource.
        capacity: A number, or one per resource.
        names: A name per item, for the result and for errors.
        copies: How many there are of each item, or one count for all. `math.inf` means no end.
        groups: A label per item, or None. At most one item of a group is chosen.
        max_items: The most items to choose, with each copy counted.

    Raises:
        InstanceError: The input is not valid. The message names the item and the cause.

    >>> Instance(profits=[60, 100, 120], weights=[10, 20, 30], capacity=50)
    Instance(profits=[60, 100, 120], weights=[10, 20, 30], capacity=50)
    """

    __slots__ = ("_copies", "_group_labels", "_groups", "_has_rows", "_max_items")

    _ARGUMENTS = ("profits", "weights", "capacity", "names", "copies", "groups", "max_items")

    def __init__(
        self,
        profits: Values,
        weights: Values,
        capacity: Number | Iterable[Any],
        *,
        names: Iterable[Any] | None = None,
        copies: Iterable[Any] | float | None = None,
        groups: Iterable[Hashable] | None = None,
        max_items: int | None = None,
    ) -> None:
        BaseInstance.__init__(self, profits, names)
        self._has_rows = type(capacity) is not int and is_sequence(capacity)
        if self._has_rows:
            self._read_capacities(capacity, "resource")
            self._weights = self._read_rows(weights)
        else:
            self._read_capacity(capacity)
            if (type(weights) is not np.ndarray or weights.ndim != 1) and _holds_rows(weights):
                raise InstanceError("the weights have rows, so give a list of one capacity per row")
            self._weights = (self._read_weights(weights),)

        self._max_items: int | None = None
        self._groups: Ints | None = None
        self._group_labels: tuple[Hashable, ...] = ()
        self._copies: Integers | None = None
        if max_items is not None and (most := read_count(max_items, "max_items")) != UNLIMITED:
            self._max_items = most
        if groups is not None:
            labels = as_tuple(groups, "groups")
            self._check_length(len(labels), "groups")
            self._groups, self._group_labels = number_labels(labels, "group", self._names)
        if copies is not None:
            self._copies = read_copies(copies, len(self._profit), self._names)
            self._check_length(len(self._copies), "counts of copies")
            self._check_bounded(self._copies)

    @property
    def weights(self) -> NDArray[Any]:
        """The weights as a read-only array, with a row per resource if they were given so."""
        if not self._has_rows:
            return self._weights[0].numbers()
        rows = [column.numbers() for column in self._weights]
        # A common machine type could change what a number means.
        table = np.array(rows) if len({row.dtype for row in rows}) == 1 else _objects(rows)
        table.flags.writeable = False
        return table

    @property
    def capacity(self) -> Any:
        """A number, or a tuple with one per resource."""
        return self._capacity

    @property
    def copies(self) -> tuple[float, ...] | None:
        """An int or `math.inf` per item, or None if there is one of each."""
        if self._copies is None:
            return None
        return tuple(math.inf if count == UNLIMITED else count for count in self._copies.tolist())

    @property
    def groups(self) -> tuple[Hashable, ...] | None:
        """The label of each item's group, with None for an item that is in none."""
        if self._groups is None:
            return None
        return tuple(map((*self._group_labels, None).__getitem__, self._groups.tolist()))

    @property
    def max_items(self) -> int | None:
        return self._max_items

    def _options(self) -> tuple[Any, ...]:
        return self._has_rows, self.copies, self.groups, self._max_items

    def _read_rows(self, weights: Values) -> tuple[Column, ...]:
        resources = len(self._limits)
        if not resources:
            raise InstanceError("the list of capacities is empty")
        rows = () if isinstance(weights, Column) else unpack(weights, "weights")
        if not _holds_rows(rows):
            raise InstanceError(
                "a list of capacities needs a row of weights for each; "
                "for several knapsacks use MultipleInstance"
            )
        if len(rows) != resources:
            turned = len(rows) == len(self._profit)
            raise InstanceError(
                f"there are {resources} capacities but {len(rows)} rows of weights"
                + ("; a row is a resource, not an item, so transpose them" if turned else "")
            )
        return tuple(
            self._read_weights(row, f" in {nth(resource, 'row')}")
            for resource, row in enumerate(rows)
        )

    def _check_bounded(self, copies: Integers) -> None:
        endless = (copies == UNLIMITED) & (self._profit.integers > 0)
        for column in self._weights:
            endless &= column.integers == 0
        if self._max_items is None and endless.any():
            raise InstanceError(
                f"the profit is unbounded: {nth(int(endless.argmax()), 'item', self._names)} has "
                "a positive profit, no weight and unlimited copies"
            )


class SharingInstance(BaseInstance):
    """Share one capacity so that the class with the least profit gets as much as possible.

    `classes` has a label per item, or maps each label to the positions of its items, which lets
    a class be empty. The other arguments are as for `Instance`.

    >>> SharingInstance([6, 5, 4], [4, 3, 3], {"north": [0, 2], "south": [1]}, 7).classes
    ('north', 'south', 'north')
    """

    __slots__ = ("_class_labels", "_classes")

    _ARGUMENTS = ("profits", "weights", "classes", "capacity", "names")

    def __init__(
        self,
        profits: Values,
        weights: Values,
        classes: Iterable[Hashable] | Mapping[Hashable, Iterable[int]],
        capacity: Number,
        *,
        names: Iterable[Any] | None = None,
    ) -> None:
        super().__init__(profits, names)
        self._weights = (self._read_weights(weights),)
        self._read_capacity(capacity)
        known: tuple[Hashable, ...] = ()
        if isinstance(classes, Mapping):
            known, classes = tuple(classes), labels_by_item(classes, len(self._profit))
        labels = as_tuple(classes, "classes")
        self._check_length(len(labels), "classes")
        self._classes, self._class_labels = number_labels(labels, "class", self._names, known)
        if UNLABELLED in self._classes:
            item = nth(int(self._classes.argmin()), "item", self._names)
            raise InstanceError(f"the class of {item} is missing")

    @property
    def classes(self) -> tuple[Hashable, ...]:
        """The label of each item's class."""
        return tuple(map(self._class_labels.__getitem__, self._classes.tolist()))

    @property
    def capacity(self) -> Any:
        return self._capacity

    def _options(self) -> tuple[Any, ...]:
        return self.classes, frozenset(self._class_labels)


def _holds_rows(weights: Any) -> bool:
    if isinstance(weights, list | tuple):
        return bool(weights) and (isinstance(weights[0], Column) or is_sequence(weights[0]))
    return getattr(weights, "ndim", 1) == 2


def _objects(rows: list[NDArray[Any]]) -> NDArray[np.object_]:
    """One table of Python numbers. Short floats stay NumPy's, to keep their decimal form."""
    short = (np.float16, np.float32)
    return np.array([list(row) if row.dtype in short else row.tolist() for row in rows], object)
