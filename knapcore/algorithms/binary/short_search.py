"""The start of the expanding-core search, for as long as its list is short, in compiled code.

Items are decided by turns after and before the slack item, as in `expanding_core`, and the steps
are the backend's. But no plan is made ahead: each step gets the few rows of the table that its
nodes can reach, and an item that a better incumbent has fixed meanwhile gets no step.
"""

from __future__ import annotations

from typing import NamedTuple

from knapcore.algorithms.binary.pairing import best_pair
from knapcore.algorithms.binary.queues import (
    END,
    ENTRY,
    FRACTION,
    ITEM,
    WHOLE,
    Queue,
    new_queue,
    next_free,
)
from knapcore.algorithms.binary.relaxation import Items
from knapcore.interface.compiled_step import call_step
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.interface.segments import count_up_to
from knapcore.runtime.compiled import Pointer, helper, select, shifted

#: After this many steps the trails are archived. The other bits hold a position in the archive.
SPAN = 43
#: The archive has room for this many of the longest lists, and so for fewer than 2**20 trails.
ARCHIVED_LISTS, LONGEST_LIST = 3, 1 << 16
#: The scratch space that `short_search` needs for each item, and once.
ITEM_WORDS, OTHER_WORDS = ENTRY + 7, 16
#: The fields of a `Peak`.
LOWER, UPPER, PEAK_WEIGHT, PEAK_TRAIL = range(4)
#: A table has the four fields of a `TableBound`, and then the item that lies between this row and
#: the one nearer to the middle.
FLIPPED = 4
#: Why a search gives up: see `Limits`.
SIMILAR, REPEATED, TOO_LONG = range(1, 4)
#: An item counts as a copy if it equals one of this many that were decided just before it.
RECENT = 16


class Limits(NamedTuple):
    """When the search gives up.

    Attributes:
        nodes, work: The longest list, and the node steps in all.
        similar_work: The node steps in all if the weights of the decided items are within a factor
            of 1.5. Within a factor of 2 it is four times as many.
        repeated_work: The same if most of those items are copies of others.
        first_pairing: The node steps before items are first paired with nodes.
    """

    nodes: int
    work: int
    similar_work: int
    repeated_work: int
    first_pairing: int


class Memory(NamedTuple):
    """What a search leaves behind. `sizes`, `decided` and `flips` have room for every item.

    Attributes:
        sizes, decided: For each step, the size of its list and its item.
        flips: The items that the best solution flips.
        lists: Two of three rows of `2 * Limits.nodes`. Step k reads the list k % 2.
        archive: The archived trails, one list after another.
    """

    sizes: Pointer
    decided: Pointer
    flips: Pointer
    lists: Pointer
    archive: Pointer


class Outcome(NamedTuple):
    """`flips` counts if the incumbent is new. `size` is that of the last list. `reason` says
    why the search gave up, unless that was for lack of room in the archive."""

    incumbent: int
    bound: int
    steps: int
    flips: int
    size: int
    archived: int
    reason: int


