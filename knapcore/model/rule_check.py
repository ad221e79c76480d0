"""The final check of the rules. It shares no arithmetic with the solvers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from knapcore.errors import InfeasibleError
from knapcore.exact.column import Integers
from knapcore.exact.units import Number, Rational
from knapcore.model.constraints import Alternatives, Bonuses, Constraint, Fixed, Pairs, Sums
from knapcore.model.seats import Seats


@dataclass(frozen=True, slots=True)
class RuleTotal:
    """What a solution makes of one rule, or of one label of it, beside its limits.

    Attributes:
        rule: The rule's position in `instance.rules`.
        name: Its name, or else a short form of it.
        label: With `by`, the label that the total is for.
        total: The sum of a `Total`, or the number of a `Count`. For `Include` and `Exclude`, how
            many of their items are chosen; for `Conflicts` and `Requires`, the pairs broken;
            for `Bonus`, what it adds; for `Slots`, the items in the slot.
    """

    rule: int
    name: str
    label: Hashable
    total: Number
    at_least: Number | None
    at_most: Number | None


class RuleCheck:
    """Goes through rules for one choice, and raises InfeasibleError at one that is broken.

    Attributes:
        bonus, penalty: What the rules so far add to the value and take off it.
        slots: The items in each slot, by name if they have names.
    """

    def __init__(self, counts: Integers, names: Sequence[Any] | None = None) -> None:
        self._counts, self._chosen, self._names = counts, counts > 0, names or range(len(counts))
        self.totals: list[RuleTotal] = []
        self.slots: dict[Hashable, tuple[Any, ...]] = {}
        self.bonus: Rational = 0
        self.penalty: Rational = 0

    def add(self, position: int, name: str, rule: Constraint) -> None:
        for holds, label, *numbers in self._totals(rule):
            if not holds:
                where = "" if label is None else f" for {label!r}"
                raise InfeasibleError(f"it breaks the rule {name}{where}, with {numbers[0]}")
            self.totals.append(RuleTotal(position, name, label, *numbers))

    def _totals(self, rule: Constraint) -> Iterator[tuple[Any, ...]]:
        """For each total: whether it holds, its label, itself, and its limits."""
        chosen = self._chosen
        if isinstance(rule, Sums):
            yield from self._sums(rule)
        elif isinstance(rule, Seats):
            yield from self._seats(rule)
        elif isinstance(rule, Fixed):
            count, wanted = int(chosen[rule.items].sum()), len(rule.items) * rule.chosen
            yield count == wanted, None, count, wanted if rule.chosen else None, wanted
        elif isinstance(rule, Bonuses):
            earned = rule.column.sum_of(np.flatnonzero(chosen[rule.first] & chosen[rule.second]))
            self.bonus += earned * rule.column.units.unit
            yield True, None, rule.column.units.number(earned), None, None
        else:
            broken = int(np.count_nonzero(chosen[rule.first] & self._forbids_first(rule)))
            yield broken == 0, None, broken, None, 0

    def _forbids_first(self, rule: Pairs | Alternatives) -> Any:
        if isinstance(rule, Pairs):
            return self._chosen[rule.second] != rule.requires
        return np.bincount(rule.clause[self._chosen[rule.option]], minlength=len(rule.first)) == 0

    def _sums(self, sums: Sums) -> Iterator[tuple[Any, ...]]:
        totals, taken, units = [0] * len(sums.labels), self._counts[sums.items], sums.units
        chosen = taken.nonzero()[0]
        entries = (field[chosen].tolist() for field in (sums.row, sums.values, taken))
        for row, value, count in zip(*entries, strict=True):
            totals[row] += value * count
        for row, total in enumerate(totals):
            low, high, amount = sums.low[row], sums.high[row], total * units.step
            excess = max(
                0 if low is None else low * units.denominator - amount,
                0 if high is None else amount - high * units.denominator,
            )
            if excess > 0 and sums.penalty is not None:
                rate = sums.penalty.total * sums.penalty.units.unit
                self.penalty, excess = self.penalty + rate * excess / units.denominator, 0
            limits = sums.at_least[row], sums.at_most[row]
            yield excess <= 0, sums.labels[row], units.number(total), *limits

    def _seats(self, seats: Seats) -> Iterator[tuple[Any, ...]]:
        chosen = by_tier(seats, self._counts)
        if (seating := seats.seating(chosen)) is None:
            yield False, None, f"{chosen.total()} items that do not fill its slots"
        for label, count, held in zip(seats.labels, seats.counts, seating or (), strict=True):
            self.slots[label] = tuple(self._names[item] for item in sorted(held.elements()))
            yield True, label, count, count, count


def by_tier(seats: Seats, counts: Integers) -> Counter[tuple[int, int]]:
    """How many copies of each item a choice has in the slots of each tier."""
    size, chosen = len(seats.eligible), Counter[tuple[int, int]]()
    for item in np.flatnonzero(counts[:size]).tolist():
        chosen[item, 0] = int(counts[item])
    for place in np.flatnonzero(counts[size : size + len(seats.premiums)]).tolist():
        item, tier = seats.premiums[place]
        chosen[item, tier] = int(counts[size + place])
        chosen[item, 0] -= chosen[item, tier]
    return chosen
