"""The linear relaxation in linear time: items are split at the slack item, never sorted."""

from __future__ import annotations

from knapcore.runtime.compiled import Pointer, helper, product_exceeds, select, shifted

#: A range of more than LONG items takes its pivot from a SAMPLE of them, and aims this share of
#: the range past the slack item, which is about the error of such a sample.
LONG, SAMPLE, MARGIN = 700, 96, 0.06


@helper
def split(profit: Pointer, weight: Pointer, tag: Pointer, count: int, capacity: int) -> int:
    """Reorder items around the slack item, and return its position (`count` if all fit).

    No item before it has a lower ratio, and none after it a higher one. Those before it fit
    together, but not with it. Weights are positive. As in Floyd and Rivest's selection, pivots
    from samples first cut off most of the longer side and then most of the other.
    """
    low, high = 0, count
    while high - low > LONG:
        size, part = high - low, (shifted(profit, low), shifted(weight, low), shifted(tag, low))
        pivot = low + _sampled_pivot(*part, size, capacity)
        better, total = _partition(*part, size, profit[pivot], weight[pivot], False)
        if total <= capacity:
            low, capacity = low + better, capacity - total
        else:
            high = low + better
        if 8 * (high - low) > 7 * size:  # The sample was poor, or many ratios tie.
            break
    part = shifted(profit, low), shifted(weight, low), shifted(tag, low)
    return low + _quickselect(*part, high - low, capacity)


@helper
def _sampled_pivot(
    profit: Pointer, weight: Pointer, tag: Pointer, count: int, capacity: int
) -> int:
    """Gathers the sample at the front."""
    total, stride = 0, count // SAMPLE
    for place in range(SAMPLE):
        item = place * stride
        profit[place], profit[item] = profit[item], profit[place]
        weight[place], weight[item] = weight[item], weight[place]
        tag[place], tag[item] = tag[item], tag[place]
        total += weight[place]
    share = capacity * (SAMPLE / count) / total
    share = share + MARGIN if share < 0.5 else share - MARGIN if share < 1 else 1 - MARGIN
    return _quickselect(profit, weight, tag, SAMPLE, int(share * total))


@helper
def _quickselect(profit: Pointer, weight: Pointer, tag: Pointer, count: int, capacity: int) -> int:
    """As `split`, with random pivots."""
    low, high, state = 0, count, count
    ties = False  # Whether this round gathers the items as good as the last pivot.
    pivot_profit = pivot_weight = 0
    while low < high:
        if not ties:
            state = state * 6364136223846793005 + 1442695040888963407  # Knuth's generator.
            pivot = _median_of_three(profit, weight, low, high - low, state)
            pivot_profit, pivot_weight = profit[pivot], weight[pivot]
        better, total = _partition(
            shifted(profit, low), shifted(weight, low), shifted(tag, low), high - low,
            pivot_profit, pivot_weight, ties,
        )  # fmt: skip
        if total <= capacity:
            # Little progress is the sign of many ties, which the strict test never separates.
            ties = not ties and 8 * better < high - low
            low, capacity = low + better, capacity - total
        elif ties:
            while weight[low] <= capacity:
                capacity -= weight[low]
                low += 1
            break
        else:
            high = low + better
    return low


@helper
def _partition(
    profit: Pointer, weight: Pointer, tag: Pointer, count: int, top: int, bottom: int, ties: bool
) -> tuple[int, int]:
    """Move the items with a ratio above `top / bottom` to the front, and with `ties` those that
    equal it. Returns their number and their weight."""
    middle = total = 0
    for item in range(count):
        p, w, t = profit[item], weight[item], tag[item]
        better = product_exceeds(p, bottom, top, w)
        if ties:
            better = not product_exceeds(top, w, p, bottom)
        profit[item], weight[item], tag[item] = profit[middle], weight[middle], tag[middle]
        profit[middle], weight[middle], tag[middle] = p, w, t
        total += select(better, w, 0)
        middle += better
    return middle, total


@helper
def _median_of_three(profit: Pointer, weight: Pointer, low: int, size: int, state: int) -> int:
    a = low + ((state >> 32 & 0x3FF) * size >> 10)
    b = low + ((state >> 42 & 0x3FF) * size >> 10)
    c = low + ((state >> 52 & 0x3FF) * size >> 10)
    a_over_b = product_exceeds(profit[a], weight[b], profit[b], weight[a])
    b_over_c = product_exceeds(profit[b], weight[c], profit[c], weight[b])
    a_over_c = product_exceeds(profit[a], weight[c], profit[c], weight[a])
    return select(a_over_b == b_over_c, b, select(a_over_b == a_over_c, c, a))
