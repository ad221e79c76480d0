"""Rules held against the items of one instance: names become positions, and limits integers."""

from __future__ import annotations

import reprlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.column import Column, Integers, narrowed
from knapcore.exact.conversion import read_column
from knapcore.exact.labels import UNLABELLED, number_labels
from knapcore.exact.scalars import read_number
from knapcore.exact.sequences import nth
from knapcore.exact.units import WHOLE, Number, Rational, Units, common_units
from knapcore.interface.nodes import Ints
from knapcore.model.printing import suggestion
from knapcore.model.rules import (
    Bonus,
    Conflicts,
    Count,
    Exclude,
    Include,
    Requires,
    Rule,
    Slots,
    Total,
)
from knapcore.model.seats import Seats
from knapcore.runtime.lazy import cached_property

_AMBIGUOUS = -1


@dataclass(slots=True, eq=False)
class Sums:
    """A `Total` or a `Count`: one sum for each label that has a limit.

    Attributes:
        items, row, values: The entries: an item, the sum that it counts in, and what one copy
            adds there in `units`, which is not 0.
        column: The numbers of a `Total`, as the caller gave them.
        labels, at_least, at_most: For each sum, in the caller's terms.
        low, high: The same limits, exactly.
        penalty: If the limits are soft, its one number. They are then whole in `units`.
    """

    items: Ints
    row: Ints
    values: Integers
    units: Units
    column: Column | None
    labels: list[Hashable]
    at_least: list[Number | None]
    at_most: list[Number | None]
    low: list[Rational | None]
    high: list[Rational | None]
    penalty: Column | None = None

    @property
    def price(self) -> Units:
        """What one of `units` beyond a soft limit costs, if the penalty is not 0."""
        assert self.penalty is not None
        return self.units.times(self.penalty.units)

    def only(self, rows: Sequence[int]) -> Sums:
        """With just these sums, which rise."""
        kept = np.isin(self.row, rows)
        lists = ("labels", "at_least", "at_most", "low", "high")
        fields: dict[str, Any] = {name: [getattr(self, name)[r] for r in rows] for name in lists}
        row = np.searchsorted(rows, self.row[kept])
        return replace(self, items=self.items[kept], row=row, values=self.values[kept], **fields)


@dataclass(slots=True, eq=False)
class Fixed:
    """An `Include` if `chosen`, and else an `Exclude`. No item is listed twice."""

    items: Ints
    chosen: bool


@dataclass(slots=True, eq=False)
class Pairs:
    """A `Requires` if `requires`, and else a `Conflicts`. No item is paired with itself."""

    first: Ints
    second: Ints
    requires: bool


@dataclass(slots=True, eq=False)
class Alternatives:
    """A `Requires` with lists: `first[c]` needs an `option[k]` with `clause[k] == c`.

    No option is twice in a clause, or is its first item.
    """

    first: Ints
    clause: Ints
    option: Ints


@dataclass(slots=True, eq=False)
class Bonuses:
    """A `Bonus`. No item is paired with itself."""

    first: Ints
    second: Ints
    column: Column


Constraint: TypeAlias = Sums | Fixed | Pairs | Alternatives | Bonuses | Seats


def terms_of(constraint: Constraint) -> Units | None:
    """The units of what a rule adds to the value. None if it only says what is allowed."""
    if isinstance(constraint, Bonuses):
        return constraint.column.units
    return constraint.price if isinstance(constraint, Sums) and constraint.penalty else None


