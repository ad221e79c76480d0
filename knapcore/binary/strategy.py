"""Chooses the searches that solve a 0-1 problem, cheap ones first."""

from __future__ import annotations

from typing import Any

import numpy as np

from knapcore.binary.core import Core, choose_core
from knapcore.binary.counting import Fee, bound_by_count
from knapcore.binary.heavy import HeavySearch, favours_heavy_first
from knapcore.binary.knapsack import Knapsack, Mask, arrange
from knapcore.binary.pairing import pair
from knapcore.binary.paper import solve_as_published
from knapcore.binary.plans import outward_plan
from knapcore.binary.reductions import bundle_equal_items, crowded_out
from knapcore.nodes import INTEGER_LIMIT, Ints
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: Items in the first core: what one trail holds. It settles most uncorrelated instances.
FIRST_CORE = 63
#: The list size at which a search first pauses for other ideas. They cost about as much by then.
FIRST_PAUSE = 128
#: The list size from which a relaxed problem is worth solving beside the real one.
RELAXING_PAUSE = 1000
#: The list size at which the first core is given up for reductions and a second order.
LAST_CORE_PAUSE = 8000
#: Node steps that each order gets in its first turn, and how many times more the favoured one gets.
FIRST_TURN, FAVOUR = 50_000, 8
#: Surpluses count as few if none is more than this many times their common factor.
FEW_SURPLUSES = 64


def solve_binary(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints], method: str = "auto"
) -> None:
    """Close `record`, or raise LimitReached. A solution is the rising positions of its items.

    The arrays are contiguous, writable int64 and stay unchanged. Profits may have any sign.
    The capacity, and the sums of the weights and of the positive profits, are below INTEGER_LIMIT.
    """
    if method == "paper":
        solve_as_published(profit, weight, capacity, run, record)
    elif knapsack := arrange(profit, weight, capacity, record, _positions):
        _Attempt(knapsack, run).solve()


def _positions(taken: Mask) -> Ints:
    return taken.nonzero()[0]


class _Attempt:
    """The work on one knapsack. A relaxed one has a work limit, and is not relaxed further."""

    def __init__(self, knapsack: Knapsack, run: Run, work_limit: int = INTEGER_LIMIT) -> None:
        self.knapsack, self.run, self.work_limit = knapsack, run, work_limit
        self.started = run.work
        self.counted = self.relaxed = work_limit < INTEGER_LIMIT
        self.fee: Fee | None = None

    def solve(self) -> None:
        record = self.knapsack.record
        first = _Outward(self, choose_core(self.knapsack, FIRST_CORE))
        first.proceed(self.work_limit - self.run.work, LAST_CORE_PAUSE)
        if record.closed or self.run.work >= self.work_limit:
            return
        if first.pause <= RELAXING_PAUSE:
            # A quick core that leaves a gap often has the optimum, and lacks only the bound.
            core = choose_core(self.knapsack)
            if len(core.items) > 4 * FIRST_CORE:
                self.tighten(FIRST_PAUSE)
            else:
                _Outward(self, core).proceed(self.work_limit - self.run.work, RELAXING_PAUSE)
        if not record.closed and (rest := _reduce(choose_core(self.knapsack))):
            smaller = _Attempt(rest, self.run, self.work_limit)
            smaller.parent = self
            smaller.race()

    parent: _Attempt | None = None

    def race(self) -> None:
        """Give both orders turns of rising length, since neither is always the better."""
        knapsack, run = self.knapsack, self.run
        outward, heavy = _Outward(self, choose_core(knapsack)), HeavySearch(knapsack, run)
        first, second = (heavy, outward) if favours_heavy_first(knapsack) else (outward, heavy)
        turn = FIRST_TURN
        while not knapsack.record.closed and run.work < self.work_limit:
            first.proceed(min(FAVOUR * turn, self.work_limit - run.work))
            # A list that outgrows the favourite's will not win, and would take its memory.
            if not knapsack.record.closed and second.size <= first.size:
                second.proceed(turn, max(first.size, RELAXING_PAUSE))
            turn *= 2

    def tighten(self, size: int) -> None:
        """Look for a better bound, with an effort to match a list of this size."""
        knapsack = self.knapsack
        if self.parent is not None:
            self.parent.tighten(size)
            knapsack.record.refresh()
            return
        if not self.counted:
            self.counted, self.fee = True, bound_by_count(knapsack)
        if size < RELAXING_PAUSE or self.relaxed or knapsack.record.closed:
            return
        work = 2 * (self.run.work - self.started) + FIRST_TURN
        surplus = knapsack.profit * knapsack.record.scale - knapsack.weight * knapsack.unit
        self.relaxed = True
        if self.fee is not None:
            self.relaxed = self._bound_by(knapsack.profit - self.fee.fee, self.fee.refund, 1, work)
        elif 0 < surplus.max() <= FEW_SURPLUSES * int(np.gcd.reduce(surplus)):
            refund = knapsack.capacity * knapsack.unit
            self.relaxed = self._bound_by(surplus, refund, knapsack.record.scale, work)

    def _bound_by(self, profit: Ints, refund: int, scale: int, work: int) -> bool:
        """Solve the knapsack with other profits, where `(refund + value) / scale` bounds the true
        value of every solution above the incumbent. Returns whether the work sufficed."""
        knapsack, run = self.knapsack, self.run
        record = knapsack.record
        relaxed: Record[Mask] = Record(
            max(scale * (record.value + 1) - refund - 1, -1), INTEGER_LIMIT - 1
        )
        if easier := arrange(profit, knapsack.weight, knapsack.capacity, relaxed):
            _Attempt(easier, run, run.work + work).solve()
        if (best := relaxed.best()) is not None:
            taken = best[1]
            record.offer(int(knapsack.profit[taken].sum()), lambda: taken)
        record.tighten((refund + relaxed.bound) // scale)
        return relaxed.closed


class _Outward:
    """The search outward from the slack item. It pauses each time that its list has grown."""

    def __init__(self, attempt: _Attempt, core: Core) -> None:
        self.attempt, self.core, self.pause, self.size = attempt, core, FIRST_PAUSE, 1
        self.search: Search | None = None

    def proceed(self, work: int, max_nodes: int = INTEGER_LIMIT) -> None:
        attempt, core = self.attempt, self.core
        run, record = attempt.run, core.knapsack.record
        if not len(core.items):
            record.tighten(core.outside)
            return
        if self.search is None:
            plan = outward_plan(core)
            self.search = Search(plan, run, core.subrecord())
        search, work_limit = self.search, run.work + work
        while True:
            if search.proceed(max_nodes=min(self.pause, max_nodes), work=work_limit - run.work):
                return
            part = search.slices[-1]
            self.size = part.nodes.size
            if self.size > self.pause:
                pair(core, search.plan, part)
                if not record.closed:
                    attempt.tighten(self.pause)
                self.pause = max(3 * self.pause, self.size)
            if record.closed or run.work >= work_limit or self.size > max_nodes:
                return


def _reduce(core: Core) -> Knapsack | None:
    """The core as a knapsack of its own, less the items that are crowded out, with equal ones joined."""
    profit, weight = core.knapsack.profit[core.items], core.knapsack.weight[core.items]
    bundles = bundle_equal_items(profit, weight)
    useful = np.where(crowded_out(bundles.profit, bundles.weight, core.capacity), 0, bundles.profit)
    return arrange(
        useful, bundles.weight, core.capacity, core.subrecord(), lambda taken: taken[bundles.owner]
    )
