"""When a search is split, and how its slices are cut into parts for workers."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from knapcore.cluster.parameters import ClusterParameters
from knapcore.interface.plan import Plan
from knapcore.search.driver import Search
from knapcore.search.slices import Slice


class Splitter:
    """A `Delegate` that passes each long search without dominance to `finish`."""

    def __init__(self, finish: Callable[[Search], None]) -> None:
        self._finish = finish
        self._search: Search | None = None
        self._work_before = 0

    def wants(self, search: Search, size: int) -> bool:
        if search is not self._search:
            self._search, self._work_before = search, search.run.work
        enough = search.run.tuning[ClusterParameters].splitting_work
        return not search.plan.dominance and search.run.work - self._work_before > enough

    def take_over(self, search: Search) -> None:
        self._finish(search)


def deal(plan: Plan, slices: Sequence[Slice], parts: int) -> list[list[Slice]]:
    """At most `parts` stacks of slices that together hold every node once, ready to be sent.

    Neighbours in a list are about equally hard, so dealing them out like cards makes even parts.
    """
    hands: list[list[Slice]] = [[] for _ in range(parts)]
    turn = 0
    for whole in slices:
        whole = whole.compacted(plan)
        for first in range(min(parts, whole.nodes.size)):
            nodes = whole.nodes.select(np.arange(first, whole.nodes.size, parts))
            part = Slice(whole.step, nodes, whole.history, whole.bound)
            hands[(turn + first) % parts].append(part.compacted(plan))
        turn += whole.nodes.size
    return [hand for hand in hands if hand]
