"""The textbook rows of the rules, for one choice or for one container."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from knapcore.exact.column import Column, Integers, narrowed
from knapcore.exact.units import Rational
from knapcore.interface.nodes import Ints
from knapcore.model.constraints import Alternatives, Bonuses, Constraint, Fixed, Pairs, Sums
from knapcore.model.seats import Seats
from knapcore.writers.linear import Block, Limits, LinearModel, plain_unit

Entries = Sequence[tuple[Any, Any, Any]]


class RuleWriter:
    """Adds rules to a model.

    Attributes:
        items, chosen: For each item the variable of its count, and one that is 1 if that is not 0.
        suffix: Tells one container's rows and variables from another's.
        used: The variable of a bin, whose rows hold only if it is 1.
    """

    def __init__(self, model: LinearModel, most: Integers, suffix: str = "") -> None:
        self.model, self.most, self.suffix = model, most, suffix
        self.items: Ints = np.arange(len(most))
        self.chosen: Ints = self.items
        self.used: int | None = None

    def gains(self, column: Column) -> Integers:
        """In the model's unit."""
        factor = Fraction(column.units.unit) / self.model.unit
        return (
            column.integers
            if factor == 1
            else narrowed(column.integers.astype(object) * int(factor))
        )

    def add_rows(
        self,
        name: str,
        rows: int,
        entries: Entries,
        *,
        low: Limits = None,
        high: Limits = None,
        unit: Rational = 1,
    ) -> None:
        block = Block.of(name + self.suffix, rows, entries, low=low, high=high, unit=unit)
        if self.used is None:
            self.model.blocks.append(block)
            return
        whole = block.in_integers()
        for side, limits in (("low", whole.low), ("high", whole.high)):
            if any(limit is not None for limit in limits):
                scaled = (
                    np.arange(rows),
                    self.used,
                    narrowed([-int(limit or 0) for limit in limits]),
                )
                zeros: dict[str, Any] = {side: [None if limit is None else 0 for limit in limits]}
                self.model.blocks.append(
                    Block.of(f"{block.name}_{side}", rows, [*entries, scaled], **zeros)
                )

    def add_indicators(self, rules: Sequence[Constraint], groups: Ints | None = None) -> None:
        self.chosen, most = self.items.copy(), self.most
        asked = np.zeros(len(most), bool) if groups is None else groups >= 0
        for rule in rules:
            if isinstance(rule, Pairs | Bonuses):
                asked[rule.first] = asked[rule.second] = True
            elif isinstance(rule, Alternatives):
                asked[rule.first] = True
        if len(wanted := np.flatnonzero(asked & (most > 1))):
            labels = [f"{item}{self.suffix}" for item in wanted.tolist()]
            marks = self.model.add("y", "1 if item N is chosen at all", labels, upper=1)
            self.chosen[wanted], rows, items = marks, np.arange(len(wanted)), self.items[wanted]
            self.add_rows(
                "only_if_chosen",
                len(rows),
                [(rows, items, 1), (rows, marks, -most[wanted])],
                high=0,
            )
            self.add_rows("if_chosen", len(rows), [(rows, items, 1), (rows, marks, -1)], low=0)

    def add(self, name: str, rule: Constraint) -> None:
        chosen = self.chosen
        if isinstance(rule, Sums):
            self._add_sums(name, rule)
        elif isinstance(rule, Seats):
            self.add_seats(name, rule)
        elif isinstance(rule, Bonuses):
            self._add_bonuses(name, rule)
        elif isinstance(rule, Fixed):
            rows, (low, high) = np.arange(len(rule.items)), (1, None) if rule.chosen else (None, 0)
            self.add_rows(name, len(rows), [(rows, self.items[rule.items], 1)], low=low, high=high)
        elif isinstance(rule, Alternatives):
            rows = np.arange(len(rule.first))
            ends = [(rows, chosen[rule.first], 1), (rule.clause, self.items[rule.option], -1)]
            self.add_rows(name, len(rows), ends, high=0)
        else:
            rows, (sign, limit) = np.arange(len(rule.first)), (-1, 0) if rule.requires else (1, 1)
            ends = [(rows, chosen[rule.first], 1), (rows, chosen[rule.second], sign)]
            self.add_rows(name, len(rows), ends, high=limit)

    def add_seats(self, name: str, seats: Seats) -> tuple[Ints, Ints, Ints]:
        """Returns the item, the slot and the variable of each seat."""
        slots = range(len(seats.counts))
        pairs = [(i, s) for i, own in enumerate(seats.eligible) for s in slots if own >> s & 1]
        item, slot = np.array(pairs, np.int64).reshape(-1, 2).T
        meaning = "with the label N_K, the copies of item N in slot K"
        seat = self.model.add(
            f"{name}_", meaning, [f"{i}_{s}" for i, s in pairs], upper=self.most[item]
        )
        seated = [(item, seat, 1), (np.arange(len(self.items)), self.items, -1)]
        self.add_rows(f"{name}_seated", len(self.items), seated, low=0, high=0)
        self.add_rows(
            f"{name}_filled", len(slots), [(slot, seat, 1)], low=seats.counts, high=seats.counts
        )
        return item, slot, seat

    def _add_sums(self, name: str, rule: Sums) -> None:
        rows, entries = len(rule.labels), [(rule.row, self.items[rule.items], rule.values)]
        unit = plain_unit(rule.units)
        if rule.penalty is not None:
            price = int(rule.penalty.total * Fraction(rule.price.unit) / self.model.unit)
            reach = np.zeros(rows, object)
            np.add.at(reach, rule.row, abs(rule.values.astype(object)) * self.most[rule.items])
            for side, limits, sign in (("short", rule.low, 1), ("over", rule.high, -1)):
                most = [
                    0 if x is None else r + int(abs(Fraction(x)) / unit)
                    for x, r in zip(limits, reach.tolist(), strict=True)
                ]
                meaning, gain = (
                    f"by how much sum N is {side}",
                    price if self.model.minimize else -price,
                )
                slack = self.model.add(
                    f"{name}_{side}", meaning, range(rows), upper=np.array(most, object), gain=gain
                )
                entries.append((np.arange(rows), slack, np.full(rows, sign)))
        self.add_rows(name, rows, entries, low=rule.low, high=rule.high, unit=unit)

    def _add_bonuses(self, name: str, rule: Bonuses) -> None:
        rows, meaning = np.arange(len(rule.first)), "1 if both of pair N are chosen"
        both = self.model.add(
            f"{name}_", meaning, rows.tolist(), upper=1, gain=self.gains(rule.column)
        )
        first, second = (rows, self.chosen[rule.first], -1), (rows, self.chosen[rule.second], -1)
        self.add_rows(f"{name}_first", len(rows), [(rows, both, 1), first], high=0)
        self.add_rows(f"{name}_second", len(rows), [(rows, both, 1), second], high=0)
        self.add_rows(f"{name}_both", len(rows), [(rows, both, 1), first, second], low=-1)
