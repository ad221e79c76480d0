"""The free items on one side of the slack item, nearest in ratio first, sorted only on demand.

A search seldom gets far from the slack item, and each better incumbent fixes more of the rest. So
the items wait in a heap, and those that are fixed by their turn are never queued.
"""

from __future__ import annotations

from typing import NamedTuple

from knapcore.algorithms.binary.relaxation import Items, is_free
from knapcore.interface.segments import fixed_ratio
from knapcore.runtime.compiled import Pointer, helper, product_exceeds, select, shifted

#: A queue's counters: its items so far, those in its heap, and fixed ones met since that was built.
QUEUED, WAITING, MET = range(3)
#: An entry of a queue: the item, and its ratio as in a `TableBound`.
ITEM, WHOLE, FRACTION, ENTRY = range(4)
#: The offset of a queue's end, once its heap is empty.
END = -1


class Queue(NamedTuple):
    """It has room for `3 + (ENTRY + 1) * items` numbers. Nearer means a greater `top / bottom`."""

    top: Pointer
    bottom: Pointer
    counters: Pointer
    heap: Pointer
    entries: Pointer


@helper
def new_queue(items: Items, start: int, end: int, incumbent: int, space: Pointer) -> Queue:
    """The queue of the items from `start` up to `end`, which lie on one side."""
    top, bottom = items.profit, items.weight
    if start < items.slack:
        top, bottom = bottom, top
    queue = Queue(top, bottom, space, shifted(space, 3), shifted(space, 3 + end - start))
    for item in range(start, end):
        queue.heap[item - start] = item
    queue.counters[QUEUED], queue.counters[WAITING] = 0, end - start
    _build_heap(queue, items, incumbent)
    return queue


@helper
def next_free(queue: Queue, items: Items, entry: int, incumbent: int) -> int:
    """The offset in `queue.entries` of the first free item from this offset on, or END."""
    counters, heap, entries = queue.counters, queue.heap, queue.entries
    while 0 <= entry < counters[QUEUED] * ENTRY:
        if is_free(items, entries[entry + ITEM], incumbent):
            return entry
        entry += ENTRY
    while counters[WAITING]:
        item = heap[0]
        counters[WAITING] -= 1
        _sift_down(queue, 0, heap[counters[WAITING]])
        if is_free(items, item, incumbent):
            whole, fraction = fixed_ratio(items.profit[item], items.weight[item])
            entries[entry + ITEM], entries[entry + WHOLE] = item, whole
            entries[entry + FRACTION] = fraction
            counters[QUEUED] += 1
            return entry
        counters[MET] += 1
        if 16 * counters[MET] > counters[WAITING]:  # They have cost as much as a new heap would.
            _build_heap(queue, items, incumbent)
    return END


@helper
def _build_heap(queue: Queue, items: Items, incumbent: int) -> None:
    heap, size = queue.heap, 0
    for place in range(queue.counters[WAITING]):
        item = heap[size] = heap[place]
        size += is_free(items, item, incumbent)
    queue.counters[WAITING], queue.counters[MET] = size, 0
    for place in range(size // 2 - 1, -1, -1):
        _sift_down(queue, place, heap[place])


@helper
def _sift_down(queue: Queue, place: int, item: int) -> None:
    """Put an item at `place`, or as far below it as it belongs."""
    top, bottom, heap, size = queue.top, queue.bottom, queue.heap, queue.counters[WAITING]
    while 2 * place + 1 < size:
        left = 2 * place + 1
        a, b = heap[left], heap[select(left + 1 < size, left + 1, left)]
        second = product_exceeds(top[b], bottom[a], top[a], bottom[b])
        child = select(second, b, a)
        if not product_exceeds(top[child], bottom[item], top[item], bottom[child]):
            break
        heap[place], place = child, left + second
    heap[place] = item
