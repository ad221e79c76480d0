"""First solutions, in a time that does not grow with the numbers of copies."""

from __future__ import annotations

import numpy as np

from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import Pointer, helper, kernel, pointer

#: An item is offered to so many knapsacks, and a bin to so many items that then do not fit.
_WINDOW = 100


def first_fit_by_ratio(profit: Ints, weight: Ints, copies: Ints, capacity: Ints) -> Layout:
    """Each item, by falling profit per weight, goes into the first knapsacks that have room."""
    share = 1 / (capacity.sum(axis=1, dtype=float) + 1)
    order = np.argsort((weight * share[:, np.newaxis]).sum(axis=0) / np.maximum(profit, 1))
    entries = np.empty((3, len(profit) + 8 * capacity.shape[1]), np.int64)
    count = _first_fit(order, weight, copies, capacity.T.copy(), entries)
    return Layout(*entries[:, :count])


def first_fit_decreasing(weight: Ints, copies: Ints, capacity: Ints) -> Layout:
    """Bins that hold all the copies of ordered items. Each pattern is repeated while it can be."""
    size, left = len(copies), copies.copy()
    following = np.arange(size + 1) + np.append(copies == 0, False)
    parts: list[Ints] = []
    repeats: list[Ints] = []
    while not parts or left.any():
        entries, times = np.empty((3, 3 * size + 1), np.int64), np.empty(3 * size, np.int64)
        room = np.empty_like(capacity)
        count, patterns = _fill_bins(weight, left, following, capacity, room, entries, times)
        entries[0, :count] += sum(map(len, repeats))
        parts.append(entries[:, :count])
        repeats.append(times[:patterns])
    pattern, item, counts = np.hstack(parts)
    return Layout(pattern, item, counts, np.concatenate(repeats))


@helper
def fitting(weight: Pointer, stride: int, room: Pointer, rows: int, most: int) -> int:
    """How many copies of an item fit the room, up to `most`. Its weights lie `stride` apart."""
    for row in range(rows):
        if weight[row * stride] > room[row]:
            return 0
        if most > 1 and weight[row * stride] > 0:
            most = min(most, room[row] // weight[row * stride])
    return most


@helper
def take_room(weight: Pointer, stride: int, room: Pointer, rows: int, copies: int) -> None:
    for row in range(rows):
        room[row] -= copies * weight[row * stride]


@kernel
def _first_fit(
    order: Ints, weight: IntMatrix, copies: Ints, rooms: IntMatrix, entries: IntMatrix
) -> int:
    """The knapsacks on offer are a window, which moves on when only the next has room."""
    (knapsacks, rows), size, count, first = rooms.shape, len(copies), 0, 0
    for item in order:
        left, weights, knapsack = copies[item], pointer(weight, item), first
        while left > 0 and knapsack < min(first + _WINDOW, knapsacks) and count < entries.shape[1]:
            taken = fitting(weights, size, pointer(rooms, knapsack * rows), rows, left)
            if taken > 0:
                take_room(weights, size, pointer(rooms, knapsack * rows), rows, taken)
                entries[0, count], entries[1, count], entries[2, count] = knapsack, item, taken
                count, left = count + 1, left - taken
            knapsack += 1
            if knapsack == first + _WINDOW and knapsack < knapsacks and left > 0:
                first += fitting(weights, size, pointer(rooms, knapsack * rows), rows, 1)
    return count


@kernel
def _fill_bins(
    weight: IntMatrix,
    left: Ints,
    following: Ints,
    capacity: Ints,
    room: Ints,
    entries: IntMatrix,
    times: Ints,
) -> tuple[int, int]:
    """Fill bins while another pattern is sure to have space. Returns the entries and patterns.

    `following` leads from each item to the first from there on that has copies left.
    """
    size, count, patterns = len(left), 0, 0
    while count + size < entries.shape[1]:
        item = _find(following, 0)
        if item == size:
            break
        for row in range(len(room)):
            room[row] = capacity[row]
        first, misfits, repeats = count, 0, left[item]
        while item < size and misfits < _WINDOW:
            taken = fitting(pointer(weight, item), size, pointer(room, 0), len(room), left[item])
            if taken > 0:
                take_room(pointer(weight, item), size, pointer(room, 0), len(room), taken)
                entries[0, count], entries[1, count], entries[2, count] = patterns, item, taken
                count, repeats = count + 1, min(repeats, left[item] // taken)
            else:
                misfits += 1
            item = _find(following, first_that_fits(pointer(weight, 0), item + 1, size, room[0]))
        for entry in range(first, count):
            item = entries[1, entry]
            left[item] -= repeats * entries[2, entry]
            following[item] += left[item] == 0
        times[patterns] = repeats
        patterns += 1
    return count, patterns


@helper
def first_that_fits(size: Pointer, start: int, stop: int, room: int) -> int:
    """Among falling sizes, the first position from `start` on with no more than `room`."""
    if start < stop and size[start] <= room:
        return start
    while start < stop:
        middle = (start + stop) >> 1
        if size[middle] > room:
            start = middle + 1
        else:
            stop = middle
    return start


@helper
def _find(following: Ints, item: int) -> int:
    while following[item] != item:
        following[item] = following[following[item]]
        item = following[item]
    return item
