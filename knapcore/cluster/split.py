"""Cuts the slices of a search into parts for workers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from knapcore.plan import Plan
from knapcore.search.slices import Slice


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
