"""Karmarkar and Karp's differencing: a long subset sum becomes a short one with small numbers."""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np

from knapcore.interface.nodes import Ints


def differenced(weight: Ints, capacity: int, size: int) -> tuple[Ints, int, Callable[[Ints], Ints]]:
    """A subset sum problem of at most `size` items, and the way from its solutions to positions.

    The two largest numbers go to opposite sides, and their difference stands for them, again and
    again. A further number for the distance from a half makes the problem an even split. So an
    exact fit there is one here. Any other solution may be too heavy.
    """
    numbers = weight.tolist()
    lead = 2 * capacity - sum(numbers)
    heap = [(-number, item) for item, number in enumerate([*numbers, abs(lead)])]
    heapq.heapify(heap)
    opposed = []
    while len(heap) > size:
        (larger, item), (smaller, other) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (larger - smaller, item))
        opposed.append((item, other))

    def lift(chosen: Ints) -> Ints:
        side = np.zeros(len(numbers) + 1, np.bool_)
        side[[heap[place][1] for place in chosen]] = True
        for item, other in reversed(opposed):
            side[other] = not side[item]
        fuller = (side[:-1] == side[-1]) == (lead < 0)
        return np.flatnonzero(fuller if lead or weight @ fuller <= capacity else ~fuller)

    rest = -np.array([number for number, _ in heap], np.int64)
    return rest, int(rest.sum()) // 2, lift
