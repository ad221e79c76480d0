"""An incumbent from pairing each undecided item with the node that suits it best.

A list of N nodes and n items make N·n solutions, in n binary searches. Where the optimum is any
solution that fills the knapsack exactly, this finds one long before the search would.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.binary.core import Core
from knapcore.algorithms.binary.relaxation import Mask
from knapcore.interface.backend import Found
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.interface.segments import count_up_to
from knapcore.runtime.compiled import kernel, pointer
from knapcore.search.history import Witness
from knapcore.search.slices import Slice


def pair(core: Core, plan: Plan, part: Slice) -> None:
    """Offer the best solution that departs from the relaxation on one item beyond a node's."""
    relaxation, nodes, decided = core.relaxation, part.nodes, core.items[: part.step]
    record = relaxation.record
    value, node, item = _best_pair(
        relaxation.profit, relaxation.weight, relaxation.slack, relaxation.residual, relaxation.packed,
        decided, np.zeros(len(relaxation.profit), np.bool_), nodes.weight[0], nodes.profit,
        record.value, record.bound,
    )  # fmt: skip
    if value > record.value:
        # With all of the capacity as its weight, the witness adds nothing to the node's choices.
        choices = Witness(
            plan, part.history, Found(part.step - 1, value, core.capacity, nodes.trail.item(node))
        )

        def solution() -> Mask:
            taken = relaxation.slack_solution()
            taken[decided] = choices()[: len(decided)]
            taken[item] = item >= relaxation.slack
            return taken

        record.offer(value, solution)


@kernel
def _best_pair(
    profit: Ints,
    weight: Ints,
    slack: int,
    residual: int,
    packed: int,
    decided: Ints,
    is_decided: Mask,
    node_weight: Ints,
    node_profit: Ints,
    best: int,
    bound: int,
) -> tuple[int, int, int]:
    ratio = profit[slack] / weight[slack]
    gap = residual * ratio + (packed - best)
    for step in range(len(decided)):
        item = decided[step]
        is_decided[item] = True
        if item < slack:
            residual += weight[item]
            packed -= profit[item]
    best_node = best_item = 0
    for item in range(len(profit)):
        if abs(profit[item] - ratio * weight[item]) > gap:
            continue  # Too dear to depart on. Floats will do: at worst a solution is missed.
        change = -1 if item < slack else 1
        room = residual - change * weight[item]
        node = count_up_to(pointer(node_weight, 0), len(node_weight), room) - 1
        if node >= 0 and not is_decided[item]:
            value = packed + change * profit[item] + node_profit[node]
            if value > best:
                best, best_node, best_item = value, node, item
                if best >= bound:
                    break
    return best, best_node, best_item
