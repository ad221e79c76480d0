"""Reductions that leave fewer items to decide, and keep an optimal solution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.binary.relaxation import Mask
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import kernel


@dataclass(slots=True, eq=False)
class Bundles:
    """Items that each stand for one or more original ones. `owner` is each original's bundle."""

    profit: Ints
    weight: Ints
    owner: Ints


def bundle_equal_items(profit: Ints, weight: Ints) -> Bundles:
    """While three items are equal, join two of them into one of twice the size.

    The third stays, so 0 to 3 copies can still be taken. Joined items join others in turn, and k
    copies of an item end as about log₂ k.
    """
    count = len(profit)
    fields = np.empty((3, count), np.int64)
    fields[0], fields[1] = profit, weight
    # Joining two items makes at most one new kind, so this table is at most half full.
    table = np.full((1 << (4 * count).bit_length(), 2), -1, np.int32)
    bundles = _bundle(fields, table)
    return Bundles(fields[0, :bundles], fields[1, :bundles], fields[2])


@kernel
def _bundle(fields: IntMatrix, table: Annotated[NDArray[np.int32], 2]) -> int:
    """A slot of the hash table holds up to two equal items. The first never leaves it."""
    count, mask = fields.shape[1], len(table) - 1
    profit, weight, owner = fields[0], fields[1], fields[2]
    for newcomer in range(count):
        item = owner[newcomer] = newcomer
        while True:
            slot = (
                profit[item] * 0x2545F4914F6CDD1D + weight[item]
            ) * 0x5851F42D4C957F2D >> 32 & mask
            first = table[slot, 0]
            while first >= 0 and (profit[first] != profit[item] or weight[first] != weight[item]):
                slot = slot + 1 & mask
                first = table[slot, 0]
            second = table[slot, 1]
            if first < 0 or second < 0:
                table[slot, 0 if first < 0 else 1] = item
                break
            table[slot, 1] = -1
            item, later = (item, second) if item < second else (second, item)
            owner[later] = item
            profit[item] *= 2
            weight[item] *= 2
    bundles = 0
    for item in range(count):  # An owner comes before its members, so it is renumbered first.
        if owner[item] == item:
            profit[bundles], weight[bundles], owner[item] = profit[item], weight[item], bundles
            bundles += 1
        else:
            owner[item] = owner[owner[item]]
    return bundles


def crowded_out(profit: Ints, weight: Ints, capacity: int) -> Mask:
    """The items that do not fit together with all the items that dominate them.

    An item dominates another if it weighs no more and earns no less, with position breaking ties.
    Swapping an item for one that dominates it does no harm, so some optimal solution takes every
    dominator of each of its items.
    """
    order = np.lexsort((-profit, weight))
    # Ranks by falling profit: an item's dominators are earlier in `order` and have a lower rank.
    rank = np.empty_like(order)
    rank[np.argsort(-profit[order], kind="stable")] = np.arange(len(order))
    needed = np.empty_like(order)
    _weigh_dominators(order, rank, weight, np.zeros(len(order) + 1, np.int64), needed)
    return needed > capacity


@kernel
def _weigh_dominators(order: Ints, rank: Ints, weight: Ints, tree: Ints, needed: Ints) -> None:
    """Each item's weight plus its dominators', by a Fenwick tree over the ranks."""
    for place in range(len(order)):
        item, node = order[place], rank[place] + 1
        while node < len(tree):
            tree[node] += weight[item]
            node += node & -node
        needed[item], node = 0, rank[place] + 1
        while node:
            needed[item] += tree[node]
            node -= node & -node
