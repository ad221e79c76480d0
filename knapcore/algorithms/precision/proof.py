"""Solves a problem whatever the length of its numbers.

Long numbers are shortened so that no solution is lost or underrated (see `Rounding`), and what
the search finds is checked exactly. If a near tie or a near fit leaves a gap, the solutions are
split on the item whose rounding is to blame, and each part is rounded and searched anew.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from knapcore.algorithms.dispatch import solve_short
from knapcore.algorithms.greedy import greedy_packing, repaired
from knapcore.algorithms.precision.rounding import Region, Rounding, remainder
from knapcore.algorithms.problem import Problem
from knapcore.errors import InstanceError
from knapcore.exact.column import Integers
from knapcore.exact.limits import MAX_COPIES
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Watched
from knapcore.search.run import Run
from knapcore.search.tree import BestFirstTree


@dataclass(frozen=True, slots=True)
class PrecisionParameters:
    #: The proof is given up after this many searches: ties that they do not settle are countless.
    most_searches: int = 400
    #: Or once it has cost this many times the first search, plus `spare_work` (about a second).
    most_effort: int = 8
    spare_work: int = 10**8
    #: Rounding an item in Python takes about as long as so many node steps.
    item_work: int = 200


def solve_exactly(problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, raise LimitReached, or return with the gap that rounding has left."""
    if record.closed:
        return
    if problem.is_short():
        solve_short(problem, run, record, method)
        return
    # Rounding a million long numbers takes seconds, and a time limit may fall within them.
    if problem.is_packing:
        packing = greedy_packing(problem)
        record.offer(problem.value(packing), lambda: packing)
    proof, tuning = _Proof(problem, run, record, method), run.tuning[PrecisionParameters]
    allowance, started = None, run.work
    while not (proof.proceed(1) or proof.stuck) and proof.explored < tuning.most_searches:
        spent = run.work - started + proof.explored * tuning.item_work * problem.size
        allowance = allowance or tuning.most_effort * spent + tuning.spare_work
        if spent > allowance:
            break
    if not record.closed:
        run.check()  # The gap may be all that the caller asked for.


class _Proof(BestFirstTree[Region, Packing]):
    """A branch and bound whose every bound is a search in short integers.

    Attributes:
        stuck: Whether the region with the greatest bound cannot be split.
    """

    counts_nodes = False

    def __init__(self, problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
        super().__init__(Region(*_count_ranges(problem)), run, record)
        self.problem, self.method, self.stuck = problem, method, False
        self._may_be_cautious = problem.is_packing

    def explore(self, node: Region) -> None:
        problem, before = self.problem, self.record.value
        if (rest := remainder(problem, node)) is None:
            return
        rounding, found = self._search(node, rest, cautious=False)
        if found is None or self.settled:
            return
        broken = problem.broken_limit(found)
        if broken is not None and self._may_be_cautious:
            self._may_be_cautious = False
            self._search(node, rest, cautious=True)
        counts = found.spread(problem.size)
        if self.record.value > before:
            self.push(node)  # The next rounding rates the new incumbent exactly.
        elif broken is not None and node.misfit is None and not problem.has_containers:
            self.push(replace(node, misfit=counts))
        elif problem.has_containers or problem.classes is not None:
            # Counts cannot say in which container an item is, and a class has no least counts.
            self.stuck = True
            self.push(node)
        else:
            for half in _split(problem, node, *rounding.cut(counts, broken)):
                self.push(half)

    def _search(
        self, region: Region, rest: Problem, *, cautious: bool
    ) -> tuple[Rounding, Packing | None]:
        """Returns the best short solution too, if it seems to beat the incumbent."""
        problem, record, check = self.problem, self.record, self.run.check
        incumbent = None if (best := record.best()) is None else best[1]
        rounding = Rounding(
            problem, region, rest, record.value, incumbent, check, cautious=cautious
        )
        short = rounding.short

        def on_solution(solution: Packing) -> None:
            packing = rounding.lift(solution)
            if problem.broken_limit(packing) is not None:
                if not problem.is_packing:
                    return
                packing = repaired(problem, packing)
            record.offer(problem.value(packing), lambda: packing)

        def on_bound(bound: int) -> None:
            if not cautious:
                self.tighten(rounding.bound(bound))

        check()
        cutoff = rounding.cutoff(record.value)
        watched = Watched(cutoff, short.greatest_value(), on_bound, on_solution)
        if short.is_packing:
            watched.offer(short.value(short.empty_choice()), short.empty_choice)
        solve_short(short, self.run, watched, self.method)
        watched.close()
        return rounding, None if (best := watched.best()) is None else rounding.lift(best[1])


def _split(problem: Problem, region: Region, item: int, count: int) -> list[Region]:
    """The regions with fewer than `count` copies of the item, and with at least as many."""
    high, low = region.high.copy(), region.low.copy()
    high[item], low[item] = count - 1, count
    if problem.is_packing and problem.group is None and problem.copies.max() == 1:
        # Some optimum takes no item without all that are as good in every way. This keeps equal
        # items, which tie, from being tried one by one.
        better, worse = _comparable(problem, item)
        high[worse], low[better] = 0, 1
    halves = Region(region.low, high), Region(low, region.high)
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
    low, high = problem.fewest.astype(problem.copies.dtype), problem.copies
    reach = 2 * int(problem.weight[:1].max(initial=0))
    if problem.has_one_limit and not problem.has_containers and int(high.max()) > max(reach, 1):
        # Some optimum is within twice the greatest weight w of the greedy counts. Take the nearest,
        # and list the copies that it adds and removes so that the running change of weight stays in
        # (-w, w]. Of 2w changes some run would sum to zero, and undoing that loses nothing: no
        # added copy has a better ratio than a removed one.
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
