"""Fills containers by size alone: how full one can get, and how to fit given items into all.

Filling each in turn as full as possible is the heuristic of minimum bin slack (Gupta and Ho).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from knapcore.algorithms.containers.greedy import first_that_fits
from knapcore.algorithms.containers.ordering import OUTSIDE
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import helper, kernel, pointer
from knapcore.search.run import Run

#: Items that a kernel looks at between two looks at the limits: a few milliseconds.
_WORK = 1_000_000
#: The effort of looking at an item, and of trying a subset.
_ITEM_EFFORT, _TRY_EFFORT = 10, 40


class _Scratch(NamedTuple):
    # The items on offer to a container, by falling size: their numbers, their sizes, and the
    # sum of the sizes from each on.
    item: Ints
    size: Ints
    rest: Ints
    # Positions among those: the subset in hand, and the best one.
    path: Ints
    best: Ints
    #: Each item's place before a move.
    before: Ints
    #: What the subset in hand leaves of each row.
    room: Ints
    #: What each container has left of its size.
    unused: Ints


class Packer:
    """For an expanded problem. Its choices are pseudo-random, and the same in every solve."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._weight, self._run = problem.weight, run
        self._tries = run.tuning[ContainerParameters].packer_tries
        item, size, rest, path, best, before = np.empty((6, problem.size + 1), np.int64)
        room = np.empty(problem.resources, np.int64)
        # Bin packing asks for up to a container per item.
        unused = np.empty(max(problem.size, problem.capacity.shape[1]) + 1, np.int64)
        self._scratch = _Scratch(item, size, rest, path, best, before, room, unused)
        self._seed = 0

    def usable(self, first: Ints, room: Ints) -> list[int]:
        """For each row, no way to pack the items weighs more, if each may go only into the
        containers from its `first` on. With one row, each is made as full as it can get alone."""
        if len(room) > 1:
            return [sum(row) for row in room.tolist()]
        usable, stride = np.empty_like(room[0]), _WORK // (len(first) + self._tries) + 1
        for start in range(0, len(usable), stride):
            self._run.check()
            stop = min(start + stride, len(usable))
            _usable(self._weight, first, room, start, stop, self._tries, usable, self._scratch)
        return [sum(usable.tolist())]

    def fill(self, items: Ints, room: Ints, least: int) -> Ints | None:
        """Some of these items (rising) that fit one container and reach that size, if any."""
        self._run.check()
        place, weight = np.full(len(items), OUTSIDE), self._weight.take(items, axis=1)
        waste, rooms = int(room[0]) - least, room.reshape(-1, 1).copy()
        self._run.effort += (
            30_000 + _pack(weight, rooms, place, waste, 0, 1, 0, self._tries, self._scratch)[1]
        )
        return items[place == 0] if weight[0] @ (place == 0) >= least else None

    def pack(self, items: Ints, room: Ints, moves: int, place: Ints | None = None) -> Ints:
        """A container for as much as possible of the size of these items (rising).

        Unless they have a `place` to start from, the containers are filled from the first on. Then
        each move empties two or three, and fills them anew from their items and those left over.
        """
        weight, containers = self._weight.take(items, axis=1), room.shape[1]
        begin = 0 if place is None else containers
        place = np.full(len(items), OUTSIDE) if place is None else place.copy()
        # A container that wastes no more than its share of the spare room is full enough.
        waste = max(sum(room[0].tolist()) - int(weight[0].sum()), 0) // containers
        stride, end = _WORK // (len(items) + self._tries) + 1, containers + moves
        for start in range(begin, end, stride):
            self._run.check()
            self._seed += 1
            stop = min(start + stride, end)
            left, effort = _pack(
                weight, room, place, waste, start, stop, self._seed, self._tries, self._scratch
            )
            self._run.effort += effort
            if not left:
                break
        return place


@kernel
def _usable(
    weight: IntMatrix,
    first: Ints,
    room: IntMatrix,
    start: int,
    stop: int,
    tries: int,
    usable: Ints,
    s: _Scratch,
) -> None:
    for container in range(start, stop):
        offered, space = 0, room[0, container]
        for item in range(len(first)):
            s.size[offered] = weight[0, item]
            offered += first[item] <= container
        s.room[0] = space
        load, _, tries_left = _fullest(weight, offered, space, tries, s)
        usable[container] = load if tries_left > 0 else space


