"""Fills knapsacks by weight alone: how full one can get, and how to fit given items into all."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.containers.branch import OUTSIDE, Branch, Cargo
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import Pointer, helper, kernel, pointer
from knapcore.search.run import Run

#: The subsets that one filling tries. Among many items a perfect one comes far sooner.
TRIES = 5000
#: Items that a kernel looks at between two looks at the limits: a few milliseconds.
_WORK = 1_000_000
#: The rows of the kernels' scratch space.
_REST, _PATH, _BEST, _ITEM, _WEIGHT, _BEFORE = range(6)


class Packer:
    """Its choices are pseudo-random, and the same in every solve."""

    def __init__(self, cargo: Cargo, run: Run) -> None:
        self._cargo, self._run = cargo, run
        self._scratch = np.empty((6, len(cargo.weight) + 1), np.int64)
        self._by_ratio = np.argsort(cargo.weight / cargo.profit)
        self._seed = 0

    def usable(self, branch: Branch) -> int:
        """No way to pack the loose items weighs more: each knapsack as full as it can get alone."""
        weight, first = self._cargo.weight, np.where(branch.loose, branch.first, len(branch.room))
        usable, stride = np.empty_like(branch.room), _WORK // (len(weight) + TRIES) + 1
        for start in range(0, len(usable), stride):
            self._run.check()
            stop = min(start + stride, len(usable))
            _usable(weight, first, branch.last, branch.room, start, stop, usable, self._scratch)
        return sum(usable.tolist())

    def pack(self, items: Ints, room: Ints, moves: int) -> Ints:
        """A knapsack for as much as possible of the weight of these items (rising).

        The knapsacks are filled from the smallest up. Then each move empties two or three, and
        fills them anew from their own items and those left over.
        """
        weight, place = self._cargo.weight[items], np.full(len(items), OUTSIDE)
        left = int(weight.sum())
        # A knapsack that wastes no more than its share of the spare room is full enough.
        waste = max(sum(room.tolist()) - left, 0) // len(room)
        stride, end = _WORK // (len(items) + TRIES) + 1, len(room) + moves
        for start in range(0, end, stride):
            self._run.check()
            self._seed += 1
            stop = min(start + stride, end)
            left = _pack(weight, room, place, left, waste, start, stop, self._seed, self._scratch)
            if not left:
                break
        return place

    def topped_up(self, place: Ints) -> Ints:
        """With each outside item, by falling ratio, in the first knapsack that has room for it."""
        place, room = place.copy(), self._cargo.room(place)
        stride = _WORK // len(room) + 1
        for start in range(0, len(place), stride):
            if start:
                self._run.check()
            _first_fit(self._cargo.weight, self._by_ratio[start : start + stride], room, place)
        return place


@kernel
def _usable(
    weight: Ints,
    first: Ints,
    last: Ints,
    room: Ints,
    start: int,
    stop: int,
    usable: Ints,
    scratch: Ints,
) -> None:
    width = scratch.shape[1]
    weight_at = pointer(scratch, _WEIGHT * width)
    for knapsack in range(start, stop):
        offered, space = 0, room[knapsack]
        for item in range(len(weight)):
            weight_at[offered] = weight[item]
            offered += first[item] <= knapsack <= last[item]
        load, _, proved = _fullest(weight_at, offered, space, space, pointer(scratch, 0), width)
        usable[knapsack] = load if proved else space


@kernel
def _first_fit(weight: Ints, order: Ints, room: Ints, place: Ints) -> None:
    for position in range(len(order)):
        item, knapsack = order[position], 0
        while place[item] == OUTSIDE and knapsack < len(room):
            if weight[item] <= room[knapsack]:
                room[knapsack] -= weight[item]
                place[item] = knapsack
            knapsack += 1


@kernel
def _pack(
    weight: Ints,
    room: Ints,
    place: Ints,
    left: int,
    waste: int,
    start: int,
    stop: int,
    seed: int,
    scratch: Ints,
) -> int:
    """Make the moves from `start` to `stop`. Takes and returns the weight that is left over."""
    count, width, knapsacks = len(weight), scratch.shape[1], len(room)
    item_at, weight_at = pointer(scratch, _ITEM * width), pointer(scratch, _WEIGHT * width)
    before, best = pointer(scratch, _BEFORE * width), pointer(scratch, _BEST * width)
    for move in range(start, stop):
        if left == 0:
            break
        # The knapsacks of a move are `first`, and those `gap` and twice that after it.
        first, gap, emptied = move, 0, 1
        if move >= knapsacks:
            seed = _shuffled(seed)
            first = (seed >> 40) % knapsacks
            gap = 1 + (seed >> 16) % knapsacks
            emptied = 2 + (seed >> 14 & 1)
        second, third = (first + gap) % knapsacks, (first + (emptied - 1) * gap) % knapsacks
        after = left
        for item in range(count):
            knapsack = before[item] = place[item]
            if knapsack == first or knapsack == second or knapsack == third:  # noqa: SIM109
                place[item] = OUTSIDE
                after += weight[item]
        for turn in range(emptied):
            knapsack = (first + turn * gap) % knapsacks
            if turn > 0 and knapsack == first:
                break
            offered = 0
            for item in range(count):
                seed = _shuffled(seed)
                # A move hides a quarter of the items from its first knapsack, to find new ways.
                if place[item] == OUTSIDE and (turn > 0 or emptied == 1 or seed >> 61 > 0):
                    item_at[offered], weight_at[offered] = item, weight[item]
                    offered += 1
            space = room[knapsack]
            load, size, _ = _fullest(
                weight_at, offered, space, space - waste, pointer(scratch, 0), width
            )
            for depth in range(size):
                place[item_at[best[depth]]] = knapsack
            after -= load
        if after <= left:
            left = after
        else:
            for item in range(count):
                place[item] = before[item]
    return left


@helper
def _shuffled(seed: int) -> int:
    """The next state of a linear congruential generator of 63 bits, with Knuth's constants."""
    return (seed * 6364136223846793005 + 1442695040888963407) & 0x7FFFFFFFFFFFFFFF


@helper
def _fullest(
    weight: Pointer, count: int, room: int, enough: int, scratch: Pointer, width: int
) -> tuple[int, int, bool]:
    """Depth-first search for the heaviest subset of falling weights that fits, or a heavy enough.

    Returns its weight, its size, and whether no heavier one fits. Row _BEST holds its positions.
    """
    rest, path, best = _REST * width, _PATH * width, _BEST * width
    scratch[rest + count] = 0
    for position in range(count - 1, -1, -1):
        scratch[rest + position] = scratch[rest + position + 1] + weight[position]
    load = depth = position = best_load = best_size = kept = 0
    limit, tries = room, TRIES
    while True:
        end = count if position < count and weight[position] > limit else position
        while position < end:
            middle = (position + end) >> 1
            if weight[middle] > limit:
                position = middle + 1
            else:
                end = middle
        if position < count and load + scratch[rest + position] > best_load:
            scratch[path + depth] = position
            load += weight[position]
            depth, position, limit = depth + 1, position + 1, room - load
            continue
        if load > best_load:
            for level in range(kept, depth):
                scratch[best + level] = scratch[path + level]
            best_load, best_size, kept = load, depth, depth
        tries -= 1
        if depth == 0 or tries == 0 or best_load >= enough:
            return best_load, best_size, depth == 0
        depth -= 1
        kept = depth if depth < kept else kept  # The best subset shares this much of the path.
        position = scratch[path + depth]
        load -= weight[position]
        limit = weight[position] - 1  # An equal weight in its stead would give nothing new.
