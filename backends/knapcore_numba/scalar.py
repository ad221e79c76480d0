"""The inner loops of merge and sweep for any CPU.

Both write each node and then move on or not, because a jump on whether the node stays could not
be predicted.
"""

from __future__ import annotations

from knapcore.kernels import Pointer, helper, select, shifted, times_ratio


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
def bound_run(
    nodes: Pointer,
    stride: int,
    node: int,
    size: int,
    heaviest: int,
    room: int,
    packed: int,
    whole: int,
    fraction: int,
    ceiling: int,
    incumbent: int,
    upper: int,
    count: int,
) -> tuple[int, int, int]:
    """Bound the nodes from `node` on that weigh at most `heaviest`, by one row of the table, and
    move those that stay to `count`. Returns the new `node`, `count` and greatest bound."""
    profit, trail = shifted(nodes, stride), shifted(nodes, 2 * stride)
    while node < size and nodes[node] <= heaviest:
        weight, earned = nodes[node], profit[node]
        gain = packed + times_ratio(room - weight, whole, fraction)
        bound = earned + select(gain < ceiling, gain, ceiling)
        upper = select(bound > upper, bound, upper)
        nodes[count], profit[count], trail[count] = weight, earned, trail[node]
        count += bound > incumbent
        node += 1
    return node, count, upper
