"""The master problem of Gilmore and Gomory, and the bounds that its duals give in integers.

It chooses how often to use each pattern and, for knapsacks, how many copies to count of each
item. Its rows say that the patterns cover the copies that count, that no more containers are
used than there are, and that no more copies count than can fit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.containers.merging import Column, Merged
from knapcore.algorithms.containers.node import Node
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.containers.pricing import CAP, CONTAINER, Pricer, Restrictions, copies_in
from knapcore.algorithms.containers.simplex import BASIC, Simplex, Tableau
from knapcore.algorithms.problem import Floats, dot
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.compiled import kernel
from knapcore.search.run import Run

#: What the master pays for a copy that it counts but does not cover, in bins or greatest profits.
_PENALTY = 32.0
#: Each row is loosened by up to twice this, so that few bases are degenerate.
_PERTURBATION = 1e-7
#: A pattern must beat its container's dual by this much, or by less if containers are many.
_LEAST_GAIN = 1e-8
#: The effort of a round apart from its kernels, and of a multiplication in a pivot.
_ROUND_EFFORT, _PIVOT_EFFORT = 150_000, 0.7


@dataclass(slots=True, eq=False)
class DualBound:
    """A bound on what the containers that are left can add, or None if they cannot hold enough.

    Attributes:
        scaled, bits: For knapsacks, the bound is `scaled / 2**bits` before it is rounded down.
        reduced_cost: What `scaled` gains with each copy of an item, up to its limit.
    """

    bound: int | None
    scaled: int = 0
    bits: int = 0
    reduced_cost: Ints | None = None


class Master:
    """Its columns are the slacks, each item's count, each item's penalty, and then the patterns."""

    def __init__(self, merged: Merged, run: Run, method: str) -> None:
        self._merged, self._parameters = merged, run.tuning[ContainerParameters]
        problem = merged.problem
        size, rows = problem.size, self.rows_for(merged)
        self._simplex, self._pricer = Simplex(rows, run.check), Pricer(merged, run, method)
        self._counts, self._first_pattern = slice(rows, rows + size), rows + 2 * size
        self._profit_bits = int(problem.profit.max()).bit_length()
        self._looseness = _PERTURBATION * (1 + np.random.default_rng(0).random(rows))
        self._tolerance = max(1e-9, 1e-14 * float(problem.copies.max()))
        self._effort = 0.0

        items, profit = np.arange(size), np.ldexp(problem.profit, -self._profit_bits)
        entries = np.column_stack([items, np.full(size, rows - 1)]).ravel()
        self._simplex.add_columns(profit, 2 * np.arange(size + 1), entries, np.ones(2 * size))
        self._simplex.add_columns(-_PENALTY, np.arange(size + 1), items, np.full(size, -1.0))

    @staticmethod
    def rows_for(merged: Merged) -> int:
        return merged.problem.size + len(merged.available) + 1

    @property
    def effort(self) -> int:
        return int(self._effort) + self._pricer.effort

    def add(self, columns: Iterable[Column]) -> None:
        """Put patterns in the pool. They count from the next call of `restrict`."""
        for container, counts in columns:
            items = counts.nonzero()[0]
            rows = np.append(len(counts) + container, items)
            entries = np.append(1.0, -counts[items])
            self._add_patterns(np.array([0, len(rows)]), rows, entries)

    def restrict(self, node: Node, containers: Ints) -> bool:
        """Make this the master of a node, which may use so many containers of each kind.

        Returns False if plainly they cannot hold the copies that the node requires.
        """
        merged, problem = self._merged, self._merged.problem
        room = [dot(row, containers) for row in problem.capacity]
        spare = [
            total - dot(row, node.low) for row, total in zip(problem.weight, room, strict=True)
        ]
        if min(spare) < 0:
            return False
        self._node = node
        self._allowed = Restrictions(
            np.minimum(node.high, merged.per_container),
            node.available,
            np.where(self._pricer.is_exact, [min(s, INTEGER_LIMIT) for s in spare], INTEGER_LIMIT),
            np.array(node.caps, np.int64).reshape(-1, problem.size + 2),
        )
        self._most_copies = int(node.low.sum()) + _lightest_that_fit(
            problem.weight[0], node.high - node.low, spare[0]
        )
        self._make_room_in_pool()
        in_pool = self._limit_patterns()
        if len(missing := self._allowed.caps[(self._allowed.caps[:, CAP] > 0) & (in_pool == 0)]):
            self.add(Column(int(row[CONTAINER]), row[:CONTAINER]) for row in missing)
            self._limit_patterns()
        tableau = self._simplex.tableau
        tableau.lower[self._counts], tableau.upper[self._counts] = node.low, node.high
        tableau.rhs[:] = self._looseness
        tableau.rhs[problem.size : -1] += node.available + merged.is_bins
        tableau.rhs[-1] += self._most_copies + merged.is_bins
        return True

    def solve(self) -> bool:
        """Returns whether that took a pivot."""
        simplex = self._simplex
        before = simplex.pivots
        simplex.solve(self._tolerance, self._parameters.pivots_per_row * simplex.rows)
        pivots = simplex.pivots - before
        self._effort += _ROUND_EFFORT + _PIVOT_EFFORT * (pivots + 4) * simplex.pivot_cost
        return pivots > 0

    def objective(self) -> float:
        """What the last solution adds to the node's value, without the perturbation."""
        tableau, columns = self._simplex.tableau, self._simplex.columns
        gain = (tableau.cost[:columns] * tableau.value[:columns]).sum()
        return math.ldexp(gain - (tableau.dual * self._looseness).sum(), self._profit_bits)

    def counts(self) -> Floats:
        """How many copies of each item the last solution counts."""
        return self._simplex.tableau.value[self._counts]

    def uses(self) -> tuple[Ints, Floats]:
        """The patterns that the last solution uses, by their numbers, and how often."""
        values = self._simplex.tableau.value[self._first_pattern : self._simplex.columns]
        used = np.flatnonzero(values > 1e3 * _PERTURBATION)
        return used + self._first_pattern, values[used]

    def column(self, number: int) -> Column:
        tableau, size = self._simplex.tableau, self._merged.problem.size
        first, end = tableau.start[number], tableau.start[number + 1]
        counts = np.zeros(size, np.int64)
        counts[tableau.row[first + 1 : end]] = -tableau.entry[first + 1 : end]
        # As a float, a count with more than 53 bits may have been rounded up.
        return Column(int(tableau.row[first]) - size, counts - (counts >> 52))

    def price(self) -> tuple[DualBound, bool]:
        """The bound from the last duals, and whether pricing has added a pattern.

        Give each item any value that is not negative. Then the containers hold no more value
        than each one's best pattern, which pricing finds in integers.
        """
        node, allowed, size = self._node, self._allowed, self._merged.problem.size
        dual = np.fmin(np.fmax(self._simplex.tableau.dual, 0.0), 2.0**40)
        dual[:size] *= node.high > 0
        dual[size:-1] += self._merged.is_bins + min(_LEAST_GAIN, 1e-3 / (node.high.sum() + 1.0))
        greatest = max((dual[:size] * allowed.limit).sum(), dual.max(), 1.0)
        bits = 59 - math.frexp(greatest)[1]
        whole = np.ldexp(dual, bits).astype(np.int64)
        value = whole[:size]
        best = self._pricer.price(value, whole[size:-1], allowed)

        excess = 0  # What the patterns with a cap are worth above the others.
        for row in allowed.caps[allowed.caps[:, CAP] > 0]:
            excess += int(row[CAP]) * max(
                dot(value, row[:CONTAINER]) - int(best[row[CONTAINER]]), 0
            )
        demand, supply = dot(value, node.low), dot(best, node.available) + excess
        if demand > supply:
            bound = DualBound(None)
        elif self._merged.is_bins:  # Farley's bound.
            bound = DualBound(-max(-((excess - demand) // max(int(best[0]), 1)), 0))
        else:
            bound = self._lagrangian_bound(value, int(whole[-1]), supply, bits)
        return bound, self._add_priced()

    def _lagrangian_bound(self, value: Ints, multiplier: int, supply: int, bits: int) -> DualBound:
        """`multiplier` is the dual of the limit on the number of copies."""
        node, profit = self._node, self._merged.problem.profit
        bits -= self._profit_bits
        scaled_profit = profit << bits if bits >= 0 else -(-profit >> min(-bits, 63))  # Rounded up.
        reduced_cost = scaled_profit - value - multiplier
        counts = np.where(reduced_cost > 0, node.high, node.low)
        scaled = dot(reduced_cost, counts) + multiplier * self._most_copies + supply
        bound = scaled >> bits if bits >= 0 else scaled << -bits
        return DualBound(min(bound, int(profit @ node.high)), scaled, bits, reduced_cost)

    def _add_priced(self) -> bool:
        start, rows, entries = self._pricer.columns()
        if len(rows):
            self._make_room_in_pool()
            first = self._simplex.columns
            self._add_patterns(start, rows, entries)
            self._limit_patterns(first)
        return len(rows) > 0

    def _add_patterns(self, start: Ints, rows: Ints, entries: Floats) -> None:
        self._simplex.add_columns(-1.0 * self._merged.is_bins, start, rows, entries)

    def _limit_patterns(self, first: int | None = None) -> Ints:
        """Give the patterns from `first` on the node's limits. Returns which caps were met."""
        problem, simplex = self._merged.problem, self._simplex
        in_pool = np.full(len(self._allowed.caps), first is not None, np.int64)
        _limit_patterns(
            simplex.tableau, first or self._first_pattern, simplex.columns,
            problem.weight, problem.capacity, self._allowed, in_pool,
        )  # fmt: skip
        return in_pool

    def _make_room_in_pool(self) -> None:
        """Once the pool is full, drop the half with the worst reduced costs."""
        simplex, parameters, first = self._simplex, self._parameters, self._first_pattern
        if simplex.columns - first > max(
            parameters.pool_per_row * simplex.rows, parameters.least_pool
        ):
            tableau, patterns = simplex.tableau, slice(first, simplex.columns)
            upper = tableau.upper[patterns]
            loss = np.where(upper > 0, 1, 2) * np.abs(tableau.reduced_cost[patterns])
            keep = np.ones(simplex.columns, np.bool_)
            keep[first + np.argsort(-loss, kind="stable")[: len(loss) // 2]] = False
            keep[patterns] |= (tableau.state[patterns] == BASIC) | ((upper > 0) & (upper < np.inf))
            simplex.keep_columns(keep)


def _lightest_that_fit(size: Ints, copies: Ints, room: int) -> int:
    """The most copies whose sizes, which fall, add up to no more than the room."""
    count = 0
    for item in np.flatnonzero(copies)[::-1].tolist():
        weight, most = int(size[item]), int(copies[item])
        if weight * most > room:
            return count + room // weight
        count, room = count + most, room - weight * most
    return count


@kernel
def _limit_patterns(
    t: Tableau,
    first: int,
    columns: int,
    weight: Ints,
    capacity: Ints,
    allowed: Restrictions,
    in_pool: Ints,
) -> None:
    """Set each pattern's upper limit. Of the twins of a pattern with a cap, only one gets it."""
    caps = allowed.caps
    for column in range(first, columns):
        head, end = t.start[column], t.start[column + 1]
        container, copies = t.row[head] - weight.shape[1], 0.0
        upper = np.inf if allowed.available[container] > 0 else 0.0
        for entry in range(head + 1, end):
            copies -= t.entry[entry]
            if -t.entry[entry] > allowed.limit[t.row[entry]]:
                upper = 0.0
        for row in range(len(weight) if upper > 0 else 0):
            unused = float(capacity[row, container])
            for entry in range(head + 1, end):
                unused += t.entry[entry] * weight[row, t.row[entry]]
            if unused > allowed.spare[row] + 1e-12 * capacity[row, container]:
                upper = 0.0
        for capped in range(len(caps) if upper > 0 else 0):
            entry = head + 1 if caps[capped, CONTAINER] == container else end + 1
            while entry < end and -t.entry[entry] <= caps[capped, t.row[entry]]:
                entry += 1
            if entry == end and (caps[capped, CAP] == 0 or copies == copies_in(caps, capped)):
                upper = min(upper, 0.0 if in_pool[capped] else float(caps[capped, CAP]))
                in_pool[capped] = 1
        t.upper[column] = upper