class Items:
    """Finds the items of an instance by position or by name."""

    def __init__(self, size: int, names: Sequence[Any] | None) -> None:
        self.size, self.names = size, names

    def find(self, items: Sequence[Any], subject: str) -> Ints:
        """The position of each. A boolean for every item stands for those that are true."""
        types = set(map(type, items))
        if types and types <= {bool, np.bool_}:
            self.check_length(len(items), "booleans", subject)
            return np.flatnonzero(items)
        are_positions = types == {int} and min(items) >= 0 and max(items) < self.size
        if are_positions and not self._has_numbers_as_names:
            return np.array(items, np.int64)
        return np.array([self._position(item, subject) for item in items], np.int64)

    def is_list(self, end: Any) -> bool:
        """Whether this stands for several items. A tuple may be the name of one."""
        return type(end) is list or (type(end) is tuple and not self._is_name(end))

    def _is_name(self, end: tuple[Any, ...]) -> bool:
        return all(isinstance(part, Hashable) for part in end) and end in self._by_name

    def check_length(self, length: int, what: str, subject: str) -> None:
        if length != self.size:
            raise InstanceError(
                f"there are {self.size} items but {length} {what} in {subject}; each item needs one"
            )

    @cached_property
    def _by_name(self) -> dict[Any, int]:
        positions: dict[Any, int] = {}
        for position, name in enumerate(self.names or ()):
            if isinstance(name, Hashable):
                positions[name] = _AMBIGUOUS if name in positions else position
        return positions

    @cached_property
    def _has_numbers_as_names(self) -> bool:
        return any(issubclass(kind, int | np.integer) for kind in set(map(type, self.names or ())))

    def _position(self, item: Any, subject: str) -> int:
        named = self._by_name.get(item) if isinstance(item, Hashable) else None
        numbered = isinstance(item, int | np.integer) and not isinstance(item, bool)
        if numbered and 0 <= item < self.size:
            if named in (None, item) or not self._has_numbers_as_names:
                return int(item)
            fault = "is one item's position and another's name; give the names as text"
        elif named == _AMBIGUOUS:
            fault = "is the name of several items; give a position, or make the names distinct"
        elif named is not None:
            return named
        elif numbered:
            fault = f"is no item's position: there are {self.size} items, counted from 0"
        elif self.names is None:
            fault = "is no position, and the instance has no names"
        else:
            fault = f"is no item's name{suggestion(item, self.names)}"
        raise InstanceError(f"{subject} lists {reprlib.repr(item)}, which {fault}")


def read_rules(rules: Sequence[Any], items: Items) -> tuple[Constraint, ...]:
    return tuple(_resolve(rule, position, items) for position, rule in enumerate(rules))


def _resolve(rule: object, position: int, items: Items) -> Constraint:
    subject = nth(position, "rule")
    if isinstance(rule, Rule):
        subject = f"{subject[:-1]}, {rule.name or type(rule).__name__})"
    if isinstance(rule, Total | Count):
        return _sums(rule, items, subject)
    if isinstance(rule, Include | Exclude):
        return Fixed(np.unique(items.find(rule.items, subject)), isinstance(rule, Include))
    if isinstance(rule, Slots):
        items.check_length(len(rule.eligible), "lists of slots", subject)
        return Seats.of(rule)
    if isinstance(rule, Requires) and any(map(items.is_list, rule._ends[1::2])):
        return _alternatives(rule, items, subject)
    if isinstance(rule, Conflicts | Requires | Bonus):
        if any(type(end) is bool for end in rule._ends[:1]):
            raise InstanceError(f"{subject} needs pairs of items, not of booleans")
        first, second = items.find(rule._ends, subject).reshape(-1, 2).T
        distinct = first != second
        if not isinstance(rule, Requires) and not distinct.all():
            item = nth(int(first[distinct.argmin()]), "item", items.names)
            advice = "add to its profit" if type(rule) is Bonus else "to rule it out use Exclude"
            raise InstanceError(f"{subject} pairs {item} with itself; {advice}")
        if isinstance(rule, Bonus):
            return Bonuses(first, second, rule._column)
        return Pairs(first[distinct], second[distinct], isinstance(rule, Requires))
    raise InstanceError(f"{subject} must come from knapcore.rules, not be {reprlib.repr(rule)}")


def _alternatives(rule: Requires, items: Items, subject: str) -> Alternatives:
    first: list[int] = []
    clause, option = [], []
    for item, end in zip(items.find(rule._ends[::2], subject), rule._ends[1::2], strict=True):
        options = set(items.find(end if items.is_list(end) else [end], subject).tolist())
        if not options:
            raise InstanceError(
                f"{subject} has an empty list for {nth(item, 'item', items.names)}; "
                "to rule it out use Exclude"
            )
        if item not in options:
            clause += [len(first)] * len(options)
            first.append(item)
            option += sorted(options)
    return Alternatives(*(np.array(part, np.int64) for part in (first, clause, option)))


