"""The two passes of a step on a list in order of weight: merge, then sweep.

A list is given as a pointer to its weights and a stride: profits follow one stride later, and
trails two. Both loops write each node and then move on or not, because a jump on whether the
node stays could not be predicted.
"""

from __future__ import annotations

from knapcore.compiled import Pointer, helper, select, shifted
from knapcore.segments import count_up_to, times_ratio
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER


@helper
def merge(
    kept: Pointer,
    kept_stride: int,
    kept_size: int,
    kept_bits: int,
    parents: Pointer,
    stride: int,
    size: int,
    weight: int,
    profit: int,
    bits: int,
    choice: int,
    best: int,
    out: Pointer,
    out_stride: int,
) -> int:
    """Merge `kept` with the children that `parents` have by one option, and drop dominated nodes.

    `best` is the greatest profit of any lighter node. Returns the number of nodes written.
    """
    kept_profit, kept_trail = shifted(kept, kept_stride), shifted(kept, 2 * kept_stride)
    parent_profit, parent_trail = shifted(parents, stride), shifted(parents, 2 * stride)
    out_profit, out_trail = shifted(out, out_stride), shifted(out, 2 * out_stride)
    a = b = count = 0
    while a < kept_size and b < size:
        a_weight, b_weight = kept[a], parents[b] + weight
        # Of two nodes of equal weight one dominates, so both are used up at once.
        a_first, b_first = a_weight <= b_weight, b_weight <= a_weight
        a_profit = select(a_first, kept_profit[a], -1)
        b_profit = select(b_first, parent_profit[b] + profit, -1)
        b_wins = b_profit > a_profit
        earned = select(b_wins, b_profit, a_profit)
        out[count] = select(a_first, a_weight, b_weight)
        out_profit[count] = earned
        out_trail[count] = select(
            b_wins, (parent_trail[b] << bits) + choice, kept_trail[a] << kept_bits
        )
        count += earned > best
        best = select(earned > best, earned, best)
        a += a_first
        b += b_first
    # One list is left. Its profits rise, so dominated nodes are at its start only.
    if a < kept_size:
        parents, parent_profit, parent_trail, b, size = kept, kept_profit, kept_trail, a, kept_size
        weight, profit, bits, choice = 0, 0, kept_bits, 0
    while b < size:
        earned = parent_profit[b] + profit
        out[count], out_profit[count] = parents[b] + weight, earned
        out_trail[count] = (parent_trail[b] << bits) + choice
        count += earned > best
        b += 1
    return count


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
        room, packed = capacity - table[row], table[table_stride + row]
        whole, fraction = table[2 * table_stride + row], table[3 * table_stride + row]
        ceiling = stair_profit[stair]
        heaviest = capacity - select(
            table[row] > stair_weight[stair], table[row], stair_weight[stair]
        )
        # Profits rise, so the run's last node has its greatest lower bound.
        weight = earned = choices = 0
        while node < size and nodes[node] <= heaviest:
            weight, earned, choices = nodes[node], profit[node], trail[node]
            gain = packed + times_ratio(room - weight, whole, fraction)
            bound = earned + select(gain < ceiling, gain, ceiling)
            upper = select(bound > upper, bound, upper)
            nodes[count], profit[count], trail[count] = weight, earned, choices
            count += bound > incumbent
            node += 1
        if earned + packed > lower:
            lower = earned + packed
            peak[PEAK_WEIGHT], peak[PEAK_TRAIL] = weight, choices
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
