"""A bound from the number of items (Martello and Toth, 1997).

The relaxation takes b items and part of one more. If no b + 1 items fit, every solution has at
most k = b. If no b items beat the incumbent, every better solution has at least k = b + 1. Charge
a fee f per item, positive in the first case and negative in the second, and refund f·k: no such
solution loses by that, so f·k plus any bound for the profits p - f bounds them all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.binary.knapsack import Knapsack
from knapcore.binary.relaxation import split
from knapcore.compiled import kernel, pointer
from knapcore.nodes import INTEGER_LIMIT, Ints
from knapcore.segments import fixed_ratio, times_ratio

#: The most fees tried. The search ends sooner unless profits are huge; any fee gives a bound.
MOST_FEES = 30


@dataclass(slots=True)
class Fee:
    """No solution above the incumbent is worth more than `refund` plus its profits less `fee`.

    `gain` is about how much that lowers Dantzig's bound.
    """

    fee: int
    refund: int
    gain: float


def bound_by_count(knapsack: Knapsack) -> Fee | None:
    """Tighten the record's bound. Returns the best fee, or None if none helps."""
    profit, weight, record = knapsack.profit, knapsack.weight, knapsack.record
    scratch = np.empty((3, len(profit)), np.int64)
    sign, guess, most = _forced_side(
        profit, weight, knapsack.capacity, knapsack.slack, record.value, scratch
    )
    if not sign or not most:
        return None
    limit = knapsack.slack + (sign < 0)

    # The bound is convex in the size of the fee. Each trial gives a tangent, and the next trial
    # is where the nearest falling and rising tangents cross.
    part = knapsack.residual / weight.item(knapsack.slack)
    best_bound = plain_bound = knapsack.packed + part * profit.item(knapsack.slack)
    falling, rising = (0, best_bound, sign * (limit - knapsack.slack - part)), None
    best, size = 0, min(max(int(sign * guess + 0.5), 1), most)
    stride = size // 64 + 1  # The guess is usually close, so the steps beyond it start short.
    for _ in range(MOST_FEES):
        worth, count = _relax(profit, weight, knapsack.capacity, sign * size, scratch)
        bound, slope = worth + sign * size * limit, sign * (limit - count)
        record.tighten(bound)
        if bound < best_bound:
            best, best_bound = size, bound
        if record.closed:
            break
        if slope < 0:
            falling = size, bound, slope
        else:
            rising = size, bound, slope
        low, low_bound, low_slope = falling
        if rising is None:
            if size == most:
                break
            size, stride = min(size + stride, most), 8 * stride
            continue
        high, high_bound, high_slope = rising
        if high - low <= 1 or low_slope >= high_slope:
            break
        reach = (high_bound - low_bound - high_slope * (high - low)) / (low_slope - high_slope)
        if low_bound + low_slope * reach > best_bound - max((best_bound - record.value) / 32, 1):
            break
        size = min(max(low + round(reach), low + 1), high - 1)
    return Fee(sign * best, sign * best * limit, plain_bound - best_bound) if best else None


@kernel
def _forced_side(
    profit: Ints, weight: Ints, capacity: int, slack: int, incumbent: int, scratch: Ints
) -> tuple[int, float, int]:
    """The sign of the fee or 0, a first guess at the fee, and the most that cannot overflow."""
    count = len(profit)
    key, size, tag = pointer(scratch, 0), pointer(scratch, count), pointer(scratch, 2 * count)
    total, mean_weight = 0, 0.0
    for item in range(count):
        key[item], size[item] = 1, weight[item]
        total += profit[item]
        mean_weight += weight[item] / count
    sign = 1
    if split(key, size, tag, count, capacity) > slack:
        for item in range(count):
            key[item], size[item] = profit[item], 1
        richest = 0
        for item in range(split(key, size, tag, count, slack)):
            richest += key[item]
        sign = -1 if richest <= incumbent else 0
    # The fee that makes profits most nearly proportional to weights: a least-squares intercept.
    spread = together = 0.0
    for item in range(count):
        spread += (weight[item] - mean_weight) ** 2
        together += (weight[item] - mean_weight) * profit[item]
    guess = total / count - (together / spread if spread else 0.0) * mean_weight
    return sign, guess, (INTEGER_LIMIT - 1 - total) // count


@kernel
def _relax(profit: Ints, weight: Ints, capacity: int, fee: int, scratch: Ints) -> tuple[int, float]:
    """Dantzig's bound for the profits less the fee, and how many items the relaxation takes."""
    size, count = len(profit), 0
    profits, weights = pointer(scratch, 0), pointer(scratch, size)
    for item in range(size):
        profits[count], weights[count] = profit[item] - fee, weight[item]
        count += profit[item] > fee
    slack = split(profits, weights, pointer(scratch, 2 * size), count, capacity)
    worth = 0
    for item in range(slack):
        capacity -= weights[item]
        worth += profits[item]
    if slack == count:
        return worth, float(slack)
    whole, fraction = fixed_ratio(profits[slack], weights[slack])
    return worth + times_ratio(capacity, whole, fraction), slack + capacity / weights[slack]
