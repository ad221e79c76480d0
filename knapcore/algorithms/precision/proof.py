"""Solves a task whatever the length of its numbers.

Long numbers are shortened so that no solution is lost or underrated (see `Rounding`), and what
the search finds is checked exactly. If a near tie or a near fit leaves a gap, the solutions are
split on the item whose rounding is to blame, and each part is rounded and searched anew.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from knapcore.algorithms.dispatch import Task, dot, from_counts
from knapcore.algorithms.precision.rounding import Region, Rounding, remainder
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


def solve_exactly(task: Task, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, raise LimitReached, or return with the gap that rounding has left."""
    if task.is_short():
        task.solve(run, record, method)
    else:
        _Proof(task, run, record, method).proceed()


class _Proof:
    """A branch and bound whose every bound is a search in short integers."""

    def __init__(self, task: Task, run: Run, record: Record[Packing], method: str) -> None:
        self.task, self.run, self.record, self.method = task, run, record, method
        self.regions = [Region(*_count_ranges(task), record.bound)]
        self._was_cautious = False

    def proceed(self) -> None:
        self._offer_greedy()
        allowance = None
        for searches in range(1, MOST_SEARCHES + 1):
            if self.record.closed or not self._refine(max(self.regions, key=lambda r: r.bound)):
                break
            self._pass_on_bound()
            spent = self.run.work + searches * ITEM_WORK * len(self.task.profit)
            allowance = allowance or PATIENCE * spent + SPARE_WORK
            if spent > allowance:
                break
        if not self.record.closed:
            self.run.check()  # The gap may be all that the caller asked for.

    def _offer_greedy(self) -> None:
        """Rounding a million long numbers takes seconds, and a time limit may fall within them."""
        task = self.task
        if task.has_one_limit and task.classes is None and not task.multiple:
            (row,), ((capacity,),) = task.weight, task.capacity
            profit, weight = (
                (values >> max(int(values.max()).bit_length() - 1000, 0)).astype(np.float64)
                for values in (task.profit, row)
            )
            order = np.argsort(weight / (profit + 1))
            order = order[task.copies[order] > 0]
            fitting = np.searchsorted(row[order].astype(object).cumsum(), capacity, side="right")
            packing = Packing(np.sort(order[:fitting]))
            self.record.offer(task.value(packing), lambda: packing)

    def _refine(self, region: Region) -> bool:
        """Search a region, and prepare its next search. False if there is nothing left to try."""
        task, before = self.task, self.record.value
        self.run.check()
        rest = remainder(task, region)
        if rest is None:
            self.regions.remove(region)
            return True
        rounding, found = self._search(region, rest, cautious=False)
        if region.bound <= self.record.value:
            return True
        assert found is not None
        overloaded = task.overloaded(found)
        if overloaded is not None and not self._was_cautious:
            self._was_cautious = True
            self._search(region, rest, cautious=True)
        if self.record.value > before:
            return True  # The next rounding rates the new incumbent exactly.
        if task.multiple:
            return False  # Counts cannot say in which knapsack an item is.
        counts = task.counts(found)
        if overloaded is not None and region.misfit is None:
            region.misfit = counts
            return True
        if task.classes is not None:
            return False
        self.regions.remove(region)
        self.regions += _split(task, region, *rounding.cut(counts, overloaded))
        return True

    def _search(
        self, region: Region, rest: Task, *, cautious: bool
    ) -> tuple[Rounding, Packing | None]:
        """Returns the best short solution too, if it seems to beat the incumbent."""
        task, record = self.task, self.record
        incumbent = record.best()
        assert incumbent is not None
        rounding = Rounding(task, region, rest, incumbent, self.run.check, cautious=cautious)

        def on_solution(short: Packing) -> None:
            packing = _repaired(task, rounding.lift(short))
            record.offer(task.value(packing), lambda: packing)

        def on_bound(short: int) -> None:
            if not cautious:
                region.bound = min(region.bound, rounding.bound(short))
                self._pass_on_bound()

        self.run.check()
        mark = max(rounding.mark(record.value), -1)
        watched = Watched(mark, rounding.short.ceiling(), on_bound, on_solution)
        nothing = Packing(
            np.empty(0, np.int64), None, np.empty(0, np.int64) if task.multiple else None
        )
        watched.offer(rounding.short.value(nothing), lambda: nothing)
        rounding.short.solve(self.run, watched, self.method)
        watched.close()
        best = watched.best()
        return rounding, None if best is None else rounding.lift(best[1])

    def _pass_on_bound(self) -> None:
        self.record.tighten(max((region.bound for region in self.regions), default=0))


