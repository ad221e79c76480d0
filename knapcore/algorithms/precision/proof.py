"""Solves a problem whatever the length of its numbers.

Long numbers are shortened so that no solution is lost or underrated (see `Rounding`), and what
the search finds is checked exactly. If a near tie or a near fit leaves a gap, the solutions are
split on the item whose rounding is to blame, and each part is rounded and searched anew.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from knapcore.algorithms.dispatch import solve_short
from knapcore.algorithms.precision.rounding import Region, Rounding, remainder
from knapcore.algorithms.problem import Problem, dot
from knapcore.errors import InstanceError
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.limits import MAX_COPIES
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Watched
from knapcore.search.run import Run

#: The proof is given up after this many searches: ties that so many do not settle are countless.
MOST_SEARCHES = 400
#: Or once it has cost this many times the first search, plus SPARE_WORK node steps (a second).
PATIENCE = 8
SPARE_WORK = 10**8
#: Rounding an item in Python takes about as long as so many node steps.
ITEM_WORK = 200


def solve_exactly(problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, raise LimitReached, or return with the gap that rounding has left."""
    if problem.is_short():
        solve_short(problem, run, record, method)
    else:
        _Proof(problem, run, record, method).proceed()


class _Proof:
    """A branch and bound whose every bound is a search in short integers."""

    def __init__(self, problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
        self.problem, self.run, self.record, self.method = problem, run, record, method
        self.regions = [Region(*_count_ranges(problem), record.bound)]
        self._was_cautious = False

    def proceed(self) -> None:
        self._offer_greedy()
        allowance = None
        for searches in range(1, MOST_SEARCHES + 1):
            if self.record.closed or not self._refine(max(self.regions, key=lambda r: r.bound)):
                break
            self._pass_on_bound()
            spent = self.run.work + searches * ITEM_WORK * len(self.problem.profit)
            allowance = allowance or PATIENCE * spent + SPARE_WORK
            if spent > allowance:
                break
        if not self.record.closed:
            self.run.check()  # The gap may be all that the caller asked for.

    def _offer_greedy(self) -> None:
        """Rounding a million long numbers takes seconds, and a time limit may fall within them."""
        problem = self.problem
        if problem.has_one_limit and problem.classes is None and not problem.has_containers:
            (row,), ((capacity,),) = problem.weight, problem.capacities()
            profit, weight = (
                (values >> max(int(values.max()).bit_length() - 1000, 0)).astype(np.float64)
                for values in (problem.profit, row)
            )
            order = np.argsort(weight / (profit + 1))
            order = order[problem.copies[order] > 0]
            fitting = np.searchsorted(row[order].astype(object).cumsum(), capacity, side="right")
            packing = Packing(np.sort(order[:fitting]))
            self.record.offer(problem.value(packing), lambda: packing)

    def _refine(self, region: Region) -> bool:
        """Search a region, and prepare its next search. False if there is nothing left to try."""
        problem, before = self.problem, self.record.value
        self.run.check()
        rest = remainder(problem, region)
        if rest is None:
            self.regions.remove(region)
            return True
        rounding, found = self._search(region, rest, cautious=False)
        if region.bound <= self.record.value:
            return True
        assert found is not None
        overloaded = problem.overloaded(found)
        if overloaded is not None and not self._was_cautious:
            self._was_cautious = True
            self._search(region, rest, cautious=True)
        if self.record.value > before:
            return True  # The next rounding rates the new incumbent exactly.
        if problem.has_containers:
            return False  # Counts cannot say in which knapsack an item is.
        counts = found.spread(problem.size)
        if overloaded is not None and region.misfit is None:
            region.misfit = counts
            return True
        if problem.classes is not None:
            return False
        self.regions.remove(region)
        self.regions += _split(problem, region, *rounding.cut(counts, overloaded))
        return True

    def _search(
        self, region: Region, rest: Problem, *, cautious: bool
    ) -> tuple[Rounding, Packing | None]:
        """Returns the best short solution too, if it seems to beat the incumbent."""
        problem, record = self.problem, self.record
        incumbent = record.best()
        assert incumbent is not None
        rounding = Rounding(problem, region, rest, incumbent, self.run.check, cautious=cautious)

        def on_solution(short: Packing) -> None:
            packing = _repaired(problem, rounding.lift(short))
            record.offer(problem.value(packing), lambda: packing)

        def on_bound(short: int) -> None:
            if not cautious:
                region.bound = min(region.bound, rounding.bound(short))
                self._pass_on_bound()

        self.run.check()
        cutoff = max(rounding.cutoff(record.value), -1)
        watched = Watched(cutoff, rounding.short.greatest_value(), on_bound, on_solution)
        nothing = Packing(
            np.empty(0, np.int64), None, np.empty(0, np.int64) if problem.has_containers else None
        )
        watched.offer(rounding.short.value(nothing), lambda: nothing)
        solve_short(rounding.short, self.run, watched, self.method)
        watched.close()
        best = watched.best()
        return rounding, None if best is None else rounding.lift(best[1])

    def _pass_on_bound(self) -> None:
        self.record.tighten(max((region.bound for region in self.regions), default=0))


def _repaired(problem: Problem, packing: Packing) -> Packing:
    """The packing without as many of its least profitable items as keep it from fitting."""
    if problem.overloaded(packing) is None:
        return packing
    counts = packing.spread(problem.size).astype(object)
    for row, capacities in zip(problem.weight, problem.capacities(), strict=True):
        for knapsack, capacity in enumerate(capacities):
            inside = packing.inside(knapsack).items
            excess = dot(row[inside], counts[inside]) - capacity
            for item in inside[np.argsort(problem.profit[inside])] if excess > 0 else ():
                if excess > 0 and (weight := int(row[item])):
                    dropped = min(counts[item], -(-excess // weight))
                    counts[item] -= dropped
                    excess -= dropped * weight
    repaired = Packing.of_counts(narrowed(counts))
    if packing.knapsacks is not None:
        repaired.knapsacks = packing.knapsacks[counts[packing.items] > 0]
    return repaired


def _split(problem: Problem, region: Region, item: int, count: int) -> list[Region]:
    """The regions with fewer than `count` copies of the item, and with at least as many."""
    high, low = region.high.copy(), region.low.copy()
    high[item], low[item] = count - 1, count
    if problem.group is None and problem.copies.max() == 1:
        # Some optimum takes no item without all that are as good in every way. This keeps equal
        # items, which tie, from being tried one by one.
        better, worse = _comparable(problem, item)
        high[worse], low[better] = 0, 1
    halves = Region(region.low, high, region.bound), Region(low, region.high, region.bound)
    return [half for half in halves if (half.low <= half.high).all()]


def _comparable(problem: Problem, item: int) -> tuple[Integers, Integers]:
    """Masks of the items that dominate this one and that it dominates. Position breaks ties."""
    better = (problem.profit >= problem.profit[item]) & (problem.copies > 0)
    worse = problem.profit <= problem.profit[item]
    for row in problem.weight:
        better &= row <= row[item]
        worse &= row >= row[item]
    equal, earlier = better & worse, np.arange(len(better)) < item
    return better & (earlier | ~equal), worse & ~(earlier & equal)


def _count_ranges(problem: Problem) -> tuple[Integers, Integers]:
    """The least and the most copies of each item that need to be considered."""
    low, high = np.zeros_like(problem.copies), problem.copies
    reach = 2 * int(problem.weight[0].max())
    if problem.has_one_limit and int(high.max()) > max(reach, 1):
        # Some optimum is this near to the greedy counts: see `kinds.copies`.
        greedy = _greedy_counts(problem)
        low, high = np.maximum(greedy - reach, 0), np.minimum(greedy + reach, high)
    if sum((high - low).tolist()) > MAX_COPIES:
        raise InstanceError(
            f"more than {MAX_COPIES:.0e} copies could fit, which is the limit; "
            "count the items in larger lots"
        )
    return low, high


def _greedy_counts(problem: Problem) -> Integers:
    profit, weight, copies = (
        problem.profit.tolist(),
        problem.weight[0].tolist(),
        problem.copies.tolist(),
    )
    counts, room = np.zeros(len(profit), object), problem.capacities()[0][0]
    useful = np.flatnonzero(problem.copies).tolist()
    for item in sorted(useful, key=lambda item: Fraction(weight[item], profit[item])):
        counts[item] = min(copies[item], room // weight[item]) if weight[item] else copies[item]
        room -= counts[item] * weight[item]
        if counts[item] < copies[item]:
            break
    return counts
