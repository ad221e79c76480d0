"""Rules as the rows of a `Problem`, with the further items that they need."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.labels import UNLABELLED
from knapcore.exact.units import Units
from knapcore.interface.nodes import Ints
from knapcore.model.constraints import Alternatives, Bonuses, Constraint, Fixed, Pairs, Sums
from knapcore.model.seats import Seats

#: With more of Hall's conditions than this, a count for each slot and class of items takes over.
MOST_HALL_ROWS = 200


class Sides:
    """The sums of every `Total` and `Count` in integers, each with one limit or both."""

    def __init__(self, rules: Sequence[Sums]) -> None:
        low = [None if x is None else sums.units.ceiling(x) for sums in rules for x in sums.low]
        high = [None if x is None else sums.units.floor(x) for sums in rules for x in sums.high]
        first = accumulate((len(sums.low) for sums in rules), initial=0)
        none = np.empty(0, np.int64)
        self._rows = Rows.of_entries(
            np.concatenate([none, *(s.row + row for s, row in zip(rules, first, strict=False))]),
            np.concatenate([none, *(sums.items for sums in rules)]),
            np.concatenate([none, *(sums.values for sums in rules)]),
            narrowed([limit or 0 for limit in low]),
            narrowed([limit or 0 for limit in high]),
        )
        self._has_low = np.array([limit is not None for limit in low], np.bool_)
        self._has_high = np.array([limit is not None for limit in high], np.bool_)

    def upper_limits(self) -> Iterator[Rows]:
        """Each limit as the `high` of a row of its own. Their `low` means nothing."""
        yield self._rows.select(self._has_high)
        lower = self._rows.select(self._has_low)
        coefficient, low = lower.coefficient.astype(object), lower.low.astype(object)
        yield replace(lower, coefficient=narrowed(-coefficient), high=narrowed(-low))

    def rows(self, copies: Integers) -> Rows:
        rows = self._rows
        least, greatest = rows.reach(np.zeros_like(copies), copies)
        low = np.where(self._has_low, rows.low, least)
        return replace(rows, low=low, high=np.where(self._has_high, rows.high, greatest))


def fixed_counts(copies: Integers, rules: Sequence[Constraint]) -> tuple[Ints, Integers]:
    """The least and the most copies of each item under `Include`, `Exclude` and `Slots`."""
    least, copies = np.zeros(len(copies), np.int64), copies.copy()
    for rule in rules:
        if isinstance(rule, Fixed):
            (least if rule.chosen else copies)[rule.items] = rule.chosen
        elif isinstance(rule, Seats):
            rooms = {slots: rule.room(slots) for slots in set(rule.eligible)}
            room = narrowed([rooms[slots] for slots in rule.eligible])
            copies = np.where((copies < 0) | (copies > room), room, copies)
    return least, copies


class RuleRows:
    """Adds rules to a problem whose copies are finite.

    The premiums of `Slots` follow its items at once. A later item may underrate a choice, but one
    solution rates each choice rightly. If `one_to_one`, there are no others, but for seatings.

    Attributes:
        parts: The rows so far.
        profit, copies: Of the problem's items and the further ones.
    """

    def __init__(self, problem: Problem, *, one_to_one: bool = False) -> None:
        self._problem, self._one_to_one = problem, one_to_one
        self.profit, self.copies = problem.profit, problem.copies
        self.parts: list[Rows] = []
        self._chosen = np.arange(problem.size)

    def problem(self) -> Problem:
        given, more = self._problem, len(self.profit) - self._problem.size
        least = given.fewest
        # An empty row that must come to 1 stands for any plain contradiction.
        absurd = Rows.of_table(np.zeros((int((least > given.copies).any()), 0), np.int64), 1, 1)
        given = replace(given, group=None, least=np.minimum(least, given.copies))
        whole = given.constrained(*self.parts, absurd, switches=more)
        return replace(whole, profit=self.profit, copies=self.copies).tidied()

    def add_rules(self, rules: Sequence[Constraint], units: Units | None = None) -> None:
        """`units` are those of the objective. Without them bonuses and penalties do not count."""
        group = self._problem.group
        paired = [rule for rule in rules if isinstance(rule, Pairs | Bonuses | Alternatives)]
        ends = [r.option if isinstance(r, Alternatives) else r.second for r in paired]
        grouped = np.empty(0, np.int64) if group is None else np.flatnonzero(group != UNLABELLED)
        self._indicate(np.concatenate([grouped, *ends, *(rule.first for rule in paired)]))
        if group is not None:
            self._add_rows(
                group[grouped], self._chosen[grouped], 1, [0] * (group.max(initial=-1) + 1), 1
            )
        hard = [rule for rule in rules if isinstance(rule, Sums) and rule.penalty is None]
        self.parts.append(Sides(hard).rows(self.copies))
        for rule in rules:
            if isinstance(rule, Pairs):
                second, low, high = (-1, -1, 0) if rule.requires else (1, 0, 1)
                first, other = self._chosen[rule.first], self._chosen[rule.second]
                self.parts.append(Rows.of_pairs(first, 1, other, second, low, high))
            elif isinstance(rule, Alternatives):
                self._add_alternatives(rule)
            elif isinstance(rule, Seats):
                self._add_seats(rule)
            elif isinstance(rule, Bonuses) and units is not None:
                self._add_bonuses(rule, units)
            elif (
                isinstance(rule, Sums) and units is not None and rule.penalty and rule.penalty.total
            ):
                self._add_soft_limits(rule, abs(rule.price.in_terms_of(units)))

    def _add_items(self, profit: Any, copies: Any) -> Ints:
        first = len(self.profit)
        self.copies = np.append(self.copies, narrowed(copies))
        self.profit = np.append(
            self.profit, narrowed(np.broadcast_to(narrowed(profit), len(copies)))
        )
        return np.arange(first, len(self.profit))

    def _add_rows(self, row: Any, item: Any, coefficient: Any, low: Any, high: Any) -> None:
        """One coefficient, or one upper limit, stands for all."""
        coefficient = np.broadcast_to(narrowed(coefficient), len(item))
        high = np.broadcast_to(narrowed(high), len(low)).copy()
        self.parts.append(
            Rows.of_entries(narrowed(row), narrowed(item), coefficient, narrowed(low), high)
        )

    def _indicate(self, asked: Ints) -> None:
        """Groups and pairs speak of whether an item is chosen at all. For an item with copies, one
        more item says that: it is 1 just if the count is positive."""
        if len(asked := asked[self.copies[asked] > 1]):
            asked = np.unique(asked)
            copies = self.copies[asked]
            chosen = self._chosen[asked] = self._add_items(0, np.ones_like(asked))
            self.parts.append(Rows.of_pairs(asked, 1, chosen, -copies, -copies, 0))
            self.parts.append(Rows.of_pairs(asked, 1, chosen, -1, 0, copies))

    def _add_alternatives(self, rule: Alternatives) -> None:
        clauses = np.arange(len(rule.first))
        items = self._chosen[np.append(rule.first, rule.option)]
        signs = np.append(np.full(len(clauses), -1), np.ones_like(rule.option))
        self._add_rows(np.append(clauses, rule.clause), items, signs, 0 * clauses, len(items))

    def _add_bonuses(self, rule: Bonuses, units: Units) -> None:
        """A pair that earns is on only if both items are, and one that costs is on if they are."""
        gain = rule.column.integers.astype(object) * rule.column.units.in_terms_of(units)
        first, second = (self._chosen[end[gain != 0]] for end in (rule.first, rule.second))
        gain = narrowed(gain[gain != 0])
        both = self._add_items(gain, np.ones_like(first))
        earns, costs = (gain > 0) | self._one_to_one, (gain < 0) | self._one_to_one
        self.parts += [Rows.of_pairs(both[earns], 1, e[earns], -1, -1, 0) for e in (first, second)]
        items, count = np.column_stack((first, second, both))[costs].ravel(), int(costs.sum())
        self._add_rows(np.arange(count).repeat(3), items, [1, 1, -1] * count, [-1] * count, 1)

    def _add_soft_limits(self, rule: Sums, price: int) -> None:
        """Each sum, less what it is over and plus what it is under, keeps to its limits."""
        rows = Sides([rule]).rows(self.copies)
        least, greatest = (s.astype(object) for s in rows.reach(0 * self.copies, self.copies))
        # A limit that was left out is what the sum can reach, and must not cross the other one.
        low = np.where(
            [limit is None for limit in rule.low], np.minimum(least, rows.high), rows.low
        )
        high = np.maximum(rows.high, low)
        over, under = np.maximum(greatest - high, 0), np.maximum(low - least, 0)
        number, beyond = np.arange(len(rows)), np.append(over, under)
        excess, signs = self._add_items(-price, beyond), np.repeat([-1, 1], len(rows))
        entries = np.append(rows.row, np.tile(number, 2)), np.append(rows.item, excess)
        self._add_rows(*entries, np.append(rows.coefficient, signs), low, high)
        if self._one_to_one:  # A switch allows an excess, and then puts the sum at that limit.
            switch, width = self._add_items(0, np.minimum(beyond, 1)), np.tile(high - low, 2)
            self.parts.append(Rows.of_pairs(excess, 1, switch, -beyond, -beyond, 0))
            self.parts.append(Rows.of_pairs(excess, 1, switch, -1, 0, beyond))
            self.parts.append(Rows.of_pairs(switch[: len(rows)], 1, switch[len(rows) :], 1, 0, 1))
            entries = np.append(entries[0], np.tile(number, 2)), np.append(entries[1], switch)
            self._add_rows(
                *entries, np.concatenate((rows.coefficient, signs, signs * width)), low, high
            )

    def _add_seats(self, seats: Seats) -> None:
        """For each tier, what sits there is a sum of terms: an item, a sign, and its slots."""
        size = len(seats.eligible)
        tiers = [
            [(i, 1, own) for i, own in enumerate(seats.eligible)],
            *([] for _ in seats.tiers[1:]),
        ]
        for column, (item, tier) in enumerate(seats.premiums, size):
            tiers[0].append((column, -1, seats.eligible[item]))
            tiers[tier].append((column, 1, seats.eligible[item]))
        if seats.premiums:  # What is left of an item for the first tier, if it may sit there.
            owner = [*range(size), *(item for item, _ in seats.premiums)]
            room = [seats.room(own & seats.tiers[0].slots) for own in seats.eligible]
            self._add_rows(owner, range(len(owner)), [s for _, s, _ in tiers[0]], [0] * size, room)
        for slots, terms in zip((each.slots for each in seats.tiers), tiers, strict=True):
            at, sign, own = (np.array(x, object) for x in [*zip(*terms, strict=True)] or [()] * 3)
            self._add_matching(seats, slots, narrowed(at), narrowed(sign), own & slots)

    def _add_matching(self, seats: Seats, slots: int, item: Ints, sign: Ints, own: Any) -> None:
        """By Hall's theorem the items fill the slots just if they are as many, and no set of
        slots is all that too many of them can take."""
        classes = sorted(set(own.tolist()) - {0})
        if (unions := _connected_unions(classes)) is not None:
            limited = [slots, *(union for union in unions if union != slots)]
            row, term = np.array([own & ~union == 0 for union in limited], np.bool_).nonzero()
            low = [seats.room(slots), *[0] * (len(limited) - 1)]
            self._add_rows(row, item[term], sign[term], low, [*map(seats.room, limited)])
            return
        every = range(len(seats.counts))
        arcs = [(k, slot) for k, c in enumerate(classes) for slot in every if c >> slot & 1]
        flow = self._add_items(0, [seats.counts[slot] for _, slot in arcs])
        filled = [count * (slots >> slot & 1) for slot, count in enumerate(seats.counts)]
        self._add_rows([slot for _, slot in arcs], flow, 1, filled, filled)
        seated = own != 0
        rows = [*map(classes.index, own[seated]), *(k for k, _ in arcs)]
        signs = np.append(sign[seated], np.full(len(arcs), -1))
        self._add_rows(rows, np.append(item[seated], flow), signs, [0] * len(classes), 0)


def _connected_unions(classes: list[int]) -> list[int] | None:
    """Any other set of slots falls into parts whose conditions add up to its own."""
    unions, seen = list(classes), set(classes)
    for union in unions:  # The list grows.
        if len(unions) > MOST_HALL_ROWS:
            return None
        wider = {union | other for other in classes if union & other} - seen
        unions += sorted(wider)
        seen |= wider
    return unions


def with_factors(problem: Problem, seats: Seats, columns: Sequence[Units], limits: Any) -> Problem:
    """Each item earns and weighs as in the first tier, and a premium adds the rest for its own.

    `columns` has the units of each resource that factors apply to, and `limits` its capacity.
    """
    owner = narrowed([item for item, _ in seats.premiums])
    base, resources = seats.tiers[0].factor, len(columns)
    more = np.array([seats.tiers[tier].factor - base for _, tier in seats.premiums], object)
    table = np.vstack((problem.profit, problem.weight)).astype(object)
    table = np.hstack((table, table[:, owner]))
    table[: resources + 1] *= np.append(np.full(problem.size, base, object), more)
    table[resources + 1 :, problem.size :] = 0
    rooms = [c.times(seats.units).floor(limit) for c, limit in zip(columns, limits, strict=True)]
    return Problem(
        narrowed(table[0]),
        narrowed(table[1:]),
        narrowed([*rooms, *problem.capacity[resources:].tolist()]),
        np.append(problem.copies, problem.copies[owner]),
        np.append(problem.fewest, 0 * owner),
        None if problem.group is None else np.append(problem.group, 0 * owner + UNLABELLED),
    )
