"""The first pass of a step on a list in order of weight: branch, and drop dominated nodes.

A list is given as a pointer to its weights and a stride: profits follow one stride later, and
trails two. Weights and profits both rise strictly along it.
"""

from __future__ import annotations

from knapcore.kernels import Pointer, count_up_to, helper, select, shifted
from knapcore_numba.cpu import MERGE_WIDTH as WIDTH
from knapcore_numba.cpu import SWEEP_WIDTH as COPY_WIDTH
from knapcore_numba.lanes import (
    bit_count,
    compress,
    expand,
    load,
    mask,
    reverse,
    sort_bitonic,
    store,
    where,
)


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

    `best` is the greatest profit of any lighter node. Returns the number of nodes that stay, and
    writes no more than both lists have.
    """
    kept_profit, kept_trail = shifted(kept, kept_stride), shifted(kept, 2 * kept_stride)
    parent_profit, parent_trail = shifted(parents, stride), shifted(parents, 2 * stride)
    out_profit, out_trail = shifted(out, out_stride), shifted(out, 2 * out_stride)
    a = count_up_to(kept, kept_size, parents[0] + weight - 1) if size else kept_size
    count, b = _append(kept, kept_stride, a, 0, 0, kept_bits, 0, best, out, out_stride), 0
    best = out_profit[count - 1] if count else best
    while a < kept_size and b < size:
        # Each node is written and then counted or not: a jump on that could not be predicted.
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
        if WIDTH > 1 and (a + WIDTH <= kept_size) & (b + WIDTH <= size) and a and b and count:
            a, b, count = _merge_lanes(
                kept, kept_stride, kept_size, kept_bits, parents, stride, size,
                weight, profit, bits, choice, out, out_stride, a, b, count,
            )  # fmt: skip
            best = select(kept_profit[a - 1] > best, kept_profit[a - 1], best)
            best = select(parent_profit[b - 1] + profit > best, parent_profit[b - 1] + profit, best)
    if a < kept_size:
        parents, stride, b, size = kept, kept_stride, a, kept_size
        weight, profit, bits, choice = 0, 0, kept_bits, 0
    return count + _append(
        shifted(parents, b), stride, size - b, weight, profit, bits, choice, best,
        shifted(out, count), out_stride,
    )  # fmt: skip


@helper
def _merge_lanes(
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
    out: Pointer,
    out_stride: int,
    a: int,
    b: int,
    count: int,
) -> tuple[int, int, int]:
    """Go on from the positions `a`, `b` and `count`, WIDTH nodes at a time, and return the new.

    Profits rise along each list, so only the nearest nodes of the other can dominate a node.
    Hence each list must have given a node, and one of those must have stayed.
    """
    while a + WIDTH <= kept_size and b + WIDTH <= size:
        # The last bit of a key tells the lists apart, so the keys alone need sorting. Against the
        # other list reversed, the lesser of each pair are the least of all: Batcher's merge.
        b_weight = load(parents, b, WIDTH) + weight
        a_key, b_key = load(kept, a, WIDTH) << 1, reverse(b_weight << 1 | 1)
        takes_b = a_key > b_key
        key = sort_bitonic(where(takes_b, b_key, a_key))
        is_b, weights = key << 63 < 0, key >> 1
        from_b = mask(is_b)
        from_a = from_b ^ (1 << WIDTH) - 1

        # Each lane gets the node at which each list stands by then, and the one before it.
        a_profit = expand(load(kept, kept_stride + a, WIDTH), from_a)
        b_profit = expand(load(parents, stride + b, WIDTH) + profit, from_b)
        a_before = expand(load(kept, kept_stride + a - 1, WIDTH), from_a)
        b_before = expand(load(parents, stride + b - 1, WIDTH) + profit, from_b)
        a_trail = expand(load(kept, 2 * kept_stride + a, WIDTH) << kept_bits, from_a)
        b_trail = expand((load(parents, 2 * stride + b, WIDTH) << bits) + choice, from_b)
        earned = where(is_b, b_profit, a_profit)
        rival = where(
            is_b, a_before, where(expand(b_weight, from_b) == weights, b_profit - 1, b_before)
        )
        stay = mask(earned > rival)

        store(out, count, compress(weights, stay))
        store(out, out_stride + count, compress(earned, stay))
        store(out, 2 * out_stride + count, compress(where(is_b, b_trail, a_trail), stay))
        used = bit_count(mask(takes_b))
        a, b, count = a + WIDTH - used, b + used, count + bit_count(stay)
    return a, b, count


@helper
def _append(
    nodes: Pointer,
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
    """Write the children that earn more than `best`, and return how many they are."""
    first = node = count_up_to(shifted(nodes, stride), size, best - profit)
    while COPY_WIDTH > 1 and node + COPY_WIDTH <= size:
        trail = (load(nodes, 2 * stride + node, COPY_WIDTH) << bits) + choice
        store(out, node - first, load(nodes, node, COPY_WIDTH) + weight)
        store(out, out_stride + node - first, load(nodes, stride + node, COPY_WIDTH) + profit)
        store(out, 2 * out_stride + node - first, trail)
        node += COPY_WIDTH
    while node < size:
        out[node - first] = nodes[node] + weight
        out[out_stride + node - first] = nodes[stride + node] + profit
        out[2 * out_stride + node - first] = (nodes[2 * stride + node] << bits) + choice
        node += 1
    return size - first
