"""An incumbent from pairing each undecided item with the node that suits it best.

A list of N nodes and n items make N·n solutions, in n binary searches. Where the optimum is any
solution that fills the knapsack exactly, this finds one long before the search would. Where n is
small beside N, two items at a time make N·n²/2.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.binary.core import Core
from knapcore.algorithms.binary.relaxation import Items, Mask, is_free
from knapcore.interface.backend import Found
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.interface.segments import count_up_to
from knapcore.runtime.compiled import Pointer, helper, inlined, kernel, pointer, select
from knapcore.search.history import Witness
from knapcore.search.slices import Slice


def pair(core: Core, plan: Plan, part: Slice) -> None:
    """Offer the best solution that flips one or two items beyond those of a node."""
    relaxation, nodes, decided = core.relaxation, part.nodes, core.items[: part.step]
    record = relaxation.record
    value, node, first, second = _pair(
        relaxation.profit, relaxation.weight, relaxation.slack, relaxation.residual,
        relaxation.packed, decided, nodes.weight[0], nodes.profit, record.value, record.bound,
        np.empty(len(relaxation.profit), np.int64),
    )  # fmt: skip
    if value > record.value:
        # With all of the capacity as its weight, the witness adds nothing to the node's choices.
        choices = Witness(
            plan, part.history, Found(part.step - 1, value, core.capacity, nodes.trail.item(node))
        )

        def solution() -> Mask:
            taken = relaxation.slack_solution()
            taken[decided] = choices()[: len(decided)]
            taken[[first, second]] = first >= relaxation.slack, second >= relaxation.slack
            return taken

        record.offer(value, solution)


@kernel
def _pair(
    profit: Ints,
    weight: Ints,
    slack: int,
    residual: int,
    packed: int,
    decided: Ints,
    node_weight: Ints,
    node_profit: Ints,
    incumbent: int,
    bound: int,
    scratch: Ints,
) -> tuple[int, int, int, int]:
    return best_pair(
        Items(pointer(profit, 0), pointer(weight, 0), len(profit), slack, residual, packed),
        pointer(decided, 0), len(decided), pointer(node_weight, 0), pointer(node_profit, 0),
        len(node_profit), incumbent, bound, pointer(scratch, 0),
    )  # fmt: skip


@helper
def best_pair(
    items: Items,
    decided: Pointer,
    steps: int,
    node_weight: Pointer,
    node_profit: Pointer,
    size: int,
    best: int,
    bound: int,
    scratch: Pointer,
) -> tuple[int, int, int, int]:
    """The best value, and if that is new, its node and its items, which may be the same one."""
    profit, weight, room, base = items.profit, items.weight, items.residual, items.packed
    is_decided = waiting = scratch  # The second is written behind where the first is read.
    for item in range(items.size):
        is_decided[item] = 0
    for step in range(steps):
        item = decided[step]
        is_decided[item] = 1
        room += select(item < items.slack, weight[item], 0)
        base -= select(item < items.slack, profit[item], 0)
    count = 0
    for item in range(items.size):
        skipped, waiting[count] = is_decided[item], item
        count += is_free(items, item, best) & (skipped == 0)

    # Round 0 takes the items singly, and round k with those k places on. The searches for two
    # items cost no more than a step.
    best_node = best_first = best_second = 0
    for apart in range(select(size < count * count, size // (2 * count + 1) + 1, count)):
        for place in range(count - apart):
            first, second = waiting[place], waiting[place + apart]
            used, earned = _flip(items, first)
            if apart:
                more, richer = _flip(items, second)
                used, earned = used + more, earned + richer
            node = count_up_to(node_weight, size, room - used) - 1
            if node >= 0 and base + earned + node_profit[node] > best:
                best, best_node = base + earned + node_profit[node], node
                best_first, best_second = first, second
                if best >= bound:
                    return best, best_node, best_first, best_second
    return best, best_node, best_first, best_second


@inlined
def _flip(items: Items, item: int) -> tuple[int, int]:
    """What flipping an item adds to the weight and to the profit."""
    sign = select(item < items.slack, -1, 1)
    return sign * items.weight[item], sign * items.profit[item]
