"""Puts a multiple knapsack problem in order, and lets its two searches take turns."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from knapcore.algorithms.containers.branch import OUTSIDE, Cargo
from knapcore.algorithms.containers.direct import DirectTree
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: With no more items per knapsack than this, the direct search seldom gets far past its root.
FEW_ITEMS = 5
#: With k more, it explores this many times k² branches for each priced one, whose linear program
#: converges ever more slowly as fillings get longer.
DIRECT_SHARE = 20


def solve_multiple(
    profit: Ints, weight: Ints, capacity: Ints, run: Run, record: Record[Ints], method: str = "auto"
) -> None:
    """Close `record`, or raise LimitReached. A solution is each item's knapsack, or -1.

    `capacity` has an entry per knapsack. The other arguments are as for `solve_binary`.
    """
    useful = (profit > 0) & (weight <= capacity.max(initial=-1))
    weightless = useful & (weight == 0)
    items = np.flatnonzero(useful & ~weightless)
    items = items[np.lexsort((-profit[items], -weight[items]))]
    # No solution uses more knapsacks than there are items, and the largest serve best.
    knapsacks = np.argsort(capacity, kind="stable")[max(len(capacity) - len(items), 0) :]
    knapsacks = knapsacks[capacity[knapsacks] >= weight[items[-1:]]]

    def lift(place: Ints) -> Ints:
        assignment = np.where(weightless, 0, OUTSIDE)
        assignment[items] = np.append(knapsacks, OUTSIDE)[place]
        return assignment

    part = Subrecord(record, lift, exact=True, offset=int(profit[weightless].sum()))
    part.offer(0, lambda: np.full(len(items), OUTSIDE))
    if len(items):
        _search(Cargo(profit[items], weight[items], capacity[knapsacks]), run, part, method)
    part.close()


def _search(cargo: Cargo, run: Run, record: Record[Ints], method: str) -> None:
    """Either search is complete alone. They share the incumbent, and the first to finish wins."""
    direct = DirectTree(cargo, run, record, method)
    direct.offer(np.full(len(cargo.profit), OUTSIDE))
    turn = 1 + DIRECT_SHARE * max(len(cargo.profit) // len(cargo.capacity) - FEW_ITEMS, 0) ** 2
    direct.proceed(turn)
    if record.closed:
        return
    from knapcore.algorithms.containers.priced import PricedTree

    thread = ThreadPoolExecutor(1, thread_name_prefix="knapcore-highs")
    try:
        priced = PricedTree(cargo, run, record, method, thread)
        while not record.closed:
            priced.proceed(1)
            direct.proceed(turn)
    finally:
        thread.shutdown(wait=record.closed)
