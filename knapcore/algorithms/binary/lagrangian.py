"""Bounds for correlated items, from easier knapsacks with the same weights and other profits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.binary.cardinality import (
    Case,
    Subproblem,
    bound_by_cardinality,
    subproblem,
)
from knapcore.algorithms.binary.relaxation import Mask, Relaxation
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: `solve(profit, weight, capacity, run, record, work_limit)`: as `solve_binary`, but it may give
#: up once `run.work` has reached the limit.
Solver = Callable[[Ints, Ints, int, Run, Record[Ints], int], None]


@dataclass(frozen=True, slots=True)
class LagrangianParameters:
    """Work is counted in node steps. The figures come from timing the classic families."""

    #: The work that an easier knapsack gets, besides twice what the real one has had.
    allowance: int = 140_000
    #: Multipliers that lower the bound by this share of the gap leave far easier knapsacks.
    strong: float = 0.2
    #: Among similar weights, those that lower it by this share still get one try.
    telling: float = 0.02
    #: Surpluses count as few if none is more than this many times their common factor.
    few_surpluses: int = 64


class LagrangianBounds:
    """Tightens one problem's bound, at first by the number of items, and then with more effort as
    its search grows."""

    def __init__(self, relaxation: Relaxation, run: Run, solve: Solver, similar: bool) -> None:
        """`similar` says whether the items near the slack item have similar weights."""
        self._relaxation, self._run, self._solve, self._similar = relaxation, run, solve, similar
        self._started, self._spent = run.work, 0
        self._exhausted = self._surpluses_done = False
        self._cases = bound_by_cardinality(relaxation)
        # Among similar weights, a gain in either case shows that the count matters.
        bounds = [case.bound for case in self._cases] or [relaxation.bound]
        self._gain = relaxation.bound - (min(bounds) if similar else max(bounds))
        self._parts: list[tuple[Case, Subproblem]] = []
        self._parts_for: int | None = None

    def parts(self) -> list[tuple[Case, Subproblem]]:
        """The cases that may hold a better solution, by falling bound, each with its free items."""
        relaxation = self._relaxation
        value = relaxation.record.value
        if value != self._parts_for:
            self._parts_for = value
            self._parts = [(c, subproblem(relaxation, c)) for c in self._cases if c.bound > value]
        parts = [(c, part) for c, part in self._parts if c.bound > value and part.capacity >= 0]
        return sorted(parts, key=lambda pair: -pair[0].bound)

    def tighten(self) -> None:
        """Make an effort that matches the work since this began."""
        record, tuning = self._relaxation.record, self._run.tuning[LagrangianParameters]
        before = record.bound
        if not self._surpluses_done:
            self._bound_by_surpluses()
            self._exhausted |= record.bound < before  # The count has proved the weaker guide.
        if self._exhausted or record.closed:
            return
        share = tuning.telling if self._similar else tuning.strong
        if self._gain > share * (record.bound - record.value):
            self._bound_cases()
            self._exhausted |= self._gain < tuning.strong * (record.bound - record.value)

    def _bound_cases(self) -> None:
        """Solve each case with its multiplier taken from the profits. Where the optimum of that
        has just the case's number of items, it is the case's own."""
        record, done = self._relaxation.record, []
        self._exhausted = True
        while waiting := [pair for pair in self.parts() if pair[0] not in done]:
            case, part = waiting[0]
            done.append(case)
            # With ties it would be a subset sum: as hard, and nearly always a perfect fill.
            if case.multiplier and not part.tied:
                refund = part.offset + case.multiplier * part.count
                bound, closed = self._bound_by(
                    part.adjusted, part.weight, part.capacity, refund, 1, part.lift
                )
                case.bound = min(case.bound, bound)
                self._exhausted &= closed
        record.tighten(max((case.bound for case, _ in self.parts()), default=record.value))

    def _bound_by_surpluses(self) -> None:
        """Profit is weight plus surplus, so the capacity plus the greatest surplus is a bound. It
        is quick to find where the surpluses are a few small multiples of one amount."""
        relaxation, few = self._relaxation, self._run.tuning[LagrangianParameters].few_surpluses
        weight, capacity, scale = relaxation.weight, relaxation.capacity, relaxation.record.scale
        surplus = relaxation.profit * scale - weight * relaxation.unit
        self._surpluses_done = True
        # Equal surpluses say no more than the number of items does.
        if surplus.min() < surplus.max() and 0 < surplus.max() <= few * int(np.gcd.reduce(surplus)):

            def lift(positions: Ints) -> Mask:
                return np.bincount(positions, minlength=len(weight)) > 0

            refund = capacity * relaxation.unit
            bound, self._surpluses_done = self._bound_by(
                surplus, weight, capacity, refund, scale, lift
            )
            relaxation.record.tighten(bound)

    def _bound_by(
        self,
        profit: Ints,
        weight: Ints,
        capacity: int,
        refund: int,
        scale: int,
        lift: Callable[[Ints], Mask],
    ) -> tuple[int, bool]:
        """Solve for other profits, and bound the solutions above the incumbent whose true value is
        at most `(refund + value) / scale`. Says also whether that solve came to its end."""
        relaxation, run = self._relaxation, self._run
        record, before = relaxation.record, run.work
        cutoff = max(scale * (record.value + 1) - refund - 1, DEAD)
        easier: Record[Ints] = Record(cutoff, INTEGER_LIMIT - 1)
        own_work = before - self._started - self._spent
        limit = before + 2 * own_work + run.tuning[LagrangianParameters].allowance
        self._solve(profit, weight, capacity, run, easier, limit)
        if (best := easier.best()) is not None:  # It is feasible here too.
            taken = lift(best[1])
            record.offer(int(relaxation.profit @ taken), lambda: taken)
        self._spent += run.work - before
        return (refund + easier.bound) // scale, easier.closed
