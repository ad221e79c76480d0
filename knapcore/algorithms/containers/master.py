"""The master problem of Gilmore and Gomory.

It chooses how often to use each pattern and, for knapsacks, how many copies to count of each
item. Its rows say that the patterns cover the copies that count, that no more containers are
used than there are, and that no more copies count than can fit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from knapcore.algorithms.containers.dual_bounds import Inequality
from knapcore.algorithms.containers.merging import Column, Merged
from knapcore.algorithms.containers.node import Node
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.containers.pricing import CAP, CONTAINER, Pricer, Restrictions, copies_in
from knapcore.algorithms.problem import Floats, dot
from knapcore.algorithms.simplex.columns import BASIC, ColumnSimplex, Tableau
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import kernel
from knapcore.search.run import Run

#: What the master pays for a copy that it counts but does not cover, in bins or greatest profits.
_PENALTY = 32.0
#: Each row is loosened by up to twice this, so that few bases are degenerate.
_PERTURBATION = 1e-7
#: A pattern must beat its container's dual by this much, to join the master.
_LEAST_GAIN = 1e-8
#: Beyond this a dual is nonsense, and is cut off.
_GREATEST_DUAL = 2.0**40
#: The effort of a round apart from its kernels, and of a multiplication in a pivot.
_ROUND_EFFORT, _PIVOT_EFFORT = 400_000, 0.7


class Master:
    """Its columns are the slacks, each item's count, each item's penalty, with a stock the bins
    of each kind that are bought, and then the patterns."""

    def __init__(self, merged: Merged, run: Run, method: str) -> None:
        self._merged, self._parameters = merged, run.tuning[ContainerParameters]
        problem = merged.problem
        size, rows = problem.size, merged.master_rows
        self._simplex, self._pricer = ColumnSimplex(rows, run.check), Pricer(merged, run, method)
        self._counts, self._first_pattern = slice(rows, rows + size), rows + 2 * size
        self._profit_bits = int(problem.profit.max()).bit_length()
        #: With one kind of bin, the patterns bear its cost.
        self._pattern_cost = int(merged.is_bins and problem.stock is None)
        self._looseness = _PERTURBATION * (1 + np.random.default_rng(0).random(rows))
        self._tolerance = max(1e-9, 1e-14 * float(problem.copies.max()))
        self._run, self._has_new_limits = run, True

        items, profit = np.arange(size), np.ldexp(problem.profit, -self._profit_bits)
        entries = np.column_stack([items, np.full(size, rows - 1)]).ravel()
        self._simplex.add_columns(profit, 2 * np.arange(size + 1), entries, np.ones(2 * size))
        self._simplex.add_columns(-_PENALTY, np.arange(size + 1), items, np.full(size, -1.0))
        if problem.stock is not None:
            kinds, self._profit_bits = np.arange(len(merged.cost)), max(merged.cost).bit_length()
            self._bought = slice(self._first_pattern, self._first_pattern + len(kinds))
            cost = np.array([-price / (1 << self._profit_bits) for price in merged.cost])
            self._simplex.add_columns(
                cost, np.arange(len(kinds) + 1), size + kinds, 0.0 * kinds - 1
            )
            self._first_pattern += len(kinds)

    def add(self, columns: Iterable[Column]) -> None:
        """Put patterns in the pool. They count from the next call of `restrict`."""
        for container, counts in {(c.container, c.counts.tobytes()): c for c in columns}.values():
            items = counts.nonzero()[0]
            rows = np.append(len(counts) + container, items)
            entries = np.append(1.0, -counts[items])
            self._add_patterns(np.array([0, len(rows)]), rows, entries)

    def restrict(self, node: Node, room: list[int]) -> bool:
        """Make this the master of a node, whose containers have at most this room in each row.

        Returns False if plainly they cannot hold the copies that the node requires.
        """
        merged, problem = self._merged, self._merged.problem
        spare = [
            total - dot(row, node.low) for row, total in zip(problem.weight, room, strict=True)
        ]
        if min(spare) < 0:
            return False
        self._node, self._has_new_limits = node, True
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
        is_open = self._allowed.caps[:, CAP] > 0
        self._open_caps = self._allowed.caps[is_open]
        if len(missing := self._open_caps[in_pool[is_open] == 0]):
            self.add(Column(int(row[CONTAINER]), row[:CONTAINER]) for row in missing)
            self._limit_patterns()
        tableau = self._simplex.tableau
        tableau.lower[self._counts], tableau.upper[self._counts] = node.low, node.high
        tableau.rhs[:] = self._looseness
        if node.bought is None:
            tableau.rhs[problem.size : -1] += node.available + merged.is_bins
        else:
            tableau.lower[self._bought], tableau.upper[self._bought] = node.bought, node.available
        tableau.rhs[-1] += self._most_copies + merged.is_bins
        return True

    def solve(self) -> bool:
        """Returns whether that took a pivot."""
        simplex = self._simplex
        before = simplex.pivots
        simplex.solve(
            self._tolerance,
            self._parameters.pivots_per_row * simplex.rows,
            has_new_limits=self._has_new_limits,
        )
        self._has_new_limits = False
        pivots = simplex.pivots - before
        self._run.effort += _ROUND_EFFORT + int(_PIVOT_EFFORT * (pivots + 4) * simplex.pivot_cost)
        return pivots > 0

    def objective(self) -> float:
        """What the last solution adds to the node's value, without the perturbation."""
        tableau, columns = self._simplex.tableau, self._simplex.columns
        gain = (tableau.cost[:columns] * tableau.value[:columns]).sum()
        return math.ldexp(gain - (tableau.dual * self._looseness).sum(), self._profit_bits)

    def counts(self) -> Floats:
        """How many copies of each item the last solution counts."""
        return self._simplex.tableau.value[self._counts]

    def bought(self) -> Floats:
        """With a stock, how many bins of each kind the last solution buys."""
        return self._simplex.tableau.value[self._bought]

    def uses(self) -> tuple[Ints, Floats]:
        """The patterns that the last solution uses, by their numbers, and how often."""
        values = self._simplex.tableau.value[self._first_pattern : self._simplex.columns]
        used = np.flatnonzero(values > 1e3 * _PERTURBATION)
        return used + self._first_pattern, values[used]

    def lengths(self, numbers: Ints) -> Ints:
        """How many kinds of item each of these patterns holds."""
        start = self._simplex.tableau.start
        return start[numbers + 1] - start[numbers] - 1

    def column(self, number: int) -> Column:
        tableau, size = self._simplex.tableau, self._merged.problem.size
        first, end = tableau.start[number], tableau.start[number + 1]
        counts = np.zeros(size, np.int64)
        counts[tableau.row[first + 1 : end]] = -tableau.entry[first + 1 : end]
        # As a float, a count with more than 53 bits may have been rounded up.
        return Column(int(tableau.row[first]) - size, counts - (counts >> 52))

    def price(self) -> tuple[Inequality, bool]:
        """What the last duals prove, and whether pricing has added a pattern."""
        node, allowed, size = self._node, self._allowed, self._merged.problem.size
        dual = np.fmin(np.fmax(self._simplex.tableau.dual, 0.0), _GREATEST_DUAL)
        dual[:size] *= node.high > 0
        dual[size:-1] += self._pattern_cost
        # As many bits as leave the value of a pattern within a word.
        bits = 59 - math.frexp(max((dual[:size] * allowed.limit).sum(), dual.max(), 1.0))[1]
        whole = np.ldexp(dual, bits).astype(np.int64)
        value = whole[:size]
        best = self._pricer.price(
            value, whole[size:-1] + int(math.ldexp(_LEAST_GAIN, bits)), allowed
        )
        has_columns = self._add_priced()
        if not has_columns and _LEAST_GAIN * node.available.sum() > 1e-3:
            # Over so many containers, even the gains that are too small for a pivot add up.
            best = self._pricer.price(value, whole[size:-1], allowed, for_bound=True)
        excess = sum(
            int(row[CAP]) * max(dot(value, row[:CONTAINER]) - int(best[row[CONTAINER]]), 0)
            for row in self._open_caps
        )
        bits -= self._profit_bits
        proved = Inequality(value, best, excess, int(whole[-1]), self._most_copies, bits)
        return proved, has_columns

    def _add_priced(self) -> bool:
        start, rows, entries = self._pricer.columns()
        if len(rows):
            self._make_room_in_pool()
            first = self._simplex.columns
            self._add_patterns(start, rows, entries)
            self._limit_patterns(first)
        return len(rows) > 0

    def _add_patterns(self, start: Ints, rows: Ints, entries: Floats) -> None:
        self._simplex.add_columns(-1.0 * self._pattern_cost, start, rows, entries)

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
    for weight, most in zip(size[::-1].tolist(), copies[::-1].tolist(), strict=True):
        if weight * most > room:
            return int(count + room // weight)
        count, room = count + most, room - weight * most
    return count


@kernel
def _limit_patterns(
    t: Tableau,
    first: int,
    columns: int,
    weight: IntMatrix,
    capacity: IntMatrix,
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
