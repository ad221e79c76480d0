"""Cores: the items worth a search, when all others keep their place in the relaxation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.binary.relaxation import Items, Mask, Relaxation, is_free
from knapcore.interface.nodes import Ints
from knapcore.interface.segments import ratio_order
from knapcore.runtime.compiled import kernel, pointer
from knapcore.search.record import Subrecord


@dataclass(slots=True, eq=False)
class Core:
    """Items that hold all flips of any better solution. Each undecided one fits `capacity`.

    Attributes:
        items: Their positions, in any order. Solutions of the core follow the same order.
        capacity, offset: What the fixed items leave, and what they earn.
    """

    relaxation: Relaxation
    items: Ints
    capacity: int
    offset: int

    def subrecord(self) -> Subrecord[NDArray[Any]]:
        """A record for the core alone, whose solutions are a 0 or 1 for each of `items`."""
        relaxation, items = self.relaxation, self.items

        def lift(choices: NDArray[Any]) -> Mask:
            taken = relaxation.slack_solution()
            taken[items] = choices
            return taken

        return Subrecord(relaxation.record, lift, exact=True, offset=self.offset)


def choose_core(relaxation: Relaxation) -> Core:
    """The free items."""
    chosen = np.empty(len(relaxation.profit), np.int64)
    count, capacity, offset = _choose(
        relaxation.profit, relaxation.weight, relaxation.slack, relaxation.residual,
        relaxation.packed, relaxation.record.value, chosen,
    )  # fmt: skip
    return Core(relaxation, chosen[:count], capacity, offset)


def expanding_core(relaxation: Relaxation, decided: Ints) -> Core:
    """The `decided` items, free or not, and then the other free ones by turns after and before the
    slack item. The ratios of the undecided items part with each step, so bounds tighten quickly."""
    profit, weight, slack = relaxation.profit, relaxation.weight, relaxation.slack
    waiting = np.zeros(len(profit), np.bool_)
    waiting[choose_core(relaxation).items], waiting[decided] = True, False
    items = waiting.nonzero()[0]
    items = items[ratio_order(profit[items], weight[items])]
    # Times 4 and plus 1, so that no two items are equally far, and those after the slack go first.
    distance = abs(4 * (np.arange(len(items)) - np.count_nonzero(items < slack)) + 1)
    items = np.concatenate((decided, items[distance.argsort()]))
    taken = items[items < slack]
    capacity = relaxation.residual + int(weight[taken].sum())
    return Core(relaxation, items, capacity, relaxation.packed - int(profit[taken].sum()))


@kernel
def _choose(
    profit: Ints, weight: Ints, slack: int, residual: int, packed: int, incumbent: int, chosen: Ints
) -> tuple[int, int, int]:
    items = Items(pointer(profit, 0), pointer(weight, 0), len(profit), slack, residual, packed)
    count, capacity, offset = 0, residual, packed
    for item in range(len(profit)):
        # An item above the capacity would fit only if a fixed one left.
        if is_free(items, item, incumbent) and (item < slack or weight[item] <= capacity):
            chosen[count] = item
            count += 1
            if item < slack:
                capacity += weight[item]
                offset -= profit[item]
    return count, capacity, offset
