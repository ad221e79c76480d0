"""Chooses the searches that solve a 0-1 problem."""

from __future__ import annotations

import numpy as np

from knapcore.nodes import Ints
from knapcore.plan import Plan
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run
from knapcore.segments import build_segments, ratio_order


def solve_binary(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints], method: str = "auto"
) -> None:
    """Close `record`, or raise LimitReached. A solution is the rising positions of its items.

    The arrays are contiguous, writable int64 and stay unchanged. Profits may have any sign.
    The capacity, and the sums of the weights and of the positive profits, are below INTEGER_LIMIT.
    """
    free = np.flatnonzero((profit > 0) & (weight == 0))
    items = np.flatnonzero((profit > 0) & (weight > 0) & (weight <= capacity))
    offset = int(profit[free].sum())
    record.offer(offset, lambda: free)
    if not len(items):
        record.close()
        return
    items = items[ratio_order(profit[items], weight[items])]
    if method == "auto":
        slack = np.searchsorted(np.cumsum(weight[items]), capacity, side="right")
        items = items[np.argsort(abs(np.arange(len(items)) - slack), kind="stable")]
    steps = np.arange(len(items) + 1)
    segments = build_segments(profit[items], weight[items], steps[:-1], np.ones_like(items))
    plan = Plan(
        np.array([capacity]), weight[items][np.newaxis], profit[items], steps, 1,
        method == "auto", segments, greedy=method == "paper",
    )  # fmt: skip
    lift = lambda choices: np.sort(np.concatenate((free, items[choices > 0])))  # noqa: E731
    Search(plan, run, Subrecord(record, lift, exact=True, offset=offset)).proceed()
