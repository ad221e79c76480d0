"""The answer of a solve."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import asdict, astuple, dataclass
from itertools import starmap
from typing import Any, Literal, TypeAlias

import numpy as np

from knapcore.exact.column import narrowed
from knapcore.exact.units import Number
from knapcore.model import frames
from knapcore.model.container import Container
from knapcore.model.instance import BaseInstance
from knapcore.model.packing import Layout, Packing
from knapcore.model.patterns import Pattern, bins_of, packed_copies
from knapcore.model.printing import abridged, call
from knapcore.model.rule_check import RuleTotal as RuleTotal  # Pickles name this module.
from knapcore.model.rules import Rule
from knapcore.model.state import version_of, versioned
from knapcore.model.stats import Stats
from knapcore.runtime.lazy import cached_property

Status: TypeAlias = Literal[
    "optimal",
    "infeasible",
    "time_limit",
    "memory_limit",
    "gap_limit",
    "precision_limit",
    "interrupted",
]

_FIELDS = (
    "status",
    "value",
    "bound",
    "gap",
    "weight",
    "items",
    "names",
    "counts",
    "assignment",
    "class_profits",
)
#: These are shown only by the results that they apply to.
_OPTIONAL_FIELDS = ("capacity", "totals", "conflict", "slots", "unique")
#: Those that version 2 of the pickles lacks.
_ADDED = ("slots", "conflict_labels", "unique")
#: The fields that a pickle holds as they are, under their names without the underscore.
_PLAIN = (*_FIELDS[:5], "names", "_size", "_has_copies", "_class_profits", "capacity", "conflict")

#: `to_dict` lists the copies in each bin up to this many. Beyond it there are the patterns.
_LISTED_COPIES = 10**6


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A solution that was checked in exact arithmetic, and what is proved about it.

    Numbers have the units and the type of the instance's. Results are equal if all but their
    statistics are.

    Attributes:
        status: "optimal" or "infeasible" if that is proved, and otherwise what stopped the solve.
        value: The profit of the solution; for sharing, the least profit of a class. None if there
            is no solution, or none was found before a limit.
        bound: No solution is better: none is worth more, or when minimising less.
        gap: How far apart the two are, as a share of the greater in size. 0 if they are equal,
            and infinite without a solution.
        weight: The total weight, or a tuple with one per resource. None without weights.
        names: The names of `items`, if the instance has names.
        stats: The work that was done.
        totals: Each rule's total beside its limits.
        conflict: If the status is "infeasible": rules that cannot hold together, none of which
            can be dropped unless that takes far longer to tell than the proof did. With
            containers, those that are too few, and the rules.
        conflict_labels: For each of those, the labels or rows whose limits are to blame.
        slots: With `Slots`: the items in each slot, by name, or by position if they have none.
        unique: With least loads in knapsacks: whether no other solution is as good. None if a
            short search cannot tell.
        alternative: If it is not unique, the patterns of another such solution.
        capacity: In a `frontier`, the capacity that this result is for.
        patterns: With containers: what each knapsack holds, or each way in which bins are filled.

    >>> from knapcore import Instance, solve
    >>> solve(Instance([60, 100, 120], [10, 20, 30], 50))
    Result(status='optimal', value=220, bound=220, gap=0.0, weight=50, items=(1, 2))
    """

    status: Status
    value: Number | None
    bound: Number | None
    gap: float
    weight: Number | tuple[Number, ...] | None
    names: tuple[Any, ...] | None
    stats: Stats
    _packing: Packing
    _size: int
    _class_profits: dict[Hashable, Number] | None
    #: Where the chosen rows come from. A pickle of version 1 has neither.
    _rows: BaseInstance | frames.Table | None = None
    totals: tuple[RuleTotal, ...] = ()
    conflict: tuple[Rule | Container, ...] | None = None
    capacity: Number | None = None
    patterns: tuple[Pattern, ...] | None = None
    conflict_labels: tuple[tuple[Hashable, ...], ...] | None = None
    slots: dict[Hashable, tuple[Any, ...]] | None = None
    unique: bool | None = None
    alternative: tuple[Pattern, ...] | None = None

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> Result:
        """Takes over a dict of fields: a frozen class's own constructor is a tenth of a solve."""
        result = object.__new__(cls)
        object.__setattr__(result, "__dict__", fields)
        return result

    @cached_property
    def items(self) -> tuple[int, ...]:
        """The positions of the chosen items in the instance, rising."""
        return tuple(self._packing.items.tolist())

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """How many are taken of each item of the instance."""
        counts = self._packing.counts
        return self._spread(1 if counts is None else counts, 0)

    @cached_property
    def assignment(self) -> tuple[int | None, ...] | None:
        """With several knapsacks: for each item, the position of its knapsack, or None."""
        knapsacks = self._packing.knapsacks
        return None if knapsacks is None else self._spread(knapsacks, None)

    @cached_property
    def bins(self) -> tuple[tuple[int, ...], ...] | None:
        """With containers: for each, the position of every copy that it holds."""
        if self.patterns is not None:
            return bins_of(self.patterns)
        if (knapsacks := self._packing.knapsacks) is None:
            return None
        used = range(knapsacks.max(initial=-1) + 1)  # All that a pickle of version 1 tells.
        return tuple(tuple(self._packing.inside(k).items.tolist()) for k in used)

    @property
    def class_profits(self) -> dict[Hashable, Number] | None:
        """For sharing: the profit of each class, by its label."""
        return None if self._class_profits is None else dict(self._class_profits)

    @property
    def conflict_names(self) -> tuple[str, ...] | None:
        """The name of each rule in `conflict`, or else a short form of it, with its labels."""
        if self.conflict is None:
            return None
        labels = self.conflict_labels or [()] * len(self.conflict)
        return tuple(
            f"{rule} for {abridged(own)[1:-1].rstrip(',')}" if own else str(rule)
            for rule, own in zip(self.conflict, labels, strict=True)
        )

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, in lists and dicts. Numbers keep their types."""
        fields = {name: getattr(self, name) for name in _FIELDS}
        if self.capacity is not None:
            fields["capacity"] = self.capacity
        if self.totals or self.value is None:
            fields |= {"totals": [*map(asdict, self.totals)], "conflict": self.conflict_names}
        if (patterns := self.patterns) is not None:
            listed = packed_copies(patterns) <= _LISTED_COPIES
            fields["bins"] = [*map(list, bins_of(patterns))] if listed else None
            fields["patterns"] = [*map(_pattern_record, patterns)]
        if self.slots is not None:
            fields["slots"] = _in_lists({str(slot): items for slot, items in self.slots.items()})
        if self.unique is not None:
            other = self.alternative and [*map(_pattern_record, self.alternative)]
            fields |= {"unique": self.unique, "alternative": other}
        return {**_in_lists(fields), "stats": self.stats.to_dict()}

    def to_frame(self) -> Any:
        """The chosen items as a data frame, with a column `count` if there are copies.

        Items that were read from a frame are its own rows, under its own index. Otherwise the
        frame is pandas', or Polars' if only that is installed.
        """
        source = getattr(self._rows, "source", None)
        if source is not None and (frame := source.frame(self._packing.items)) is not None:
            return frames.with_columns(frame, frames.unused_names(self._choices(), frame.columns))
        return frames.frame_of(self._table())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        names: tuple[str, ...] = (*_FIELDS, *_OPTIONAL_FIELDS)
        if self.patterns is not None and other.patterns is not None:
            names += ("patterns",)
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def __hash__(self) -> int:
        return hash((self.status, self.value, self.bound, self.weight))

    def __repr__(self) -> str:
        hidden = ("totals", "counts" if self._packing.counts is None else "")
        shown = (name for name in (*_FIELDS, *_OPTIONAL_FIELDS) if name not in hidden)
        fields = [(name, getattr(self, name)) for name in shown]
        fields.append(("patterns", self.patterns if self.assignment is None else None))
        return call(self, {k: abridged(v) for k, v in fields if v is not None or k == "value"})

    def _repr_html_(self) -> str:
        facts = {name: getattr(self, name) for name in ("value", "bound", "weight", "capacity")}
        table = self._table()
        rows = {table["index_names"][0] or "": table["index"]} | table["columns"]
        headings = ("name", "label", "total", "at_least", "at_most")
        totals = {name: [getattr(total, name) for total in self.totals] for name in headings}
        conflict = self.conflict_names or ()
        return frames.html(
            self.status,
            facts,
            frames.html_table(rows, len(self.items)),
            frames.html_table(totals, len(self.totals)),
            frames.html_table({"These rules cannot hold together": conflict}, len(conflict)),
        )

    def __getstate__(self) -> dict[str, Any]:
        packing = self._packing
        arrays = (packing.items, packing.counts, packing.knapsacks)
        layout = packing.layout and astuple(packing.layout)
        return versioned(
            **{name.lstrip("_"): getattr(self, name) for name in _PLAIN},
            packing=[None if array is None else array.tolist() for array in arrays],
            layout=layout,
            stats=self.stats.__getstate__(),
            totals=[*map(astuple, self.totals)],
            patterns=self.patterns and [*map(astuple, self.patterns)],
            rows=self._chosen_rows(),
            alternative=self.alternative and [*map(astuple, self.alternative)],
            **{name: getattr(self, name) for name in _ADDED},
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if version_of(state) > 1:
            arrays: list[Any] = [a if a is None else narrowed(a) for a in state["packing"]]
            items, counts, knapsacks = arrays
            stats = object.__new__(Stats)
            stats.__setstate__(state["stats"])
            layout, patterns, other = state["layout"], state["patterns"], state.get("alternative")
            state = {name: state[name.lstrip("_")] for name in _PLAIN} | {
                "_packing": Packing(items, counts, knapsacks, layout and Layout(*layout)),
                "totals": tuple(starmap(RuleTotal, state["totals"])),
                "patterns": patterns and tuple(starmap(Pattern, patterns)),
                "alternative": other and tuple(starmap(Pattern, other)),
                **{name: state.get(name) for name in _ADDED},
                "_rows": state["rows"],
                "stats": stats,
            }
        vars(self).update(state)

    @cached_property
    def _has_copies(self) -> bool:
        return isinstance(self._rows, BaseInstance) and self._rows._copies is not None

    def _chosen_rows(self) -> frames.Table | None:
        rows = self._rows
        return rows._table(self._packing.items) if isinstance(rows, BaseInstance) else rows

    def _choices(self) -> dict[str, list[Any]]:
        """What the solution says of each chosen item, beyond that it is chosen."""
        packing, choices = self._packing, {}
        if packing.counts is not None or self._has_copies:
            choices["count"] = packing.taken.tolist()
        if packing.knapsacks is not None:
            choices["knapsack"] = packing.knapsacks.tolist()
        if self.slots is not None:
            choices["slot"] = [*map(self._slots_of, self.names or self.items)]
        return choices

    def _slots_of(self, item: object) -> Hashable:
        slots = [slot for slot, items in (self.slots or {}).items() if item in items]
        return slots[0] if len(slots) == 1 else ", ".join(map(str, slots))

    def _table(self) -> frames.Table:
        names = {} if self.names is None else {"name": list(self.names)}
        table = self._chosen_rows() or frames.Table(
            columns=names, index=list(self.items), index_names=["item"]
        )
        columns = table["columns"] | frames.unused_names(self._choices(), table["columns"])
        return frames.Table(columns=columns, index=table["index"], index_names=table["index_names"])

    def _spread(self, chosen: Any, otherwise: int | None) -> tuple[Any, ...]:
        values = np.full(self._size, otherwise, object)
        values[self._packing.items] = chosen
        return tuple(values.tolist())


def relative_gap(value: int | None, bound: int | None) -> float:
    """It is 0 only if they are equal, however long the numbers."""
    if value is None or bound is None:
        return math.inf
    return max((bound - value) / max(bound, -value), math.ulp(0)) if bound > value else 0.0


def _pattern_record(pattern: Pattern) -> dict[str, Any]:
    return _in_lists({name: value for name, value in asdict(pattern).items() if value is not None})


def _in_lists(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: list(v) if isinstance(v, tuple) else v for name, v in fields.items()}
