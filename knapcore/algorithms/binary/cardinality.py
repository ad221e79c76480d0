"""A bound from the number of items (Martello and Toth, 1997).

The relaxation takes b items and part of one more, but a solution has either at most k = b, or at
least k = b + 1. Charge a fee f per item, positive in the first case and negative in the second,
and refund f·k: no solution of that case loses, so f·k plus any bound for the profits p - f bounds
them all. The second case is empty if no b + 1 items fit, and the first is of no interest if no b
items beat the incumbent.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.binary.relaxation import Relaxation
from knapcore.algorithms.binary.slack_item import split
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.segments import fixed_ratio, times_ratio
from knapcore.runtime.compiled import kernel, pointer

#: The most fees tried. The search ends sooner unless profits are huge; any fee gives a bound.
MOST_FEES = 30


@dataclass(slots=True)
class Fee:
    """In one of the two cases, a solution is worth at most `refund` plus its profits less `fee`.

    `bound` covers those of them that are above the incumbent.
    """

    fee: int
    refund: int
    bound: int


def bound_by_cardinality(relaxation: Relaxation) -> list[Fee]:
    """Tighten the record's bound. Returns the best fee for each case that may hold a better
    solution, or no fees if the count is not nearly forced or does not help."""
    profit, weight, record = relaxation.profit, relaxation.weight, relaxation.record
    scratch = np.empty((3, len(profit)), np.int64)
    spare, too_few, guess, most = _survey(
        profit, weight, relaxation.capacity, relaxation.slack, record.value, scratch
    )
    signs = [1] if spare == 0 else [-1] if too_few else [1, -1] if spare == 1 else []
    fees = [_best_fee(relaxation, sign, guess, most, scratch) for sign in signs if most]
    if not fees or not all(fee.fee for fee in fees):
        return []
    record.tighten(max(fee.bound for fee in fees))
    return fees


def _best_fee(relaxation: Relaxation, sign: int, guess: float, most: int, scratch: Ints) -> Fee:
    """The fee of this sign, and of size at most `most`, that gives the least bound. It may be 0."""
    profit, weight, incumbent = relaxation.profit, relaxation.weight, relaxation.record.value
    limit = relaxation.slack + (sign < 0)

    # The bound is convex in the size of the fee. Each trial gives a tangent, and the next trial
    # is where the nearest falling and rising tangents cross.
    slack_profit, slack_weight = profit.item(relaxation.slack), weight.item(relaxation.slack)
    best_bound = relaxation.packed + relaxation.residual * slack_profit // slack_weight
    slope = sign * (limit - relaxation.slack - relaxation.residual / slack_weight)
    falling, rising = (0, best_bound, slope), None
    best, size = 0, min(max(int(sign * guess + 0.5), 1), most)
    stride = size // 64 + 1  # The guess is usually close, so the steps beyond it start short.
    for _ in range(MOST_FEES):
        worth, count = _relax(profit, weight, relaxation.capacity, sign * size, scratch)
        bound, slope = worth + sign * size * limit, sign * (limit - count)
        if bound < best_bound:
            best, best_bound = size, bound
        if bound <= incumbent:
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
        if low_bound + low_slope * reach > best_bound - max((best_bound - incumbent) / 32, 1):
            break
        size = min(max(low + round(reach), low + 1), high - 1)
    return Fee(sign * best, sign * best * limit, best_bound)


@kernel
def _survey(
    profit: Ints, weight: Ints, capacity: int, slack: int, incumbent: int, scratch: Ints
) -> tuple[int, bool, float, int]:
    """How many more than b items can fit, whether b are too few to beat the incumbent, a first
    guess at the fee, and the greatest fee that cannot overflow."""
    count = len(profit)
    key, size, tag = pointer(scratch, 0), pointer(scratch, count), pointer(scratch, 2 * count)
    total, mean_weight = 0, 0.0
    for item in range(count):
        key[item], size[item] = 1, weight[item]
        total += profit[item]
        mean_weight += weight[item] / count
    spare, too_few = split(key, size, tag, count, capacity) - slack, False
    if spare:
        for item in range(count):
            key[item], size[item] = profit[item], 1
        richest = 0
        for item in range(split(key, size, tag, count, slack)):
            richest += key[item]
        too_few = richest <= incumbent
    # The fee that makes profits most nearly proportional to weights: a least-squares intercept.
    spread = together = 0.0
    for item in range(count):
        spread += (weight[item] - mean_weight) ** 2
        together += (weight[item] - mean_weight) * profit[item]
    guess = total / count - (together / spread if spread else 0.0) * mean_weight
    return spare, too_few, guess, (INTEGER_LIMIT - 1 - total) // count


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
