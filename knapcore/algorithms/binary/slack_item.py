"""The linear relaxation in linear time: items are split at the slack item, never sorted."""

from __future__ import annotations

from knapcore.runtime.compiled import Pointer, helper, product_exceeds, select


@helper
def split(profit: Pointer, weight: Pointer, tag: Pointer, count: int, capacity: int) -> int:
    """Reorder items around the slack item, and return its position (`count` if all fit).

    No item before it has a lower ratio, and none after it a higher one. Those before it fit
    together, but not with it. This is quickselect by weight; weights are positive.
    """
    low, high, state = 0, count, count
    ties = False  # Whether this round gathers the items as good as the last pivot.
    pivot_profit = pivot_weight = 0
    while low < high:
        if not ties:
            state = state * 6364136223846793005 + 1442695040888963407  # Knuth's generator.
            pivot = _median_of_three(profit, weight, low, high - low, state)
            pivot_profit, pivot_weight = profit[pivot], weight[pivot]
        middle, total = low, 0
        for item in range(low, high):
            p, w, t = profit[item], weight[item], tag[item]
            better = product_exceeds(p, pivot_weight, pivot_profit, w)
            if ties:
                better = not product_exceeds(pivot_profit, w, p, pivot_weight)
            profit[item], weight[item], tag[item] = profit[middle], weight[middle], tag[middle]
            profit[middle], weight[middle], tag[middle] = p, w, t
            total += select(better, w, 0)
            middle += better
        if total <= capacity:
            # Little progress is the sign of many ties, which the strict test never separates.
            ties = not ties and 8 * (middle - low) < high - low
            low, capacity = middle, capacity - total
        elif ties:
            while weight[low] <= capacity:
                capacity -= weight[low]
                low += 1
            break
        else:
            high = middle
    return low


@helper
def _median_of_three(profit: Pointer, weight: Pointer, low: int, size: int, state: int) -> int:
    a = low + ((state >> 32 & 0x3FF) * size >> 10)
    b = low + ((state >> 42 & 0x3FF) * size >> 10)
    c = low + ((state >> 52 & 0x3FF) * size >> 10)
    a_over_b = product_exceeds(profit[a], weight[b], profit[b], weight[a])
    b_over_c = product_exceeds(profit[b], weight[c], profit[c], weight[b])
    a_over_c = product_exceeds(profit[a], weight[c], profit[c], weight[a])
    return select(a_over_b == b_over_c, b, select(a_over_b == a_over_c, c, a))
