"""Builds the linear relaxation of a plan with one resource: pieces in exact ratio order."""

from __future__ import annotations

import numpy as np

from knapcore.interface.nodes import Ints
from knapcore.interface.plan import CHOICE, FRACTION, PROFIT, STEP, WEIGHT, WHOLE
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import (
    Pointer,
    helper,
    kernel,
    multiply_high,
    pointer,
    product_exceeds,
    select,
)


def ratio_order(profit: Ints, weight: Ints) -> Ints:
    """Positions by falling profit / weight, compared exactly. Ties keep their order."""
    order = np.empty((2, len(profit)), np.int64)
    _ratio_order(profit, weight, order)
    return order.ravel()[: len(profit)]


def build_segments(profit: Ints, weight: Ints, step: Ints, choice: Ints) -> Ints:
    """`Plan.segments` from pieces with positive profits and weights. Ties keep their order."""
    order = ratio_order(profit, weight)
    segments = np.empty((6, len(order)), np.int64)
    for row, values in ((WEIGHT, weight), (PROFIT, profit), (STEP, step), (CHOICE, choice)):
        segments[row] = values[order]
    _set_ratios(segments)
    return segments


@kernel
def _ratio_order(profit: Ints, weight: Ints, order: IntMatrix) -> None:
    count = len(profit)
    for item in range(count):
        order[0, item] = item
    sort_by_ratio(
        pointer(profit, 0), pointer(weight, 0), pointer(order, 0), pointer(order, count), count
    )


@kernel
def _set_ratios(segments: IntMatrix) -> None:
    for piece in range(segments.shape[1]):
        whole, fraction = fixed_ratio(segments[PROFIT, piece], segments[WEIGHT, piece])
        segments[WHOLE, piece], segments[FRACTION, piece] = whole, fraction


@helper
def sort_by_ratio(
    profit: Pointer, weight: Pointer, order: Pointer, spare: Pointer, count: int
) -> None:
    """Merge sort of the positions in `order`, stable and free of unpredictable jumps."""
    source, target, width, swapped = order, spare, 1, False
    while width < count:
        start = 0
        while start < count:
            middle = select(start + width < count, start + width, count)
            end = select(middle + width < count, middle + width, count)
            left, right = start, middle
            while left < middle and right < end:
                a, b = source[left], source[right]
                second = product_exceeds(profit[b], weight[a], profit[a], weight[b])
                target[left + right - middle] = select(second, b, a)
                right += second
                left += 1 - second
            while left < middle:
                target[left + right - middle] = source[left]
                left += 1
            while right < end:
                target[right] = source[right]
                right += 1
            start = end
        source, target, width, swapped = target, source, 2 * width, not swapped
    if swapped:
        for position in range(count):
            order[position] = spare[position]


@helper
def fixed_ratio(profit: int, weight: int) -> tuple[int, int]:
    """profit / weight as `whole + fraction / 2**64`, rounded up; `fraction` is unsigned.

    Rounding up keeps the bound valid. It is Dantzig's to the unit for weights below 2**32, where
    the error d / 2**64 is less than 1 / weight, and at most one above it otherwise.
    """
    whole = profit // weight
    rest = profit - whole * weight
    fraction, inverse = 0, 2.0**32 / weight
    for _ in range(2):
        # Long division in 32-bit digits. The float guess is off by at most one, so the true
        # remainder lies between -weight and 2 * weight, and wrapping arithmetic finds it.
        digit = int(rest * inverse)
        rest = (rest << 32) - digit * weight
        correction = (rest >= weight) - (rest < 0)
        rest -= correction * weight
        fraction = (fraction << 32) + digit + correction
    return whole, fraction + (rest > 0)


@helper
def times_ratio(amount: int, whole: int, fraction: int) -> int:
    """An amount of weight times a fixed ratio, rounded down."""
    return amount * whole + multiply_high(amount, fraction)


@helper
def count_up_to(values: Pointer, size: int, limit: int) -> int:
    """How many of the rising `values` are at most `limit`."""
    low = 0
    while size > 0:
        half = size >> 1
        within = values[low + half] <= limit
        low = select(within, low + size - half, low)
        size = half
    return low
