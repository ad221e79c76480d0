"""First solutions, in a time that does not grow with the numbers of copies."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.problem import Floats, Problem
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout
from knapcore.runtime.arrays import IntMatrix, MaskMatrix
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


#: For kernels, in place of the table of a problem without conflicts.
NO_CLASH = np.empty((0, 0), np.bool_)


class _Bins(NamedTuple):
    """A first fit under way."""

    weight: IntMatrix
    clash: MaskMatrix
    left: Ints
    #: It leads from each item to the first from there on that has copies left.
    following: Ints
    # For each kind of bin.
    capacity: IntMatrix
    cost: Floats
    available: Ints
    room: Ints


def first_fit_decreasing(
    problem: Problem, copies: Ints, available: Ints | None = None
) -> Layout | None:
    """Bins that hold these copies of ordered items, or None if the stock runs out.

    Each pattern is in the kind of bin that costs least for its load, and is repeated while it can.
    """
    size, cost = len(copies), [1] if problem.stock is None else problem.stock.cost
    bins = _Bins(
        problem.weight, NO_CLASH if problem.clash is None else problem.clash, copies.copy(),
        np.arange(size + 1) + np.append(copies == 0, False), problem.capacity.T.copy(),
        np.array([price / max(*cost, 1) for price in cost]),
        copies.sum(keepdims=True) if available is None else available.copy(),
        np.empty(problem.resources, np.int64),
    )  # fmt: skip
    parts: list[Ints] = []
    uses: list[Ints] = []
    while not parts or bins.left.any():
        entries, used = np.empty((3, 3 * size + 1), np.int64), np.empty((2, 3 * size), np.int64)
        count, patterns = _fill_bins(bins, entries, used)
        if count < 0:
            return None
        entries[0, :count] += sum(earlier.shape[1] for earlier in uses)
        parts.append(entries[:, :count])
        uses.append(used[:, :patterns])
    (pattern, item, counts), (repeats, kinds) = np.hstack(parts), np.hstack(uses)
    return Layout(pattern, item, counts, repeats, kinds)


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
def _fill_bins(bins: _Bins, entries: IntMatrix, used: IntMatrix) -> tuple[int, int]:
    """Fill bins while another pattern is sure to have space. Returns the entries, or -1 if no bin
    takes the largest item, and the patterns. `used` gets the repeats and the kind of each."""
    left, count, patterns = bins.left, 0, 0
    while count + len(left) < entries.shape[1] and _find(bins.following, 0) < len(left):
        kind, least, end = -1, math.inf, count
        for other in range(len(bins.cost)):
            end = _fill_bin(bins, other, entries, count) if bins.available[other] else count
            if end > count and entries[1, count] == _find(bins.following, 0):
                price = bins.cost[other] / (bins.capacity[other, 0] - bins.room[0] + 1e-9)
                kind, least = (other, price) if price <= least else (kind, least)
        if kind < 0:
            return -1, 0
        if kind < len(bins.cost) - 1:
            end = _fill_bin(bins, kind, entries, count)
        repeats = bins.available[kind]
        for entry in range(count, end):
            repeats = min(repeats, left[entries[1, entry]] // entries[2, entry])
        for entry in range(count, end):
            item, entries[0, entry] = entries[1, entry], patterns
            left[item] -= repeats * entries[2, entry]
            bins.following[item] += left[item] == 0
        bins.available[kind] -= repeats
        used[0, patterns], used[1, patterns] = repeats, kind
        count, patterns = end, patterns + 1
    return count, patterns


@helper
def _fill_bin(bins: _Bins, kind: int, entries: Ints, first: int) -> int:
    """Write one pattern from entry `first` on, and return where it ends."""
    size, room, end, misfits = len(bins.left), bins.room, first, 0
    for row in range(len(room)):
        room[row] = bins.capacity[kind, row]
    item = _find(bins.following, 0)
    while item < size and misfits < _WINDOW:
        weights = pointer(bins.weight, item)
        taken = fitting(weights, size, pointer(room, 0), len(room), bins.left[item])
        misfits += taken == 0
        for entry in range(first, end if len(bins.clash) else first):
            taken *= not bins.clash[item, entries[1, entry]]
        if taken > 0:
            take_room(weights, size, pointer(room, 0), len(room), taken)
            entries[1, end], entries[2, end] = item, taken
            end += 1
        later = first_that_fits(pointer(bins.weight, 0), item + 1, size, room[0])
        item = _find(bins.following, later)
    return end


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
