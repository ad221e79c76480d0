"""Bounds for correlated items, from easier knapsacks with the same weights and other profits."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore.algorithms.binary.cardinality import Fee, bound_by_cardinality
from knapcore.algorithms.binary.relaxation import Mask, Relaxation, relax
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The node steps after which an easier knapsack is worth solving beside the real one.
WORTHWHILE = 6000
#: The node steps that it gets, besides twice those that the real one has had.
ALLOWANCE = 140_000
#: A fee that lowers the bound by less than this share of the gap waits until the search is long.
TELLING = 0.02
#: One that lowers it by less than this share leaves a knapsack that is no easier: it gets one try.
STRONG = 0.2
#: Surpluses count as few if none is more than this many times their common factor.
FEW_SURPLUSES = 64


class LagrangianBounds:
    """Tightens one knapsack's bound, with more effort as its search grows."""

    def __init__(
        self, relaxation: Relaxation, run: Run, solve: Callable[[Relaxation, Run, int], None]
    ) -> None:
        """`solve(knapsack, run, work_limit)` solves the easier knapsacks."""
        self._relaxation, self._run, self._solve = relaxation, run, solve
        self._started, self._spent = run.work, 0
        self._counted_for, self._counted_at, self._exhausted = -1, 0, False
        self._fees: list[Fee] = []
        self._gain = 0

    def tighten(self, work: int) -> None:
        """Make an effort to match a search that has taken this many node steps."""
        relaxation = self._relaxation
        record = relaxation.record
        # A better incumbent can force the count where a worse one did not.
        if not self._fees and record.value > self._counted_for and work >= 10 * self._counted_at:
            self._counted_for, self._counted_at = record.value, max(work, WORTHWHILE // 2)
            before, self._fees = record.bound, bound_by_cardinality(relaxation)
            self._gain = before - record.bound
            self._exhausted &= not self._fees
        if work < WORTHWHILE or self._exhausted or record.closed:
            return
        if self._fees:
            if work >= ALLOWANCE or self._gain >= TELLING * (record.bound - record.value):
                self._exhausted = True
                for fee in self._fees:
                    if fee.bound > record.value:
                        bound = self._bound_by(relaxation.profit - fee.fee, fee.refund, 1)
                        fee.bound = min(fee.bound, bound)
                record.tighten(max(fee.bound for fee in self._fees))
                self._exhausted |= self._gain < STRONG * (record.bound - record.value)
            return
        # Profit is weight plus surplus, so the capacity plus the greatest surplus is a bound. It is
        # quick to find where the surpluses are a few small multiples of one amount.
        scale, unit = record.scale, relaxation.unit
        surplus = relaxation.profit * scale - relaxation.weight * unit
        self._exhausted = True
        if 0 < surplus.max() <= FEW_SURPLUSES * int(np.gcd.reduce(surplus)):
            record.tighten(self._bound_by(surplus, relaxation.capacity * unit, scale))

    def _bound_by(self, profit: Ints, refund: int, scale: int) -> int:
        """Solve for other profits, and bound the solutions above the incumbent whose true value is
        at most `(refund + value) / scale`. The solution that it finds is feasible here too."""
        relaxation, run = self._relaxation, self._run
        record, before = relaxation.record, run.work
        mark = max(scale * (record.value + 1) - refund - 1, -1)
        easier: Record[Mask] = Record(mark, INTEGER_LIMIT - 1)
        if arranged := relax(profit, relaxation.weight, relaxation.capacity, easier):
            own_work = before - self._started - self._spent
            self._solve(arranged, run, before + 2 * own_work + ALLOWANCE)
        if (best := easier.best()) is not None:
            taken = best[1]
            record.offer(int(relaxation.profit[taken].sum()), lambda: taken)
        self._spent += run.work - before
        self._exhausted &= easier.closed
        return (refund + easier.bound) // scale
