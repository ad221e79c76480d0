"""Slices of the node list: complete subproblems that can be parked or sent to a worker."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from knapcore.interface.nodes import INTEGER_LIMIT, Nodes
from knapcore.interface.plan import Plan
from knapcore.search.history import History, compact


@dataclass(slots=True, eq=False)
class Slice:
    """Nodes in host memory that wait for step number `step`.

    Attributes:
        bound: No solution below these nodes is worth more, unless the incumbent is.
        pinned: How many nodes the arrays keep in memory, if they are views of longer ones.
    """

    step: int
    nodes: Nodes
    history: History
    bound: int
    pinned: int = 0

    def cut(self, size: int) -> tuple[Slice, Slice]:
        """The last `size` nodes and the others, without copying. The last took the most."""
        pinned = max(self.pinned, self.nodes.size)
        last, others = self.nodes.select(slice(-size, None)), self.nodes.select(slice(-size))
        return (
            Slice(self.step, last, self.history, self.bound),
            Slice(self.step, others, self.history, self.bound, pinned),
        )

    def compacted(self, plan: Plan) -> Slice:
        """The same slice with no more history than it needs, all of it in host memory."""
        history, trail = compact(self.history, self.nodes.trail, self.step, plan.bits)
        nodes = Nodes(self.nodes.weight, self.nodes.profit, trail)
        return Slice(self.step, nodes, history, self.bound, self.pinned)


def root_slice(plan: Plan) -> Slice:
    return Slice(0, _root_node(len(plan.capacity), plan.root_profit), (), INTEGER_LIMIT)


@lru_cache(maxsize=16)
def _root_node(resources: int, profit: int) -> Nodes:
    weight = np.zeros((resources, 1), np.int64)
    return Nodes(weight, np.array([profit], np.int64), np.zeros(1, np.int64))


def held_bytes(plan: Plan, slices: list[Slice], history: History) -> int:
    """The memory of parked slices, their histories and one more. Shared archives count once."""
    if not slices and not history:
        return 0
    archives = set(history).union(*(part.history for part in slices))
    nodes = sum(max(part.pinned, part.nodes.size) for part in slices)
    return nodes * plan.node_bytes + 8 * sum(len(archive.trails) for archive in archives)
