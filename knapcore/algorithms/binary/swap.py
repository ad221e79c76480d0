"""A first incumbent in linear time: the relaxation's solution with one item exchanged or added."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.binary.relaxation import Mask, Relaxation
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import bit_length, kernel, select

#: Items are grouped by weight into at most 2**BUCKET_BITS buckets, which fit the first-level cache.
BUCKET_BITS = 10


def offer_best_swap(relaxation: Relaxation) -> bool:
    """Only the richest item of each bucket may come in, so a better exchange can be missed.

    Returns what it sees on the way: whether the relaxation's items are the lightest of all.
    """
    bits = min(len(relaxation.profit).bit_length() + 1, BUCKET_BITS)
    gain, leaving, coming, lightest = _best_swap(
        relaxation.profit, relaxation.weight, relaxation.slack, relaxation.residual,
        bits, np.zeros((3, 1 << bits), np.int64),
    )  # fmt: skip

    def solution() -> Mask:
        taken = relaxation.slack_solution()
        if leaving >= 0:
            taken[leaving] = False
        taken[coming] = True
        return taken

    if gain:
        relaxation.record.offer(relaxation.packed + gain, solution)
    return lightest


@kernel
def _best_swap(
    profit: Ints, weight: Ints, slack: int, residual: int, bits: int, buckets: Ints
) -> tuple[int, int, int, bool]:
    """The gain, the item that leaves (-1 for none), the item that comes, and `lightest`."""
    heaviest, least, lightest = 0, weight[slack], True
    for item in range(slack, len(profit)):
        heaviest |= weight[item]
        least = select(weight[item] < least, weight[item], least)
    shift, last = (
        select(bit_length(heaviest) > bits, bit_length(heaviest) - bits, 0),
        (1 << bits) - 1,
    )
    for item in range(slack, len(profit)):
        bucket = weight[item] >> shift
        if profit[item] > buckets[0, bucket]:
            buckets[0, bucket], buckets[1, bucket], buckets[2, bucket] = (
                profit[item],
                weight[item],
                item,
            )
    for bucket in range(last):  # Each bucket becomes the richest up to its weight.
        if buckets[0, bucket] >= buckets[0, bucket + 1]:
            for field in range(3):
                buckets[field, bucket + 1] = buckets[field, bucket]
    best = leaving = coming = 0
    for item in range(-1, slack):
        room = residual + (weight[item] if item >= 0 else 0)
        lightest &= room - residual <= least
        bucket = select(room >> shift < last, room >> shift, last)
        bucket -= buckets[1, bucket] > room
        if bucket >= 0:
            gain = buckets[0, bucket] - (profit[item] if item >= 0 else 0)
            if gain > best:
                best, leaving, coming = gain, item, buckets[2, bucket]
    return best, leaving, coming, lightest
