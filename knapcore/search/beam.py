"""Beam search: the ordinary search, cut back to its most promising nodes, for an incumbent."""

from __future__ import annotations

import numpy as np

from knapcore.interface.nodes import DEAD, Ints
from knapcore.interface.plan import Plan
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run
from knapcore.search.slices import Slice

#: A cut takes about as long as this many node steps, which matters to searches that take turns.
CUT_WORK = 10_000


def beam_search(plan: Plan, run: Run, record: Record[Ints], width: int) -> None:
    """Improve `record`, keeping the `width` nodes with the best bounds whenever there are twice
    as many. The bound stays valid: if no node that was cut can beat the value, the record closes.
    """
    search = Search(plan, run, Subrecord(record, lambda choices: choices, exact=False))
    lost = DEAD
    while not search.proceed(max_nodes=2 * width):
        part = search.slices[-1]
        bounds = _upper_bounds(plan, run, part)
        run.work += CUT_WORK
        cut = part.nodes.size - width
        order = np.argpartition(bounds, cut - 1)
        lost = max(lost, int(bounds[order[cut - 1]]))
        part.nodes = part.nodes.select(np.sort(order[cut:]))
    record.tighten(lost)


def _upper_bounds(plan: Plan, run: Run, part: Slice) -> Ints:
    host = run.policy.host
    host.load(part.nodes)
    host.bound(plan.step(part.step - 1))
    bounds = host.store().upper
    assert bounds is not None
    return bounds
