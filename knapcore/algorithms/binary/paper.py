"""The method of Boukedjar, Lalami and El Baz (PDP 2012): ratio order, and no reductions."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.interface.nodes import Ints
from knapcore.interface.segments import ratio_order
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


def solve_as_published(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints]
) -> None:
    """As `solve_binary`. Only the items that the paper's model excludes are settled beforehand."""
    free = np.flatnonzero((profit > 0) & (weight == 0))
    items = np.flatnonzero((profit > 0) & (weight > 0) & (weight <= capacity))
    items = items[ratio_order(profit[items], weight[items])]

    def lift(choices: Ints) -> Ints:
        return np.sort(np.concatenate((free, items[choices > 0])))

    inner = Subrecord(record, lift, exact=True, offset=int(profit[free].sum()))
    profit, weight = profit[items], weight[items]
    # The root's bounds, so that a limit met before the first step still has an answer.
    slack = int(np.cumsum(weight).searchsorted(capacity, side="right"))
    packed, residual = int(profit[:slack].sum()), capacity - int(weight[:slack].sum())
    inner.offer(packed, lambda: (np.arange(len(items)) < slack).astype(np.int64))
    if slack == len(items):
        inner.close()
        return
    inner.tighten(packed + residual * int(profit[slack]) // int(weight[slack]))
    Search(plan_in_order(profit, weight, capacity, paper=True), run, inner).proceed()
