"""Chooses the searches that solve a 0-1 problem, cheap ones first."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from knapcore.binary.core import Core, choose_core
from knapcore.binary.heavy import search_heavy_first
from knapcore.binary.knapsack import Knapsack, Mask, arrange
from knapcore.binary.outward import OutwardSearch
from knapcore.binary.paper import solve_as_published
from knapcore.binary.reductions import bundle_equal_items, crowded_out
from knapcore.binary.side_bounds import SideBounds
from knapcore.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: Items in the first core: what one trail holds. It settles most uncorrelated instances.
FIRST_CORE = 63
#: Up to this many free items are searched as they are, since reducing them would take longer.
SECOND_CORE = 256
#: The list size at which a core is given up for reductions and a second order.
CORE_NODES = 8000
#: The work that the first turn is measured by: about that of a first heavy-first round.
FIRST_TURN = 500_000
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
    elif knapsack := arrange(profit, weight, capacity, record, _positions):
        _solve(knapsack, run)


def _positions(taken: Mask) -> Ints:
    return taken.nonzero()[0]


def _solve(knapsack: Knapsack, run: Run, work_limit: int = INTEGER_LIMIT) -> None:
    """Close the record, unless `run.work` reaches `work_limit` first."""
    record = knapsack.record
    # A problem that is solved only for its bound gets no such bounds of its own.
    bounds = SideBounds(knapsack, run, _solve) if work_limit == INTEGER_LIMIT else None
    first = OutwardSearch(choose_core(knapsack, FIRST_CORE), run, bounds)
    first.proceed(work_limit - run.work, CORE_NODES)
    if record.closed or run.work >= work_limit:
        return

    # A core that ends with a gap often holds the optimum, and lacks only the proof.
    core = choose_core(knapsack)
    if first.finished and len(core.items) <= SECOND_CORE:
        OutwardSearch(core, run, bounds).proceed(work_limit - run.work, CORE_NODES // 8)
    elif bounds is not None:
        bounds.tighten(0)
    if not record.closed and (rest := _reduce(choose_core(knapsack))):
        _race(rest, run, bounds, work_limit)


def _race(knapsack: Knapsack, run: Run, bounds: SideBounds | None, work_limit: int) -> None:
    """Give both orders turns of rising length, since neither is always the better."""
    record = knapsack.record
    lumpy = LUMPY * int(knapsack.weight.max()) > knapsack.capacity
    share = LUMPY_OUTWARD_SHARE if lumpy else OUTWARD_SHARE
    outward, turn = OutwardSearch(choose_core(knapsack), run, bounds), FIRST_TURN
    with closing(search_heavy_first(knapsack, run)) as heavy:
        while True:
            work = min(int(share * turn) + 1, work_limit - run.work)
            # Fresh memory costs as much as several steps, so a turn also limits the list.
            outward.proceed(work, max(work // 8, CORE_NODES))
            if record.closed or run.work >= work_limit:
                return
            started = run.work
            with run.reserving(outward.held_bytes()):
                next(heavy, None)
            if record.closed:
                return
            turn = run.work - started


def _reduce(core: Core) -> Knapsack | None:
    """The core as a knapsack of its own, less the items that are crowded out, with equal ones joined."""
    profit, weight = core.knapsack.profit[core.items], core.knapsack.weight[core.items]
    bundles = bundle_equal_items(profit, weight)
    useful = np.where(crowded_out(bundles.profit, bundles.weight, core.capacity), 0, bundles.profit)
    return arrange(
        useful, bundles.weight, core.capacity, core.subrecord(), lambda taken: taken[bundles.owner]
    )
