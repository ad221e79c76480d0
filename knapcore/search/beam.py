"""Beam search: the ordinary search, cut back to its most promising nodes, for an incumbent."""

from __future__ import annotations

import numpy as np

from knapcore.nodes import Ints
from knapcore.plan import Plan
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


def beam_search(plan: Plan, run: Run, record: Record[Ints], width: int) -> None:
    """Improve `record`, keeping the `width` nodes with the best bounds whenever there are twice
    as many. The bound stays valid: if no node that was cut can beat the value, the record closes.
    """
    search = Search(plan, run, Subrecord(record, lambda choices: choices, exact=False))
    judge, lost = run.policy.host, -1
    while not search.proceed(max_nodes=2 * width):
        part = search.slices[-1]
        judge.load(part.nodes)
        judge.bound(plan.step(part.step - 1))
        upper = judge.store().upper
        assert upper is not None
        cut = part.nodes.size - width
        order = np.argpartition(upper, cut - 1)
        lost = max(lost, int(upper[order[cut - 1]]))
        part.nodes = part.nodes.select(np.sort(order[cut:]))
    record.tighten(lost)
