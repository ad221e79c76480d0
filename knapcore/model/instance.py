"""Problems as users state them. An instance checks and copies its input, and never changes."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.column import Column, Integers
from knapcore.exact.conversion import Values, read_column
from knapcore.exact.labels import (
    UNLABELLED,
    UNLIMITED,
    labels_by_item,
    number_labels,
    read_copies,
    read_count,
)
from knapcore.exact.scalars import is_plain_amount, read_amount
from knapcore.exact.sequences import as_tuple, is_sequence, nth, unpack
from knapcore.exact.units import Number, Rational, Units, common_units
from knapcore.interface.nodes import Ints
from knapcore.model import frames
from knapcore.model.constraints import Constraint, Items, read_rules, terms_of
from knapcore.model.container import Container
from knapcore.model.indexes import Indexes, indexes_of, shared_index
from knapcore.model.printing import abridged, call, suggestion
from knapcore.model.rules import Rule, Total
from knapcore.model.seats import Seats
from knapcore.model.state import Rebuilt, version_of
from knapcore.runtime.lazy import cached_property

if TYPE_CHECKING:
    from knapcore.model.source import Source

__all__ = ["BaseInstance", "Instance", "SharingInstance", "Values"]

#: Under changes to these, the table that an instance was read from still describes its items.
_NOT_OF_ITEMS = {"capacity", "capacities", "max_items", "minimize", "parts", "rules", "spacing"}


class BaseInstance(Rebuilt):
    """What all kinds of instance have.

    The attributes with an underscore are the exact form, for the rest of the package:
    `_profit` and `_weights` (one column per resource), and `_limits` (the capacities). Those that
    an instance need not set have their defaults here, which older pickles rely on.
    """

    _capacity: Any = None
    _limits: tuple[Rational, ...] = ()
    _weights: tuple[Column, ...] = ()
    #: Whether the weights were given as a row per resource.
    _has_rows = False
    _copies: Integers | None = None
    _minimize = False
    _constraints: tuple[Constraint, ...] = ()
    #: Those of the value, where it is more than a sum of profits.
    _value_units: Units | None = None
    #: The one `Slots` rule that has factors.
    _factored: Seats | None = None
    _source: Source | None = None
    #: The pandas index of the items.
    _index: Any = None

    def __init__(self, profits: Values, names: Iterable[Any] | None) -> None:
        self._names = None if names is None else as_tuple(names, "names")
        self._profit = read_column(profits, "profit", self._names)
        if self._names is not None:
            self._check_length(len(self._names), "names")

    @property
    def source(self) -> Source | None:
        """For an instance that was read: how the input was understood."""
        return self._source

    @property
    def _units(self) -> Units:
        """Those of the objective, which the solvers always maximise."""
        units = self._value_units or self._profit.units
        return units.negated() if self._minimize else units

    @property
    def _width(self) -> int:
        """The counts that make a choice: those of the items, and of their factors in `Slots`."""
        return len(self._profit) + (len(self._factored.premiums) if self._factored else 0)

    @property
    def _has_floats(self) -> bool:
        """Whether an exact sum might be asked of floats."""
        return self._profit.units.number_type is float or bool(self._constraints)

    @property
    def profits(self) -> NDArray[Any]:
        """The profit of each item, as a read-only array."""
        return self._profit.numbers()

    @property
    def weights(self) -> Any:
        """A read-only array, with a row per resource if they were given so. None if left out."""
        if not self._has_rows:
            return self._weights[0].numbers() if self._weights else None
        rows = [column.numbers() for column in self._weights]
        # A common machine type could change what a number means.
        table = np.array(rows) if len({row.dtype for row in rows}) == 1 else _objects(rows)
        table.flags.writeable = False
        return table

    @property
    def names(self) -> tuple[Any, ...] | None:
        return self._names

    def replace(self, **changes: Any) -> Self:
        """The same problem with other arguments.

        >>> Instance([60, 100], [10, 20], 25).replace(capacity=30, names=["stove", "tent"])
        Instance(profits=[60, 100], weights=[10, 20], capacity=30, names=('stove', 'tent'))
        """
        for name in changes.keys() - self._ARGUMENTS:
            raise TypeError(
                f"{type(self).__name__} has no argument {name!r}{suggestion(name, self._ARGUMENTS)}"
            )
        other = type(self)(**self._arguments() | changes)
        if other._index is None and len(other._profit) == len(self._profit):
            other._index = self._index
        if changes.keys() <= _NOT_OF_ITEMS:
            other._source = self._source
        return other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseInstance) or other._ARGUMENTS != self._ARGUMENTS:
            return NotImplemented
        mine, theirs = ((i._profit, i._weights, i._limits, i._names) for i in (self, other))
        return mine == theirs and self._options() == other._options()

    def __hash__(self) -> int:
        return hash((self._profit, self._weights, self._limits))

    def __repr__(self) -> str:
        return call(self, {name: abridged(value) for name, value in self._given().items()})

    def _repr_html_(self) -> str:
        size, given = len(self._profit), self._given()
        items = np.arange(min(size, frames.SHOWN_ROWS))
        facts = {"items": f"{size:,}"} | {
            name: abridged(given[name])
            for name in ("capacity", "capacities", "max_items", "minimize")
            if name in given
        }
        rules = [*map(str, given.get("rules", ()))]
        return frames.html(
            type(self).__name__,
            facts,
            frames.html_table({"item": items.tolist()} | self._columns(items), size),
            frames.html_table({"rule": rules}, len(rules)),
        )

    def __getstate__(self) -> dict[str, Any]:
        index = self._index
        labels = None if index is None else (list(index), list(index.names))
        return super().__getstate__() | {"source": self._source, "index": labels}

    def __setstate__(self, state: Any) -> None:
        if version_of(state) == 1:
            for name, value in state[1].items():  # Those fields mean the same today.
                setattr(self, name, value)
            return
        super().__setstate__(state)
        self._source = state["source"]
        if state["index"] is not None:
            self._index = frames.Index(*state["index"])

    def _arguments(self) -> dict[str, Any]:
        weights = list(self._weights) if self._has_rows else next(iter(self._weights), None)
        columns = {"profits": self._profit, "weights": weights}
        return {
            name: columns[name] if name in columns else getattr(self, name)
            for name in self._ARGUMENTS
        }

    def _given(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        given = {name: getattr(self, name) for name in self._ARGUMENTS}
        if not given.get("rules", True):
            del given["rules"]
        return {name: v for name, v in given.items() if v is not None and v is not False}

    def _table(self, items: Ints) -> frames.Table:
        """With the columns of the input if that was a table, and under its index if it had one."""
        source, index = self._source, self._index
        labels, names = items.tolist(), ["item"]
        if source is not None and hasattr(frame := source.frame(items), "index"):
            labels, names = list(frame.index), list(frame.index.names)
        elif index is not None:
            labels, names = [index[item] for item in labels], list(index.names)
        columns = source.cells(items) if source and source.headings else self._columns(items)
        return frames.Table(columns=columns, index=labels, index_names=names)

    def _columns(self, items: Ints) -> dict[str, list[Any]]:
        """Some of the items as a table."""
        numbers = {"profit": self._profit} if "profits" in self._ARGUMENTS else {}
        for resource, column in enumerate(self._weights):
            numbers[f"weight {resource}" if self._has_rows else "weight"] = column
        table = {} if self._names is None else {"name": [self._names[item] for item in items]}
        table |= {name: frames.numbers_at(c.numbers(), items) for name, c in numbers.items()}
        for argument, heading in (("copies", "copies"), ("groups", "group"), ("classes", "class")):
            if (values := getattr(self, argument, None)) is not None:
                table[heading] = [values[item] for item in items]
        return table

    def _note_indexes(self, more: Indexes = (), **columns: Any) -> None:
        """Keep the pandas index of the per-item arguments, and warn if they differ in it."""
        if (index := shared_index(indexes_of(**columns) + more)) is not None:
            self._index = index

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
            c if is_plain_amount(c) else read_amount(c, f"the capacity of {nth(position, noun)}")
            for position, c in enumerate(self._capacity)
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
        capacity: A number, or one per resource. It may be left out together with `weights`.
        names: A name per item, for the result and for errors.
        copies: How many there are of each item, or one count for all. `math.inf` means no end.
        groups: A label per item, or None. At most one item of a group is chosen.
        max_items: The most items to choose, with each copy counted.
        rules: What else a choice must obey: see `knapcore.rules`.
        minimize: Whether the profits are costs, whose total is to be least.

    Raises:
        InstanceError: The input is not valid. The message names the item and the cause.

    >>> Instance(profits=[60, 100, 120], weights=[10, 20, 30], capacity=50)
    Instance(profits=[60, 100, 120], weights=[10, 20, 30], capacity=50)
    """

    _ARGUMENTS = (
        "profits", "weights", "capacity", "names", "copies", "groups", "max_items", "rules",
        "minimize",
    )  # fmt: skip

    _max_items: int | None = None
    _groups: Ints | None = None
    _group_labels: tuple[Hashable, ...] = ()
    _rules: tuple[Rule, ...] = ()

    def __init__(
        self,
        profits: Values,
        weights: Values | None = None,
        capacity: Number | Container | Iterable[Any] | None = None,
        *,
        names: Iterable[Any] | None = None,
        copies: Iterable[Any] | float | None = None,
        groups: Iterable[Hashable] | None = None,
        max_items: int | None = None,
        rules: Iterable[Rule] | Rule | None = (),
        minimize: bool = False,
    ) -> None:
        BaseInstance.__init__(self, profits, names)
        if type(capacity) is Container:
            capacity, rules = _as_limits(capacity, weights, rules)
        if weights is not None or capacity is not None:
            self._read_resources(weights, capacity)
        if minimize is not False:
            if not isinstance(minimize, bool | np.bool_):
                raise InstanceError(f"minimize must be True or False, not {abridged(minimize)}")
            self._minimize = bool(minimize)
        if max_items is not None and (most := read_count(max_items, "max_items")) != UNLIMITED:
            self._max_items = most
        if groups is not None:
            labels = as_tuple(groups, "groups")
            self._check_length(len(labels), "groups")
            self._groups, self._group_labels = number_labels(labels, "group", self._names)
        if rules is not None and (type(rules) is not tuple or rules):
            self._rules = (rules,) if isinstance(rules, Rule) else as_tuple(rules, "rules")
            self._constraints = read_rules(self._rules, Items(len(self._profit), self._names))
            self._read_terms()
        if copies is not None:
            self._copies = read_copies(copies, len(self._profit), self._names)
            self._check_length(len(self._copies), "counts of copies")
            self._check_bounded(self._copies)
        if "pandas" in sys.modules and not (
            type(profits) is type(weights) is np.ndarray
            and names is copies is groups is None
            and not self._rules
        ):
            self._note_indexes(
                tuple(pair for rule in self._rules for pair in rule._indexes),
                profits=profits, weights=weights, names=names, copies=copies, groups=groups,
            )  # fmt: skip

    @property
    def capacity(self) -> Any:
        """A number, or a tuple with one per resource. None if left out."""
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

    @property
    def rules(self) -> tuple[Rule, ...]:
        return self._rules

    @property
    def minimize(self) -> bool:
        return self._minimize

    @property
    def _is_plain(self) -> bool:
        """Whether this is the 0-1 problem with one resource and nothing else."""
        return (
            self._copies is self._groups is None
            and self._max_items is None
            and len(self._weights) == 1
            and not (self._rules or self._minimize)
        )

    @cached_property
    def _rule_names(self) -> list[str]:
        return [*map(str, self._rules)]

    def _options(self) -> tuple[Any, ...]:
        limits = self._has_rows, self.copies, self.groups, self._max_items
        return *limits, self._rules, self._minimize

    def _read_terms(self) -> None:
        """Find the units of a value to which the rules add."""
        seats = [rule for rule in self._constraints if isinstance(rule, Seats) and rule.has_factors]
        if len(seats) > 1:
            raise InstanceError("only one Slots rule can have factors")
        self._factored = next(iter(seats), None)
        terms = [units for units in map(terms_of, self._constraints) if units is not None]
        if seats or terms:
            profit = self._profit.units.times(seats[0].units) if seats else self._profit.units
            self._value_units = common_units([profit, *terms])

    def _read_resources(self, weights: Any, capacity: Any) -> None:
        if weights is None:
            raise InstanceError("there is a capacity but no weights; give both, or neither")
        if type(capacity) is not int and is_sequence(capacity):
            self._has_rows = True
            self._read_capacities(capacity, "resource")
            self._weights = self._read_rows(weights)
            return
        self._read_capacity(capacity)
        if (type(weights) is not np.ndarray or weights.ndim != 1) and _holds_rows(weights):
            raise InstanceError("the weights have rows, so give a list of one capacity per row")
        self._weights = (self._read_weights(weights),)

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
        """With rules, only the solve can tell."""
        profit = self._profit.integers
        endless = (copies == UNLIMITED) & (profit < 0 if self._minimize else profit > 0)
        for column in self._weights:
            endless &= column.integers == 0
        if self._max_items is None and not self._rules and endless.any():
            raise InstanceError(
                f"the profit is unbounded: {nth(int(endless.argmax()), 'item', self._names)} has "
                f"a {'negative cost' if self._minimize else 'positive profit'}, no weight and "
                "unlimited copies"
            )