def _repaired(task: Task, packing: Packing) -> Packing:
    """The packing without as many of its least profitable items as keep it from fitting."""
    if task.overloaded(packing) is None:
        return packing
    counts = task.counts(packing).astype(object)
    for row, capacities in zip(task.weight, task.capacity, strict=True):
        for knapsack, capacity in enumerate(capacities):
            inside = packing.inside(knapsack).items
            excess = dot(row[inside], counts[inside]) - capacity
            for item in inside[np.argsort(task.profit[inside])] if excess > 0 else ():
                if excess > 0 and (weight := int(row[item])):
                    dropped = min(counts[item], -(-excess // weight))
                    counts[item] -= dropped
                    excess -= dropped * weight
    repaired = from_counts(narrowed(counts))
    if packing.knapsacks is not None:
        repaired.knapsacks = packing.knapsacks[counts[packing.items] > 0]
    return repaired


def _split(task: Task, region: Region, item: int, count: int) -> list[Region]:
    """The regions with fewer than `count` copies of the item, and with at least as many."""
    high, low = region.high.copy(), region.low.copy()
    high[item], low[item] = count - 1, count
    if task.groups is None and task.copies.max() == 1:
        # Some optimum takes no item without all that are as good in every way. This keeps equal
        # items, which tie, from being tried one by one.
        better, worse = _comparable(task, item)
        high[worse], low[better] = 0, 1
    halves = Region(region.low, high, region.bound), Region(low, region.high, region.bound)
    return [half for half in halves if (half.low <= half.high).all()]


def _comparable(task: Task, item: int) -> tuple[Integers, Integers]:
    """Masks of the items that dominate this one and that it dominates. Position breaks ties."""
    better = (task.profit >= task.profit[item]) & (task.copies > 0)
    worse = task.profit <= task.profit[item]
    for row in task.weight:
        better &= row <= row[item]
        worse &= row >= row[item]
    equal, earlier = better & worse, np.arange(len(better)) < item
    return better & (earlier | ~equal), worse & ~(earlier & equal)


def _count_ranges(task: Task) -> tuple[Integers, Integers]:
    """The least and the most copies of each item that need to be considered."""
    low, high = np.zeros_like(task.copies), task.copies
    reach = 2 * int(task.weight[0].max())
    if task.has_one_limit and int(high.max()) > max(reach, 1):
        # Some optimum is this near to the greedy counts: see `kinds.copies`.
        greedy = _greedy_counts(task)
        low, high = np.maximum(greedy - reach, 0), np.minimum(greedy + reach, high)
    if sum((high - low).tolist()) > MAX_COPIES:
        raise InstanceError(
            f"more than {MAX_COPIES:.0e} copies could fit, which is the limit; "
            "count the items in larger lots"
        )
    return low, high


def _greedy_counts(task: Task) -> Integers:
    profit, weight, copies = task.profit.tolist(), task.weight[0].tolist(), task.copies.tolist()
    counts, room = np.zeros(len(profit), object), task.capacity[0][0]
    useful = np.flatnonzero(task.copies).tolist()
    for item in sorted(useful, key=lambda item: Fraction(weight[item], profit[item])):
        counts[item] = min(copies[item], room // weight[item]) if weight[item] else copies[item]
        room -= counts[item] * weight[item]
        if counts[item] < copies[item]:
            break
    return counts
