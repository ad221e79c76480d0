"""The second pass of a step on a list in order of weight: bound, reduce and prune.

A list is given as for `merge`.
"""

from __future__ import annotations

from knapcore.kernels import Pointer, count_up_to, helper, inlined, select, shifted, times_ratio
from knapcore_numba.cpu import SWEEP_WIDTH as WIDTH
from knapcore_numba.lanes import (
    LOW_HALF,
    bit_count,
    compress,
    greatest,
    lanes_times_ratio,
    load,
    mask,
    spread,
    store,
    where,
)
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER

#: The nodes that are first judged together by their two ends. A multiple of every WIDTH.
GROUP = 64
#: A shorter run is not worth the search for its end.
LONG_RUN = 12

#: What the later steps can add to the nodes of one run: `room`, `packed`, `whole`, `fraction` and
#: `ceiling` in `min(packed + (room - weight) * ratio, ceiling)`.
Line = tuple[int, int, int, int, int]


@helper
def sweep(
    nodes: Pointer,
    stride: int,
    size: int,
    capacity: int,
    table: Pointer,
    table_stride: int,
    rows: int,
    stair_weight: Pointer,
    stair_profit: Pointer,
    stairs: int,
    incumbent: int,
    peak: Pointer,
) -> int:
    """Bound, reduce and prune in place. All nodes fit. Returns the number that stay.

    Residual capacities fall along the list, so a run of nodes shares one row of the table and one
    stair of the ceiling. Both are looked up once per run.
    """
    profit, trail = shifted(nodes, stride), shifted(nodes, 2 * stride)
    lower = upper = incumbent
    row, stair, node, count = rows - 1, stairs - 1, 0, 0
    while node < size:
        residual = capacity - nodes[node]
        row = _last_within(table, row, residual)
        stair = _last_within(stair_weight, stair, residual)
        floor = select(table[row] > stair_weight[stair], table[row], stair_weight[stair])
        heaviest, room, packed = capacity - floor, capacity - table[row], table[table_stride + row]
        whole, fraction = table[2 * table_stride + row], table[3 * table_stride + row]
        line = room, packed, whole, fraction, stair_profit[stair]
        if node + LONG_RUN <= size and nodes[node + LONG_RUN - 1] <= heaviest:
            node, count, upper = _sweep_long_run(
                nodes, stride, node, size, heaviest, line, incumbent, upper, count
            )
        while node < size and nodes[node] <= heaviest:
            node, count, upper = _sweep_node(nodes, stride, node, line, incumbent, upper, count)
        # Profits rise, so the run's last node has its greatest lower bound. Nodes only move
        # towards the front, so it is still in its old place.
        if profit[node - 1] + packed > lower:
            lower = profit[node - 1] + packed
            peak[PEAK_WEIGHT], peak[PEAK_TRAIL] = nodes[node - 1], trail[node - 1]
    peak[LOWER], peak[UPPER] = lower, upper
    return count


@helper
def _sweep_long_run(
    nodes: Pointer,
    stride: int,
    node: int,
    size: int,
    heaviest: int,
    line: Line,
    incumbent: int,
    upper: int,
    count: int,
) -> tuple[int, int, int]:
    """Sweep the nodes from `node` on that weigh at most `heaviest`, but for the last few.

    Those that stay move to `count`. Returns the new `node`, `count` and greatest bound.
    """
    # A vector's spare lanes are stored too, so the run's last node is left to the caller.
    end = node + count_up_to(shifted(nodes, node), size - node, heaviest) - 1
    profit = shifted(nodes, stride)
    while node + WIDTH <= end:
        last = select(node + GROUP <= end, node + GROUP, end) - 1
        # Profits rise and gains fall along the list, so all of these bounds lie between the two.
        least, most = (
            profit[node] + _gain(nodes[last], line),
            profit[last] + _gain(nodes[node], line),
        )
        if most <= incumbent:
            node = last + 1
        elif least > incumbent and most <= upper:
            if count < node:
                _move(nodes, stride, node, last + 1, count)
            node, count = last + 1, count + last + 1 - node
        elif WIDTH > 1:
            node, count, upper = _sweep_lanes(
                nodes, stride, node, last + 1, line, incumbent, upper, count
            )
        else:
            while node <= last:
                node, count, upper = _sweep_node(nodes, stride, node, line, incumbent, upper, count)
    return node, count, upper


@inlined
def _sweep_node(
    nodes: Pointer, stride: int, node: int, line: Line, incumbent: int, upper: int, count: int
) -> tuple[int, int, int]:
    """The node is written and then counted or not: a jump on that could not be predicted."""
    profit, trail = shifted(nodes, stride), shifted(nodes, 2 * stride)
    weight, earned = nodes[node], profit[node]
    bound = earned + _gain(weight, line)
    nodes[count], profit[count], trail[count] = weight, earned, trail[node]
    return node + 1, count + (bound > incumbent), select(bound > upper, bound, upper)


@inlined
def _sweep_lanes(
    nodes: Pointer,
    stride: int,
    node: int,
    end: int,
    line: Line,
    incumbent: int,
    upper: int,
    count: int,
) -> tuple[int, int, int]:
    """As `_sweep_node`, for as many whole vectors as there are before `end`."""
    room, packed, whole, fraction, ceiling = line
    highest, short = spread(upper, WIDTH), (room - nodes[node] | whole) >> 32 == 0
    while node + WIDTH <= end:
        weight, earned = load(nodes, node, WIDTH), load(nodes, stride + node, WIDTH)
        left = spread(room, WIDTH) - weight
        if short:  # The masks then change nothing, but let the compiler drop most of the products.
            gain = lanes_times_ratio(left & LOW_HALF, whole & LOW_HALF, fraction) + packed
        else:
            gain = lanes_times_ratio(left, whole, fraction) + packed
        bound = earned + where(gain < ceiling, gain, spread(ceiling, WIDTH))
        highest, stay = where(bound > highest, bound, highest), mask(bound > incumbent)
        store(nodes, count, compress(weight, stay))
        store(nodes, stride + count, compress(earned, stay))
        store(nodes, 2 * stride + count, compress(load(nodes, 2 * stride + node, WIDTH), stay))
        node, count = node + WIDTH, count + bit_count(stay)
    return node, count, greatest(highest)


@inlined
def _gain(weight: int, line: Line) -> int:
    room, packed, whole, fraction, ceiling = line
    gain = packed + times_ratio(room - weight, whole, fraction)
    return select(gain < ceiling, gain, ceiling)


@inlined
def _move(nodes: Pointer, stride: int, start: int, end: int, target: int) -> None:
    """Move the nodes from `start` up to `end` towards the front."""
    for field in range(3):
        row, node = shifted(nodes, field * stride), start
        while node + WIDTH <= end:
            store(row, target + node - start, load(row, node, WIDTH))
            node += WIDTH
        while node < end:
            row[target + node - start] = row[node]
            node += 1


@helper
def _last_within(values: Pointer, start: int, limit: int) -> int:
    """The last position up to `start` whose value is at most `limit`. The first one's is."""
    reach = 1
    while values[start] > limit:
        if reach > start or values[start - reach] <= limit:
            first = select(reach > start, 0, start - reach)
            return first + count_up_to(shifted(values, first + 1), start - first - 1, limit)
        start -= reach
        reach *= 2
    return start
