"""Cores: the items worth a search, when all others keep their place in the relaxation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.binary.relaxation import Items, Mask, Relaxation, is_free
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import kernel, pointer
from knapcore.search.record import Subrecord


@dataclass(slots=True, eq=False)
class Core:
    """Items that each fit `capacity`, and that hold all flips of any better solution.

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

    def narrowed(self, decided: int) -> Core:
        """The core without those items, after the first `decided`, that the incumbent now fixes."""
        relaxation, items = self.relaxation, self.items
        keep = np.zeros(len(relaxation.profit), np.bool_)
        keep[choose_core(relaxation).items] = keep[items[:decided]] = True
        keep = keep[items]
        taken = items[~keep & (items < relaxation.slack)]
        capacity = self.capacity - int(relaxation.weight[taken].sum())
        keep[decided:] &= relaxation.weight[items[decided:]] <= capacity
        offset = self.offset + int(relaxation.profit[taken].sum())
        return Core(relaxation, items[keep], capacity, offset)


def choose_core(relaxation: Relaxation) -> Core:
    """The free items."""
    chosen = np.empty(len(relaxation.profit), np.int64)
    count, capacity, offset = _choose(
        relaxation.profit, relaxation.weight, relaxation.slack, relaxation.residual,
        relaxation.packed, relaxation.record.value, chosen,
    )  # fmt: skip
    return Core(relaxation, chosen[:count], capacity, offset)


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
