"""Plans for 0-1 problems: the order in which the items are decided."""

from __future__ import annotations

import numpy as np

from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.interface.segments import build_segments


def plan_in_order(profit: Ints, weight: Ints, capacity: int, *, paper: bool = False) -> Plan:
    """Decide the items as they stand. The paper has no dominance, and greedy lower bounds."""
    steps = np.arange(len(profit) + 1, dtype=np.int64)
    segments = build_segments(profit, weight, steps[:-1], np.ones_like(profit))
    capacities = np.array([capacity], np.int64)
    return Plan(capacities, weight[np.newaxis], profit, steps, 1, not paper, segments, paper)
