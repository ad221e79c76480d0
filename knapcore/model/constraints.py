"""Rules held against the items of one instance: names become positions, and limits integers."""

from __future__ import annotations

import reprlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.column import Column, Integers
from knapcore.exact.labels import UNLABELLED, number_labels
from knapcore.exact.scalars import read_number
from knapcore.exact.sequences import nth
from knapcore.exact.units import WHOLE, Number, Rational, Units
from knapcore.interface.nodes import Ints
from knapcore.model.rules import Conflicts, Count, Exclude, Include, Requires, Rule, Total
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


Constraint: TypeAlias = Sums | Fixed | Pairs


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
            fault = f"is no item's name{_suggestion(item, self.names)}"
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
    if isinstance(rule, Conflicts | Requires):
        if any(type(end) is bool for end in rule._ends[:1]):
            raise InstanceError(f"{subject} needs pairs of items, not of booleans")
        first, second = items.find(rule._ends, subject).reshape(-1, 2).T
        distinct = first != second
        if isinstance(rule, Conflicts) and not distinct.all():
            item = nth(int(first[distinct.argmin()]), "item", items.names)
            raise InstanceError(f"{subject} pairs {item} with itself; to rule it out use Exclude")
        return Pairs(first[distinct], second[distinct], isinstance(rule, Requires))
    raise InstanceError(f"{subject} must come from knapcore.rules, not be {reprlib.repr(rule)}")


def _sums(rule: Total | Count, items: Items, subject: str) -> Sums:
    column, counted = None, np.arange(items.size)
    if isinstance(rule, Total):
        column = rule._column
        items.check_length(len(column), "values", subject)
        counted = np.flatnonzero(column.integers)
    elif rule.items is not None:
        counted = np.unique(items.find(rule.items, subject))
    labels: tuple[Hashable, ...] = (None,)
    label = np.zeros(items.size, np.int64)
    if rule.by is not None:
        items.check_length(len(rule.by), "labels", subject)
        label, labels = number_labels(rule.by, "label", items.names)

    least, most, exactly = (
        _limit_by_label(limit, labels, subject)
        for limit in (rule.at_least, rule.at_most, rule.exactly)
    )
    units = WHOLE if column is None else column.units
    sums = Sums(counted, counted, counted, units, column, [], [], [], [], [])
    row = np.full(len(labels) + 1, UNLABELLED)  # The last entry is for the items without a label.
    for number, name in enumerate(labels):
        low = max(_given(least[number], exactly[number]), default=(None, None), key=_first)
        high = min(_given(most[number], exactly[number]), default=(None, None), key=_first)
        if low[0] is not None or high[0] is not None:
            row[number] = len(sums.labels)
            sums.labels.append(name)
            sums.low.append(low[0])
            sums.high.append(high[0])
            sums.at_least.append(low[1])
            sums.at_most.append(high[1])
    sums.items = counted[row[label[counted]] != UNLABELLED]
    sums.row = row[label[sums.items]]
    sums.values = np.ones_like(sums.items) if column is None else column.integers[sums.items]
    return sums


def _limit_by_label(limit: Any, labels: Sequence[Hashable], subject: str) -> list[Number | None]:
    if not isinstance(limit, dict):
        return [limit] * len(labels)
    known = set(labels)
    for label in limit:
        if label not in known:
            raise InstanceError(
                f"{subject} has a limit for the label {reprlib.repr(label)}, which no item has"
                + _suggestion(label, labels)
            )
    return [*map(limit.get, labels)]


def _given(*limits: Number | None) -> list[tuple[Rational, Number]]:
    return [(read_number(limit, "a limit"), limit) for limit in limits if limit is not None]


def _first(pair: tuple[Any, Any]) -> Any:
    return pair[0]


def _suggestion(word: object, choices: Sequence[Any]) -> str:
    from difflib import get_close_matches

    spelt = {str(choice).casefold(): choice for choice in choices[:10_000]}
    near = get_close_matches(str(word).casefold(), spelt, 1)
    return f" (did you mean {spelt[near[0]]!r}?)" if near else ""