def _sums(rule: Total | Count, items: Items, subject: str) -> Sums:
    counted, label, values, labels = _entries(rule, items, subject)
    column = rule._column if isinstance(rule, Total) else None
    least, most, exactly = (
        _limit_by_label(limit, labels, subject) for limit in rule._limits.values()
    )
    if rule.exactly is not None:
        least = [*map(partial(_tighter, max), least, exactly)]
        most = [*map(partial(_tighter, min), most, exactly)]
    limited = [k for k, pair in enumerate(zip(least, most, strict=True)) if pair != (None, None)]
    row = np.full(len(labels) + 1, UNLABELLED)  # The last entry is for the items without a label.
    row[limited] = np.arange(len(limited))
    kept = (row[label] != UNLABELLED) & (values != 0)
    least, most = [least[k] for k in limited], [most[k] for k in limited]
    sums = Sums(
        counted[kept], row[label[kept]], values[kept], WHOLE if column is None else column.units,
        column, [labels[k] for k in limited], least, most, _exactly(least), _exactly(most),
    )  # fmt: skip
    return sums if rule.penalty is None else _softened(sums, rule.penalty, subject)


def _entries(
    rule: Total | Count, items: Items, subject: str
) -> tuple[Ints, Ints, Integers, Sequence[Hashable]]:
    """The items, the number of the label that each counts for, and the values; then the labels."""
    counted: Ints
    if isinstance(rule, Count):
        counted = np.arange(items.size)
        if rule.items is not None:
            counted = np.unique(items.find(rule.items, subject))
        values = np.ones_like(counted)
    elif (matrix := rule._matrix) is not None:
        items.check_length(matrix.shape[1], "columns", subject)
        return matrix.item, matrix.row, matrix.column.integers, range(matrix.shape[0])
    elif rule._keys is not None:
        counted, values = items.find(rule._keys, subject), rule._column.integers
        if len(np.unique(counted)) != len(values):
            raise InstanceError(f"{subject} lists an item twice, by its position and by its name")
    else:
        items.check_length(len(rule._column), "values", subject)
        values = rule._column.integers[counted := np.flatnonzero(rule._column.integers)]
    if rule.by is None:
        return counted, np.zeros_like(counted), values, (None,)
    items.check_length(len(rule.by), "labels", subject)
    label, labels = number_labels(rule.by, "label", items.names)
    return counted, label[counted], values, labels


def _softened(sums: Sums, penalty: Number, subject: str) -> Sums:
    for low, high in zip(sums.low, sums.high, strict=True):
        if low is not None and high is not None and low > high:
            raise InstanceError(f"{subject} has a lower limit above its upper one")
    limits = [limit for limit in (*sums.at_least, *sums.at_most) if limit is not None]
    units = common_units([sums.units, read_column(limits, "limit", None).units])
    values = narrowed(sums.values.astype(object) * sums.units.in_terms_of(units))
    rate = read_column([penalty], "penalty", None)
    return replace(sums, values=values, units=units, penalty=rate)


def _exactly(limits: list[Number | None]) -> list[Rational | None]:
    # A whole float is what its digits say only while it is short.
    return [
        limit if limit is None or type(limit) is int
        else int(limit) if type(limit) is float and limit.is_integer() and abs(limit) < 2**53
        else read_number(limit, "a limit")
        for limit in limits
    ]  # fmt: skip


def _tighter(pick: Any, *limits: Number | None) -> Any:
    given = [limit for limit in limits if limit is not None]
    return pick(given, key=lambda limit: read_number(limit, "a limit"), default=None)


def _limit_by_label(limit: Any, labels: Sequence[Hashable], subject: str) -> list[Number | None]:
    if isinstance(limit, tuple):
        return list(limit)
    if not isinstance(limit, dict):
        return [limit] * len(labels)
    known = set(labels)
    for label in limit:
        if label not in known:
            raise InstanceError(
                f"{subject} has a limit for the label {reprlib.repr(label)}, which no item has"
                + suggestion(label, labels)
            )
    return [*map(limit.get, labels)]