@kernel
def _pack(
    weight: IntMatrix,
    room: IntMatrix,
    place: Ints,
    waste: int,
    start: int,
    stop: int,
    seed: int,
    tries: int,
    s: _Scratch,
) -> tuple[int, int]:
    """Make the moves from `start` to `stop`. Returns the size that is left over, and the effort."""
    count, containers, size = len(place), room.shape[1], pointer(weight, 0)
    places, before = pointer(place, 0), pointer(s.before, 0)
    item_at, size_at = pointer(s.item, 0), pointer(s.size, 0)
    left = effort = 0
    for item in range(count):
        left += size[item] * (places[item] == OUTSIDE)
    _find_unused(weight, room, place, s.unused)
    for move in range(start, stop):
        if left == 0:
            break
        # The containers of a move are `first`, and those `gap` and twice that after it.
        first, gap, emptied = move, 0, 1
        if move >= containers:
            seed = _shuffled(seed)
            gap = 1 + (seed >> 16) % containers
            emptied = 2 + (seed >> 14 & 1)
            first = (seed >> 40) % containers
            # Most moves include a container with room to spare, in any of their turns.
            for _ in range(containers if seed >> 12 & 3 else 0):
                if s.unused[first] > waste:
                    break
                seed = _shuffled(seed)
                first = (seed >> 40) % containers
            first = (first + (containers - gap) * ((seed >> 20) % emptied)) % containers
        second, third = (first + gap) % containers, (first + (emptied - 1) * gap) % containers
        after = left
        for item in range(count):
            container = before[item] = places[item]
            if container == first or container == second or container == third:  # noqa: SIM109
                places[item] = OUTSIDE
                after += size[item]
        for turn in range(emptied):
            container = (first + turn * gap) % containers
            if turn > 0 and container == first:
                break
            offered = 0
            for item in range(count):
                if places[item] == OUTSIDE:
                    seed = _shuffled(seed)
                    # A move hides a quarter of the items from its first container, for variety.
                    item_at[offered], size_at[offered] = item, size[item]
                    offered += turn > 0 or emptied == 1 or seed >> 61 > 0
            for row in range(len(room)):
                s.room[row] = room[row, container]
            load, taken, tries_left = _fullest(weight, offered, s.room[0] - waste, tries, s)
            for depth in range(taken):
                places[item_at[s.best[depth]]] = container
            after -= load
            effort += _ITEM_EFFORT * count + _TRY_EFFORT * (tries - tries_left)
        if after <= left:
            left = after
            _find_unused(weight, room, place, s.unused)
        else:
            for item in range(count):
                places[item] = before[item]
    return left, effort


@helper
def _find_unused(weight: Ints, room: Ints, place: Ints, unused: Ints) -> None:
    for container in range(room.shape[1]):
        unused[container] = room[0, container]
    unused[OUTSIDE] = 0  # The last entry, which belongs to no container.
    for item in range(len(place)):
        unused[place[item]] -= weight[0, item]


@helper
def _shuffled(seed: int) -> int:
    """The next state of a linear congruential generator of 63 bits, with Knuth's constants."""
    return (seed * 6364136223846793005 + 1442695040888963407) & 0x7FFFFFFFFFFFFFFF


@helper
def _fullest(
    weight: Ints, count: int, enough: int, tries: int, s: _Scratch
) -> tuple[int, int, int]:
    """Depth-first search for the largest subset that fits `s.room`, or one that is large enough.

    Returns its size, how many positions it has in `s.best`, and the tries that are left.
    """
    size, rest, path = pointer(s.size, 0), pointer(s.rest, 0), pointer(s.path, 0)
    rest[count] = 0
    for position in range(count - 1, -1, -1):
        rest[position] = rest[position + 1] + size[position]
    load = depth = position = best_load = best_depth = kept = 0
    limit = space = s.room[0]
    while True:
        position = first_that_fits(size, position, count, limit)
        if position < count and load + rest[position] > best_load:
            if _shift_room(weight, s, position, 1):
                path[depth] = position
                load += size[position]
                depth, limit = depth + 1, space - load
            else:
                _shift_room(weight, s, position, -1)
            position += 1
            continue
        if load > best_load:
            for level in range(kept, depth):
                s.best[level] = path[level]
            best_load, best_depth, kept = load, depth, depth
        tries -= 1
        if depth == 0 or tries == 0 or best_load >= enough:
            return best_load, best_depth, tries
        depth -= 1
        kept = depth if depth < kept else kept  # The best subset shares this much of the path.
        position = path[depth]
        _shift_room(weight, s, position, -1)
        load -= size[position]
        limit = size[position] - 1  # An equal size in its stead would give nothing new.


@helper
def _shift_room(weight: Ints, s: _Scratch, position: int, copies: int) -> bool:
    """Take an item's room in the rows after the first, or give it back. Returns whether it fits."""
    fits = True
    for row in range(1, len(s.room)):
        s.room[row] -= copies * weight[row, s.item[position]]
        fits &= s.room[row] >= 0
    return fits
