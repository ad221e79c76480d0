"""The two passes of a step on a list in order of weight: merge, then sweep.

A list is given as a pointer to its weights and a stride: profits follow one stride later, and
trails two.
"""

from __future__ import annotations

from knapcore.kernels import Pointer, count_up_to, helper, select, shifted
from knapcore_numba import scalar, vector
from knapcore_numba.avx512 import has_avx512
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER

_loops = vector if has_avx512() else scalar
merge, bound_run = _loops.merge, _loops.bound_run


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
    lower = upper = incumbent
    row, stair, node, count = rows - 1, stairs - 1, 0, 0
    while node < size:
        residual = capacity - nodes[node]
        row = _last_within(table, row, residual)
        stair = _last_within(stair_weight, stair, residual)
        floor = select(table[row] > stair_weight[stair], table[row], stair_weight[stair])
        packed = table[table_stride + row]
        node, count, upper = bound_run(
            nodes, stride, node, size, capacity - floor, capacity - table[row], packed,
            table[2 * table_stride + row], table[3 * table_stride + row], stair_profit[stair],
            incumbent, upper, count,
        )  # fmt: skip
        # Profits rise, so the run's last node has its greatest lower bound. Nodes only move
        # towards the front, so it is still in its old place.
        if nodes[stride + node - 1] + packed > lower:
            lower = nodes[stride + node - 1] + packed
            peak[PEAK_WEIGHT], peak[PEAK_TRAIL] = nodes[node - 1], nodes[2 * stride + node - 1]
    peak[LOWER], peak[UPPER] = lower, upper
    return count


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
