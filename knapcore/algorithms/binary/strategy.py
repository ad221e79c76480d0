"""Chooses the searches that solve a 0-1 problem, cheap ones first."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from knapcore.algorithms.binary.core import Core, choose_core
from knapcore.algorithms.binary.expanding_core import ExpandingCore
from knapcore.algorithms.binary.heavy import search_heavy_first
from knapcore.algorithms.binary.lagrangian import ALLOWANCE, LagrangianBounds
from knapcore.algorithms.binary.paper import solve_as_published
from knapcore.algorithms.binary.reductions import bundle_equal_items, crowded_out
from knapcore.algorithms.binary.relaxation import Mask, Relaxation, relax
from knapcore.algorithms.binary.swap import offer_best_swap
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

# Work is counted in node steps. The figures come from timing the classic and the hard families.

#: Up to this many items are all sorted at once. Of more, a first core of this size is tried.
FEW_ITEMS, FIRST_CORE = 600, 100
#: Items count as correlated if the incumbent leaves more than this share, and number, of them free.
CORRELATED, SMALL_CORE = 0.25, 20
#: The work after which a core is given up for reductions and a second order.
OPENING = 20_000
#: The outward search starts afresh if reductions leave less than this share of its items.
FRESH_START = 0.5
#: The outward search's least first turn, and what a heavy-first round costs per item.
FIRST_TURN, ROUND_PER_ITEM = 250_000, 10_000
#: A knapsack is lumpy if fewer than this many of its heaviest item fill it.
LUMPY = 8
#: The outward search's work for each unit of the heavy-first search's. It seldom wins when lumpy.
OUTWARD_SHARE, LUMPY_OUTWARD_SHARE = 1.0, 0.04


def solve_binary(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints], method: str = "auto"
) -> None:
    """Close `record`, or raise LimitReached. A solution is the rising positions of its items.

    The arrays are contiguous, writable int64 and stay unchanged. Profits may have any sign.
    The capacity, and the sums of the weights and of the positive profits, are below INTEGER_LIMIT.
    """
    if method == "paper":
        solve_as_published(profit, weight, capacity, run, record)
    elif relaxation := relax(profit, weight, capacity, record, _positions):
        _solve(relaxation, run)


def _positions(taken: Mask) -> Ints:
    return taken.nonzero()[0]


def _solve(relaxation: Relaxation, run: Run, work_limit: int = INTEGER_LIMIT) -> None:
    """Close the record, unless `run.work` reaches `work_limit` first."""
    record = relaxation.record
    # A problem that is solved only for its bound gets no such bounds of its own, and one order.
    bounds = LagrangianBounds(relaxation, run, _solve) if work_limit == INTEGER_LIMIT else None
    if offer_best_swap(relaxation) and bounds is not None and not record.closed:
        bounds.tighten(0)  # The relaxation takes the lightest items, so no more can fit.
    if record.closed:
        return
    core = choose_core(relaxation, FEW_ITEMS if len(relaxation.profit) <= FEW_ITEMS else FIRST_CORE)
    if bounds is not None and core.free > max(CORRELATED * len(relaxation.profit), SMALL_CORE):
        bounds.tighten(0)
        if record.closed:
            return
    if len(core.items) < core.free <= FEW_ITEMS and core.outside > record.value:
        core = choose_core(relaxation)
    outward = ExpandingCore(core, run, bounds)
    outward.proceed(min(OPENING, work_limit - run.work))
    if record.closed or run.work >= work_limit:
        return

    # A core that leaves a gap often holds the optimum, and lacks only the proof.
    if bounds is not None:
        bounds.tighten(ALLOWANCE if core.free > FEW_ITEMS else 0)
        if record.closed:
            return
    core = choose_core(relaxation)
    if not outward.conclusive and len(core.items) <= FEW_ITEMS:
        outward = ExpandingCore(core, run, bounds)
        outward.proceed(min(OPENING, work_limit - run.work))
    if record.closed or not (rest := _reduce(core)):
        return
    if not outward.conclusive or len(rest.profit) < FRESH_START * len(outward.core.items):
        outward = ExpandingCore(choose_core(rest), run, bounds)
    if bounds is None:
        outward.proceed(work_limit - run.work)
    else:
        _race(outward, rest, run)


def _race(outward: ExpandingCore, relaxation: Relaxation, run: Run) -> None:
    """Give both orders turns of rising length, since neither is always the better."""
    record, count = relaxation.record, len(relaxation.profit)
    lumpy = LUMPY * int(relaxation.weight.max()) > relaxation.capacity
    share = LUMPY_OUTWARD_SHARE if lumpy else OUTWARD_SHARE
    work = max(FIRST_TURN, int(share * count * (ROUND_PER_ITEM + count)))
    with closing(search_heavy_first(relaxation, run)) as heavy:
        while True:
            # Fresh memory costs as much as several steps, so a turn also limits the list.
            outward.proceed(work, work // 4)
            record.refresh()
            if record.closed:
                return
            started = run.work
            with run.reserving(outward.held_bytes()):
                next(heavy, None)
            if record.closed:
                return
            work = int(share * (run.work - started)) + 1


def _reduce(core: Core) -> Relaxation | None:
    """The core as a knapsack of its own, with equal items joined and crowded-out ones dropped."""
    profit, weight = core.relaxation.profit[core.items], core.relaxation.weight[core.items]
    bundles = bundle_equal_items(profit, weight)
    useful = np.where(crowded_out(bundles.profit, bundles.weight, core.capacity), 0, bundles.profit)
    return relax(
        useful, bundles.weight, core.capacity, core.subrecord(), lambda taken: taken[bundles.owner]
    )
