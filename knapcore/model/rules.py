"""Rules as users state them. A rule checks and copies its input, and never changes.

It knows no instance: `constraints` finds the items that it speaks of.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Set
from decimal import Decimal
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.conversion import Values, read_column
from knapcore.exact.labels import read_count
from knapcore.exact.scalars import read_number
from knapcore.exact.sequences import as_tuple, is_sequence
from knapcore.exact.units import Number
from knapcore.model.indexes import Indexes, indexes_of
from knapcore.model.printing import abridged
from knapcore.model.state import Rebuilt

#: One number for every label, or one for each label that has a limit.
Limit: TypeAlias = Number | Mapping[Any, Number | None] | None


class Rule(Rebuilt):
    """What all rules have. Their arguments are their attributes."""

    __slots__ = ("_indexes", "_name")

    def __init__(self, name: str | None, indexes: Indexes = ()) -> None:
        if not isinstance(name, str | None):
            raise InstanceError(f"a rule's name must be text, not {reprlib.repr(name)}")
        self._name = name
        self._indexes = tuple((f"{what} of {type(self).__name__}", i) for what, i in indexes)

    @property
    def name(self) -> str | None:
        """What results and errors call this rule."""
        return self._name

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rule) or type(other) is not type(self):
            return NotImplemented
        return self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash((type(self), self._name))

    def __str__(self) -> str:
        """The name, or else a short form of the call that made the rule."""
        return self._call(shown=3) if self._name is None else self._name

    def __repr__(self) -> str:
        return self._call(shown=12)

    def _call(self, shown: int) -> str:
        parts = [
            ("" if argument == self._ARGUMENTS[0] else f"{argument}=") + abridged(value, shown)
            for argument in self._ARGUMENTS
            if (value := getattr(self, argument)) is not None
        ]
        return f"{type(self).__name__}({', '.join(parts)})"


class _Sum(Rule):
    """A sum over the chosen items, with limits."""

    __slots__ = ("_by", "_limits")

    def _read_limits(self, by: Iterable[Hashable] | None, **limits: Limit) -> None:
        kind = type(self).__name__
        self._by = None if by is None else as_tuple(by, f"`by` of {kind}")
        self._limits: dict[str, Any] = {}
        for side, limit in limits.items():
            if hasattr(limit, "to_dict") and hasattr(limit, "index"):  # A pandas column by label.
                limit = limit.to_dict()  # type: ignore[union-attr]
            if not isinstance(limit, Mapping):
                self._limits[side] = self._read_limit(limit, side, f"{side} of {kind}")
            elif by is None:
                raise InstanceError(
                    f"{side} of {kind} has a limit per label, so it needs `by`: a label per item"
                )
            else:
                self._limits[side] = {
                    label: self._read_limit(value, side, f"{side}[{label!r}] of {kind}")
                    for label, value in limit.items()
                }
        if all(limit is None for limit in limits.values()):
            raise InstanceError(f"{kind} needs a limit: at_least, at_most or exactly")

    def _read_limit(self, limit: Any, side: str, subject: str) -> Number | None:
        endless = {"at_least": -math.inf, "at_most": math.inf}.get(side)
        if limit is None or (
            isinstance(limit, float | np.floating | Decimal)
            and str(limit).lower()[:4].rstrip("i") == str(endless)
        ):
            return None
        read_number(limit, subject)
        if isinstance(self, Count):
            return read_count(limit, subject)
        number: Number = int(limit) if isinstance(limit, np.integer) else limit
        return number

    def _limit(self, side: str) -> Limit:
        limit: Limit = self._limits[side]
        return dict(limit) if isinstance(limit, dict) else limit

    @property
    def at_least(self) -> Limit:
        return self._limit("at_least")

    @property
    def at_most(self) -> Limit:
        return self._limit("at_most")

    @property
    def exactly(self) -> Limit:
        return self._limit("exactly")

    @property
    def by(self) -> tuple[Hashable, ...] | None:
        return self._by


class Total(_Sum):
    """Limits the sum of a column over the chosen items.

    Args:
        values: A number per item, of any sign. Each copy counts.
        at_least, at_most, exactly: A number, or with `by` a dict from labels to numbers.
        by: A label per item, or None for an item that does not count. The limits then hold for
            the sum of each label.
        name: What results and errors call this rule.

    >>> Total([30, 45, 20], at_least=50)
    Total([30, 45, 20], at_least=50)
    """

    __slots__ = ("_column",)

    _ARGUMENTS = ("values", "at_least", "at_most", "exactly", "by", "name")

    def __init__(
        self,
        values: Values,
        *,
        at_least: Limit = None,
        at_most: Limit = None,
        exactly: Limit = None,
        by: Iterable[Hashable] | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(name, indexes_of(values=values, by=by))
        self._column = read_column(values, "value", None, f" in Total {name or ''}".rstrip())
        self._read_limits(by, at_least=at_least, at_most=at_most, exactly=exactly)

    @property
    def values(self) -> NDArray[Any]:
        """A read-only array."""
        return self._column.numbers()

    def _arguments(self) -> dict[str, Any]:
        return {"values": self._column, **self._limits, "by": self._by, "name": self._name}


class Count(_Sum):
    """Limits how many of some items are chosen, with each copy counted.

    `items` are positions or names, or a column of booleans; by default all items count. The other
    arguments are as for `Total`.

    >>> Count(by=["QB", "RB", "RB"], at_most={"RB": 1})
    Count(at_most={'RB': 1}, by=('QB', 'RB', 'RB'))
    """

    __slots__ = ("_items",)

    _ARGUMENTS = ("items", "at_least", "at_most", "exactly", "by", "name")

    def __init__(
        self,
        items: Iterable[Any] | None = None,
        *,
        at_least: Limit = None,
        at_most: Limit = None,
        exactly: Limit = None,
        by: Iterable[Hashable] | None = None,
        name: str | None = None,
    ) -> None:
        self._items = None if items is None else _read_items(items, "Count")
        super().__init__(name, indexes_of(by=by) + _mask_index(items))
        self._read_limits(by, at_least=at_least, at_most=at_most, exactly=exactly)

    @property
    def items(self) -> tuple[Any, ...] | None:
        return self._items


class _ItemRule(Rule):
    __slots__ = ("_items",)

    _ARGUMENTS: ClassVar[tuple[str, ...]] = ("items", "name")

    def __init__(self, items: Iterable[Any], *, name: str | None = None) -> None:
        super().__init__(name, _mask_index(items))
        self._items = _read_items(items, type(self).__name__)

    @property
    def items(self) -> tuple[Any, ...]:
        return self._items


class Include(_ItemRule):
    """At least one copy of each of these items is chosen. They are given as for `Count`."""

    __slots__ = ()


class Exclude(_ItemRule):
    """None of these items is chosen. They are given as for `Count`."""

    __slots__ = ()


class _PairRule(Rule):
    __slots__ = ("_ends",)

    _ARGUMENTS: ClassVar[tuple[str, ...]] = ("pairs", "name")

    def __init__(self, pairs: Iterable[Iterable[Any]], *, name: str | None = None) -> None:
        super().__init__(name)
        #: The items of all pairs, one pair after another.
        self._ends = _read_pairs(pairs, type(self).__name__)

    @property
    def pairs(self) -> tuple[tuple[Any, Any], ...]:
        return tuple(zip(self._ends[::2], self._ends[1::2], strict=True))


class Conflicts(_PairRule):
    """Of each pair of items, given by position or by name, at most one is chosen."""

    __slots__ = ()


class Requires(_PairRule):
    """Of each pair of items, the first is chosen only together with the second."""

    __slots__ = ()


def _read_items(items: Any, kind: str) -> tuple[Any, ...]:
    if isinstance(items, str | int | np.integer):
        return (items,)
    return as_tuple(list(items) if isinstance(items, Set) else items, f"the items of {kind}")


def _mask_index(items: object) -> Indexes:
    """Only a column of booleans has an entry for each item."""
    return indexes_of(items=items) if str(getattr(items, "dtype", "")).startswith("bool") else ()


def _read_pairs(pairs: Any, kind: str) -> tuple[Any, ...]:
    if getattr(pairs, "shape", ())[1:] == (2,):
        return tuple(np.asarray(pairs).ravel().tolist())
    ends: list[Any] = []
    for pair in _read_items(pairs, kind):
        both = tuple(pair) if type(pair) is tuple or is_sequence(pair) else ()
        if isinstance(pair, set | frozenset) and kind == "Conflicts":  # Their order is free.
            both = tuple(pair)
        if len(both) != 2:
            raise InstanceError(
                f"{kind} needs a list of pairs such as [('a', 'b')], and "
                f"{reprlib.repr(pair)} is no pair"
            )
        ends += both
    return tuple(ends)
