"""The pool of cuts that a sample of nodes is tried on, and the choice of those that prune it best.

All of it is in floats, and only suggests. `cuts` makes the chosen ones exact.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.general.sample import Sample
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import helper


class Pool(NamedTuple):
    """Room for cuts, each in a slot. The caller knows how many there are."""

    #: The slots of the cuts: first the root's, which every step uses, then the others in use, then
    #: the idle ones, latest first. The free slots follow.
    slots: Ints
    # For each slot:
    dual: FloatMatrix
    constant: Floats  # The sum of the best reduced profits of the undecided groups.
    number: Ints  # How many cuts were made before this one.
    bounds: FloatMatrix  # On each child of the sample.
    prunes: Annotated[NDArray[np.uint8], 2]  # Whether it prunes each child.
    #: For each child that no chosen cut prunes, its weight in a byte.
    alive: NDArray[np.uint8]


def empty_pool(slots: int, resources: int, children: int) -> Pool:
    flags = np.empty((slots + 1, children), np.uint8)
    return Pool(
        np.arange(slots), np.empty((slots, resources)), np.zeros(slots), np.zeros(slots, np.int64),
        np.empty((slots, children)), flags[1:], flags[0],
    )  # fmt: skip


@helper
def reduced_profits(dual: Floats, items: Floats, first: Ints, start: int, stop: int) -> float:
    """The sum of the best reduced profits of these groups. The last row of `items` is profit."""
    total = 0.0
    for group in range(start, stop):
        best = 0.0
        for item in range(first[group], first[group + 1]):
            reduced = items[len(dual), item]
            for row in range(len(dual)):
                reduced -= dual[row] * items[row, item]
            best = max(best, reduced)
        total += best
    return total


@helper
def bound_children(pool: Pool, slot: int, sample: Sample, count: int) -> None:
    """Note the cut's bound on each child, and lower the child's own to it."""
    dual, bounds, upper, nodes = pool.dual[slot], pool.bounds[slot], sample.upper, sample.children
    resources, constant = len(dual), pool.constant[slot]
    odd, profit, room = dual[0] * (resources % 2), nodes[resources], nodes[0]
    for child in range(count):
        bounds[child] = constant + profit[child] + odd * room[child]
    for row in range(resources % 2, resources, 2):  # Two at a time, for half as many stores.
        factor, room, other_factor, other = dual[row], nodes[row], dual[row + 1], nodes[row + 1]
        for child in range(count):
            bounds[child] += factor * room[child] + other_factor * other[child]
    for child in range(count):
        upper[child] = bounds[child] if bounds[child] < upper[child] else upper[child]


@helper
def choose_cuts(
    pool: Pool, cuts: int, weight: Floats, threshold: float, payback: int, most: int
) -> int:
    """Move to the front a few cuts that prune nearly all that any does, and return their number.

    It is a greedy set cover, in passes that each ask for less than the one before.
    """
    alive, slots, count, heaviest, total = pool.alive, pool.slots, len(weight), 0.0, 0
    for child in range(count):
        heaviest = max(heaviest, weight[child])
    for child in range(count):
        alive[child] = 1 + int(weight[child] * (250 / heaviest))
        total += int(alive[child])
    for slot in slots[:cuts]:
        prunes, bounds = pool.prunes[slot], pool.bounds[slot]
        for child in range(count):
            prunes[child] = bounds[child] < threshold
    wanted, chosen = total + 1, 0
    while wanted > total // payback and chosen < most:
        greatest = 0
        for place in range(chosen, cuts):
            slot, gain = slots[place], 0
            prunes = pool.prunes[slot]
            for child in range(count):
                gain += int(np.uint8(prunes[child] * alive[child]))
            if place and (gain < wanted or chosen == most):
                greatest = max(greatest, gain)
                continue
            for child in range(count):
                alive[child] *= prunes[child] ^ 1
            for later in range(place, chosen, -1):
                slots[later] = slots[later - 1]
            slots[chosen] = slot
            chosen += 1
        wanted = greatest - greatest // 3
    return chosen
