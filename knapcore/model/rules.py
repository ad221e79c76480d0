"""Rules as users state them. A rule checks and copies its input, and never changes.

It knows no instance: `constraints` finds the items that it speaks of.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from decimal import Decimal
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.column import Column
from knapcore.exact.conversion import Values, read_column
from knapcore.exact.labels import UNLIMITED, read_count
from knapcore.exact.scalars import is_missing, read_amount, read_number
from knapcore.exact.sequences import as_tuple, is_sequence
from knapcore.exact.units import Number
from knapcore.model.indexes import Indexes, indexes_of
from knapcore.model.matrix import read_matrix
from knapcore.model.printing import abridged, suggestion
from knapcore.model.state import Rebuilt

#: One number for every label, or one for each label that has a limit.
Limit: TypeAlias = Number | Mapping[Any, Number | None] | Iterable[Any] | None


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

    __slots__ = ("_by", "_limits", "_penalty")

    def _read_limits(
        self, by: Iterable[Hashable] | None, penalty: Number | None, **limits: Any
    ) -> None:
        kind = type(self).__name__
        if penalty is not None:
            read_amount(penalty, f"the penalty of {kind}")
        self._penalty = int(penalty) if isinstance(penalty, np.integer) else penalty
        self._by = None if by is None else as_tuple(by, f"`by` of {kind}")
        self._limits: dict[str, Any] = {}
        for side, limit in limits.items():
            if self._rows is not None and is_sequence(limit):
                self._limits[side] = self._read_row_limits(limit, side)
                continue
            if hasattr(limit, "to_dict") and hasattr(limit, "index"):  # A pandas column by label.
                limit = limit.to_dict()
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

    @property
    def _rows(self) -> int | None:
        """How many rows a matrix has."""
        return None

    def _read_row_limits(self, limits: Any, side: str) -> tuple[Number | None, ...]:
        given = as_tuple(limits, f"{side} of Total")
        if len(given) != self._rows:
            raise InstanceError(
                f"the matrix of Total has {self._rows} rows but {len(given)} limits in {side}"
            )
        return tuple(
            limit
            if type(limit) is int or (type(limit) is float and math.isfinite(limit))
            else self._read_limit(limit, side, f"{side}[{row}] of Total")
            for row, limit in enumerate(given)
        )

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

    @property
    def penalty(self) -> Number | None:
        return self._penalty


class Total(_Sum):
    """Limits the sum of a column over the chosen items.

    Args:
        values: A number per item, of any sign. Each copy counts. A dict by position or name
            leaves out the items that add nothing. A matrix, sparse or not, has a row for each sum.
        at_least, at_most, exactly: A number, or with `by` a dict from labels to numbers, or with
            a matrix a number per row.
        penalty: Makes the limits soft. Each unit beyond one is taken off the profit, or added to
            the cost, so many times.
        by: A label per item, or None for an item that does not count. The limits then hold for
            the sum of each label.
        name: What results and errors call this rule.

    >>> Total([30, 45, 20], at_least=50)
    Total([30, 45, 20], at_least=50)
    """

    __slots__ = ("_column", "_keys", "_matrix")

    _ARGUMENTS = ("values", "at_least", "at_most", "exactly", "by", "penalty", "name")

    def __init__(
        self,
        values: Values | Mapping[Any, Number] | Any,
        *,
        at_least: Limit = None,
        at_most: Limit = None,
        exactly: Limit = None,
        by: Iterable[Hashable] | None = None,
        penalty: Number | None = None,
        name: str | None = None,
    ) -> None:
        where = f" in Total {name or ''}".rstrip()
        #: The items of a dict, or the places of a matrix's entries. `_column` has their values.
        self._keys = tuple(values) if isinstance(values, Mapping) else None
        self._matrix = None if self._keys is not None else read_matrix(values, where)
        super().__init__(name, () if self._matrix else indexes_of(values=values, by=by))
        if self._matrix is not None:
            if by is not None:
                raise InstanceError("Total has a matrix, whose rows take the place of `by`")
            self._column = self._matrix.column
        else:
            listed = list(values.values()) if isinstance(values, Mapping) else values
            self._column = read_column(listed, "value", self._keys, where)
        self._read_limits(by, penalty, at_least=at_least, at_most=at_most, exactly=exactly)

    @property
    def values(self) -> Any:
        """A read-only array, or a dict if one was given. A matrix has the method `toarray`."""
        if self._keys is not None:
            return dict(zip(self._keys, self._column.numbers().tolist(), strict=True))
        return self._matrix or self._column.numbers()

    @property
    def _rows(self) -> int | None:
        return None if self._matrix is None else self._matrix.shape[0]

    def _arguments(self) -> dict[str, Any]:
        values = self._column if self._keys is None and self._matrix is None else self.values
        more = {"by": self._by, "penalty": self._penalty, "name": self._name}
        return {"values": values, **self._limits, **more}


class Count(_Sum):
    """Limits how many of some items are chosen, with each copy counted.

    `items` are positions or names, or a column of booleans; by default all items count. The other
    arguments are as for `Total`.

    >>> Count(by=["QB", "RB", "RB"], at_most={"RB": 1})
    Count(at_most={'RB': 1}, by=('QB', 'RB', 'RB'))
    """

    __slots__ = ("_items",)

    _ARGUMENTS = ("items", "at_least", "at_most", "exactly", "by", "penalty", "name")

    def __init__(
        self,
        items: Iterable[Any] | None = None,
        *,
        at_least: Limit = None,
        at_most: Limit = None,
        exactly: Limit = None,
        by: Iterable[Hashable] | None = None,
        penalty: Number | None = None,
        name: str | None = None,
    ) -> None:
        self._items = None if items is None else _read_items(items, "Count")
        super().__init__(name, indexes_of(by=by) + _mask_index(items))
        self._read_limits(by, penalty, at_least=at_least, at_most=at_most, exactly=exactly)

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
    """Of each pair of items, the first is chosen only together with the second.

    A list in place of the second asks for at least one of its items.

    >>> Requires([("tent", ["pegs", "stones"])]).pairs
    (('tent', ['pegs', 'stones']),)
    """

    __slots__ = ()

    def __init__(self, pairs: Iterable[Iterable[Any]], *, name: str | None = None) -> None:
        super().__init__(pairs, name=name)
        self._ends = tuple(map(_listed_options, self._ends))


class Bonus(_PairRule):
    """Each pair's value, of any sign, is added to the profit or the cost if both are chosen.

    `values` has a number per pair, or is one for all.
    """

    __slots__ = ("_column",)
    _ARGUMENTS = ("pairs", "values", "name")

    def __init__(
        self, pairs: Iterable[Iterable[Any]], values: Values | Number, *, name: str | None = None
    ) -> None:
        super().__init__(pairs, name=name)
        count = len(self._ends) // 2
        listed = values if isinstance(values, Column) or is_sequence(values) else [values] * count
        self._column = read_column(listed, "value", None, " in Bonus")
        if len(self._column) != count:
            raise InstanceError(f"Bonus has {count} pairs but {len(self._column)} values")

    @property
    def values(self) -> NDArray[Any]:
        """A read-only array."""
        return self._column.numbers()

    def _arguments(self) -> dict[str, Any]:
        return {"pairs": self.pairs, "values": self._column, "name": self._name}


class Slots(Rule):
    """Each chosen item fills one slot that it is eligible for, and every slot is filled.

    Args:
        eligible: For each item a list of slots, or text such as "PG/SG".
        counts: How many there are of each slot.
        factors: For some slots, what the profit and the weights of an item there are multiplied
            by. Two choices differ only if their items differ, or an item's factor does.

    >>> Slots(["PG/SG", ["C"]], {"PG": 1, "SG": 0, "C": 1}).eligible
    (('PG', 'SG'), ('C',))
    """

    __slots__ = ("_counts", "_eligible", "_factors")
    _ARGUMENTS = ("eligible", "counts", "factors", "name")

    def __init__(
        self,
        eligible: Iterable[Any],
        counts: Mapping[Any, int],
        *,
        factors: Mapping[Any, Number] | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(name, indexes_of(eligible=eligible))
        self._counts = _by_slot(counts, "counts", read_count)
        if UNLIMITED in self._counts.values():
            raise InstanceError("every slot is filled, so no count of Slots can be infinite")
        self._factors = None
        if factors is not None:
            self._check_slots(_by_slot(factors, "factors", read_amount), "a factor for")
            self._factors = dict(factors)
        self._eligible = tuple(map(self._slots_of, as_tuple(eligible, "`eligible` of Slots")))

    @property
    def eligible(self) -> tuple[tuple[Hashable, ...], ...]:
        return self._eligible

    @property
    def counts(self) -> dict[Hashable, int]:
        return dict(self._counts)

    @property
    def factors(self) -> dict[Hashable, Number] | None:
        return None if self._factors is None else dict(self._factors)

    def _slots_of(self, given: Any) -> tuple[Hashable, ...]:
        slots = [] if is_missing(given) else [given]
        if isinstance(given, str) and given not in self._counts:
            slots = [*filter(None, map(str.strip, given.split("/")))]
        elif isinstance(given, Set) or is_sequence(given):
            slots = list(given)
        self._check_slots(slots, "an item that is eligible for")
        return tuple(slot for slot in self._counts if slot in slots)

    def _check_slots(self, slots: Iterable[Any], what: str) -> None:
        for slot in slots:
            if not isinstance(slot, Hashable) or slot not in self._counts:
                raise InstanceError(
                    f"Slots has {what} {reprlib.repr(slot)}, which has no count"
                    f"{suggestion(slot, list(self._counts))}; a slot that is not needed has 0"
                )


def _by_slot(numbers: Any, argument: str, read: Callable[[Any, str], Any]) -> dict[Any, Any]:
    if not hasattr(numbers, "items"):
        raise InstanceError(f"{argument} of Slots must be a dict such as {{'PG': 1, 'C': 2}}")
    return {slot: read(n, f"{argument}[{slot!r}] of Slots") for slot, n in numbers.items()}


def _listed_options(end: Any) -> Any:
    """A tuple stays one, since it may be an item's name."""
    if type(end) in (int, str, tuple) or not (isinstance(end, Set) or is_sequence(end)):
        return end
    return list(_read_items(end, "Requires"))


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
        if isinstance(pair, set | frozenset) and kind != "Requires":  # Their order is free.
            both = tuple(pair)
        if len(both) != 2:
            raise InstanceError(
                f"{kind} needs a list of pairs such as [('a', 'b')], and "
                f"{reprlib.repr(pair)} is no pair"
            )
        ends += both
    return tuple(ends)
