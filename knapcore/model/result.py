"""The answer of a solve."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from knapcore.exact.units import Number
from knapcore.model.packing import Packing
from knapcore.model.printing import abridged, call
from knapcore.model.stats import Stats

Status: TypeAlias = Literal[
    "optimal", "time_limit", "memory_limit", "gap_limit", "precision_limit", "interrupted"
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


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A solution that was checked in exact arithmetic, and what is proved about it.

    Numbers have the units and the type of the instance's. Results are equal if all but their
    statistics are.

    Attributes:
        status: "optimal" if that is proved, and otherwise what stopped the solve.
        value: The profit of the solution; for sharing, the least profit of a class.
        bound: No solution is worth more.
        gap: `(bound - value) / bound`, which is 0 just when the status is "optimal".
        weight: The total weight, or a tuple with one per resource.
        names: The names of `items`, if the instance has names.
        stats: The work that was done.

    >>> from knapcore import Instance, solve
    >>> solve(Instance([60, 100, 120], [10, 20, 30], 50))
    Result(status='optimal', value=220, bound=220, gap=0.0, weight=50, items=(1, 2))
    """

    status: Status
    value: Number
    bound: Number
    gap: float
    weight: Number | tuple[Number, ...]
    names: tuple[Any, ...] | None
    stats: Stats
    _packing: Packing
    _size: int
    _class_profits: dict[Hashable, Number] | None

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

    @property
    def class_profits(self) -> dict[Hashable, Number] | None:
        """For sharing: the profit of each class, by its label."""
        return None if self._class_profits is None else dict(self._class_profits)

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, in lists and dicts. Numbers keep their types."""
        fields = {name: getattr(self, name) for name in _FIELDS}
        plain = {k: list(v) if isinstance(v, tuple) else v for k, v in fields.items()}
        return {**plain, "stats": self.stats.to_dict()}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        return all(getattr(self, name) == getattr(other, name) for name in _FIELDS)

    def __hash__(self) -> int:
        return hash((self.status, self.value, self.bound, self.weight))

    def __repr__(self) -> str:
        shown = (name for name in _FIELDS if name != "counts" or self._packing.counts is not None)
        fields = ((name, getattr(self, name)) for name in shown)
        return call(self, {name: abridged(value) for name, value in fields if value is not None})

    def _spread(self, chosen: Any, otherwise: int | None) -> tuple[Any, ...]:
        values = np.full(self._size, otherwise, object)
        values[self._packing.items] = chosen
        return tuple(values.tolist())
