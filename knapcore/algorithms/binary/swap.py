"""A first incumbent in linear time: the relaxation's solution with one item exchanged or added."""

from __future__ import annotations

from knapcore.algorithms.binary.relaxation import Items
from knapcore.runtime.compiled import Pointer, bit_length, helper, select, shifted

#: Items are grouped by weight into at most this many buckets, which fit the first-level cache.
BUCKETS = 1024


@helper
def best_swap(items: Items, scratch: Pointer) -> tuple[int, int, int]:
    """The gain, the item that leaves (-1 for none), and the item that comes.

    Only the richest item of each bucket may come in, so a better exchange can be missed.
    `scratch` has room for two numbers a bucket.
    """
    profit, weight, slack = items.profit, items.weight, items.slack
    richest, owner = scratch, shifted(scratch, BUCKETS)
    heaviest = 0
    for item in range(slack, items.size):
        heaviest |= weight[item]
    bits = bit_length(select(items.size < BUCKETS, items.size, BUCKETS - 1))
    shift, last = (
        select(bit_length(heaviest) > bits, bit_length(heaviest) - bits, 0),
        (1 << bits) - 1,
    )
    for bucket in range(last + 1):
        richest[bucket], owner[bucket] = 0, slack
    for item in range(slack, items.size):
        bucket = weight[item] >> shift
        owner[bucket] = select(profit[item] > richest[bucket], item, owner[bucket])
        richest[bucket] = select(profit[item] > richest[bucket], profit[item], richest[bucket])
    most, holder = 0, slack
    for bucket in range(last + 1):  # Each bucket becomes the richest up to its weight.
        holder = owner[bucket] = select(richest[bucket] > most, owner[bucket], holder)
        most = richest[bucket] = select(richest[bucket] > most, richest[bucket], most)
    best = leaving = coming = 0
    for item in range(-1, slack):
        room = items.residual + (weight[item] if item >= 0 else 0)
        lost = profit[item] if item >= 0 else 0
        bucket = select(room >> shift < last, room >> shift, last)
        if richest[bucket] - lost > best:
            bucket -= weight[owner[bucket]] > room
            if bucket >= 0 and richest[bucket] - lost > best:
                best, leaving, coming = richest[bucket] - lost, item, owner[bucket]
    return best, leaving, coming