@helper
def short_search(
    items: Items,
    incumbent: int,
    bound: int,
    step: int,
    limits: Limits,
    memory: Memory,
    scratch: Pointer,
) -> Outcome:
    """Search with the backend's compiled `step`, until the bound is met or a limit."""
    count, slack, stride = items.size, items.slack, 2 * limits.nodes
    peak, marks, table = scratch, shifted(scratch, 4), shifted(scratch, 4 + count)
    queues = shifted(table, (FLIPPED + 1) * (count + 1))
    before = new_queue(items, 0, slack, incumbent, queues)
    after = new_queue(items, slack, count, incumbent, shifted(queues, 3 + (ENTRY + 1) * slack))
    nodes, out = memory.lists, shifted(memory.lists, 3 * stride)
    nodes[0] = nodes[stride] = nodes[2 * stride] = 0
    size, steps, archived, flips, work, pairing = 1, 0, 0, 0, 0, limits.first_pairing
    # What the undecided items of the relaxation's solution leave to the nodes, and what they earn.
    room, base = items.residual, items.packed
    left = right = heaviest = repeats = reason = 0
    lightest = INTEGER_LIMIT
    while incumbent < bound and not reason:
        if steps and steps % SPAN == 0:
            if archived + size > ARCHIVED_LISTS * limits.nodes:
                break
            for node in range(size):
                memory.archive[archived + node] = nodes[2 * stride + node]
                nodes[2 * stride + node] = archived + node
            archived += size
        left = next_free(before, items, left, incumbent)
        right = next_free(after, items, right, incumbent)
        if right != END and (left == END or steps & 1 == 0):
            item, right = after.entries[right + ITEM], right + ENTRY
        elif left != END:
            item, left = before.entries[left + ITEM], left + ENTRY
            room, base = room + items.weight[item], base - items.profit[item]
        else:
            bound = incumbent  # Each node was weighed as a solution when it was made.
            break
        weight, memory.decided[steps], memory.sizes[steps] = items.weight[item], item, size
        first, rows = _fill_table(
            items, before, left, after, right, incumbent,
            nodes[size - 1] + weight - room, room - nodes[0], base, table,
        )  # fmt: skip
        capacity, work, steps = room + table[slack], work + size + rows, steps + 1
        size = call_step(step, (
            nodes, size, stride, weight, items.profit[item], capacity,
            shifted(table, first), count + 1, rows, incumbent, out, peak,
        ))  # fmt: skip
        nodes, out, bound = out, nodes, select(peak[UPPER] < bound, peak[UPPER], bound)
        if peak[LOWER] > incumbent:
            incumbent, flips = peak[LOWER], _node_flips(peak[PEAK_TRAIL], steps, slack, memory)
            row = first + count_up_to(shifted(table, first), rows, capacity - peak[PEAK_WEIGHT]) - 1
            while row != slack:
                memory.flips[flips] = table[FLIPPED * (count + 1) + row]
                flips, row = flips + 1, row + select(row < slack, 1, -1)

        lightest = select(weight < lightest, weight, lightest)
        heaviest = select(weight > heaviest, weight, heaviest)
        repeats += _is_repeat(items, memory.decided, steps)
        patience = limits.similar_work * select(heaviest - lightest < lightest >> 1, 1, 4)
        if work > patience and heaviest - lightest < lightest:
            reason = SIMILAR
        elif work > limits.repeated_work and 2 * repeats > steps:
            reason = REPEATED
        elif size > limits.nodes or work > limits.work:
            reason = TOO_LONG
        if (reason or work > pairing) and incumbent < bound:
            pairing = 3 * work
            value, node, item, other = best_pair(
                items, memory.decided, steps, nodes, shifted(nodes, stride), size,
                incumbent, bound, marks,
            )  # fmt: skip
            if value > incumbent:
                flips = _node_flips(nodes[2 * stride + node], steps, slack, memory)
                memory.flips[flips] = item
                flips += other != item
                incumbent, memory.flips[flips], flips = value, other, flips + 1
    return Outcome(incumbent, bound, steps, flips, size, archived, reason)


@helper
def _is_repeat(items: Items, decided: Pointer, steps: int) -> bool:
    item, found = decided[steps - 1], False
    for step in range(select(steps > RECENT, steps - RECENT - 1, 0), steps - 1):
        other = decided[step]
        found |= (
            items.weight[other] == items.weight[item] and items.profit[other] == items.profit[item]
        )
    return found


@helper
def _fill_table(
    items: Items,
    before: Queue,
    left: int,
    after: Queue,
    right: int,
    incumbent: int,
    excess: int,
    spare: int,
    base: int,
    table: Pointer,
) -> tuple[int, int]:
    """Write the rows for nodes that need up to `excess` taken out, or can take up to `spare` in.

    The row at `items.slack` packs what the relaxation does. Rows before it take free items out,
    and rows after it put them in. Returns the first row and their number.
    """
    stride, middle = items.size + 1, items.slack
    profit, whole, fraction = (
        shifted(table, stride),
        shifted(table, 2 * stride),
        shifted(table, 3 * stride),
    )
    flipped = shifted(table, FLIPPED * stride)
    first = last = middle
    table[middle], profit[middle] = 0, base
    while left != END and -table[first] < excess:
        left = next_free(before, items, left, incumbent)
        if left != END:
            entry, first, left = shifted(before.entries, left), first - 1, left + ENTRY
            item = flipped[first] = entry[ITEM]
            table[first] = table[first + 1] - items.weight[item]
            profit[first] = profit[first + 1] - items.profit[item]
            whole[first], fraction[first] = entry[WHOLE], entry[FRACTION]
    while True:
        right = next_free(after, items, right, incumbent)
        if right == END:
            whole[last] = fraction[last] = 0
            break
        entry, right = shifted(after.entries, right), right + ENTRY
        item, whole[last], fraction[last] = entry[ITEM], entry[WHOLE], entry[FRACTION]
        if table[last] + items.weight[item] > spare:
            break
        last += 1
        table[last] = table[last - 1] + items.weight[item]
        profit[last], flipped[last] = profit[last - 1] + items.profit[item], item
    taken_out = -table[first]
    for row in range(first, last + 1):  # A table's weights start from 0.
        table[row] += taken_out
    return first, last + 1 - first


@helper
def _node_flips(trail: int, steps: int, slack: int, memory: Memory) -> int:
    """Write the decided items that a node flips, and return their number."""
    count = 0
    for step in range(steps - 1, -1, -1):
        item = memory.flips[count] = memory.decided[step]
        count += (trail & 1) ^ (item < slack)
        trail >>= 1
        if step and step % SPAN == 0:
            trail = memory.archive[trail]
    return count