class SharingInstance(BaseInstance):
    """Share one capacity so that the class with the least profit gets as much as possible.

    `classes` has a label per item, or maps each label to the positions of its items, which lets
    a class be empty. The other arguments are as for `Instance`.

    >>> SharingInstance([6, 5, 4], [4, 3, 3], {"north": [0, 2], "south": [1]}, 7).classes
    ('north', 'south', 'north')
    """

    _ARGUMENTS = ("profits", "weights", "classes", "capacity", "names")

    def __init__(
        self,
        profits: Values,
        weights: Values,
        classes: Iterable[Hashable] | Mapping[Hashable, Iterable[int]],
        capacity: Number | Container,
        *,
        names: Iterable[Any] | None = None,
    ) -> None:
        super().__init__(profits, names)
        self._weights = (self._read_weights(weights),)
        if isinstance(capacity, Container):
            if capacity.at_least is not None or capacity.copies not in (None, 1):
                raise InstanceError("fair sharing has one container, without a least load")
            capacity = capacity.capacity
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
        self._note_indexes(profits=profits, weights=weights, classes=classes, names=names)

    @property
    def classes(self) -> tuple[Hashable, ...]:
        """The label of each item's class."""
        return tuple(map(self._class_labels.__getitem__, self._classes.tolist()))

    @property
    def capacity(self) -> Any:
        return self._capacity

    def _options(self) -> tuple[Any, ...]:
        return self.classes, frozenset(self._class_labels)

    def _arguments(self) -> dict[str, Any]:
        members: dict[Hashable, list[int]] = {label: [] for label in self._class_labels}
        for item, label in enumerate(self.classes):
            members[label].append(item)
        return super()._arguments() | {"classes": members}


def _as_limits(container: Container, weights: Any, rules: Any) -> tuple[Any, Any]:
    """One container as a capacity, and its least load as further rules."""
    if container.copies not in (None, 1):
        raise InstanceError("an Instance has one container; for several use MultipleInstance")
    if container.at_least is None or weights is None:
        return container.capacity, rules
    rules = [rules] if isinstance(rules, Rule) else list(rules or ())
    rows = weights if is_sequence(container.capacity) else [weights]
    for row, least in zip(rows, container._least, strict=False):
        rules += [Total(row, at_least=least, name="the least load")] if least else []
    return container.capacity, rules


def _holds_rows(weights: Any) -> bool:
    if isinstance(weights, list | tuple):
        return bool(weights) and (isinstance(weights[0], Column) or is_sequence(weights[0]))
    return getattr(weights, "ndim", 1) == 2


def _objects(rows: list[NDArray[Any]]) -> NDArray[np.object_]:
    """One table of Python numbers. Short floats stay NumPy's, to keep their decimal form."""
    short = (np.float16, np.float32)
    return np.array([list(row) if row.dtype in short else row.tolist() for row in rows], object)
