"""The inner loops of merge and sweep with AVX-512, eight nodes at a time.

They do what the loops in `scalar` do, except that of two nodes of equal weight `merge` may leave
both; the second then dominates, and `bound_run` drops the first.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic

from knapcore.kernels import Pointer, helper, select, shifted
from knapcore_numba.avx512 import WIDTH, Flags, Lanes

#: A key above that of any node: weights stay below 2**62, and a key is twice that, plus one.
_PAST_THE_END = (1 << 63) - 1


def _emitter(emit: Callable[..., tuple[Any, ...]], results: int) -> Any:
    """An intrinsic from a function that takes a builder and values. Its one argument is a tuple."""

    def typer(_context: Any, arguments: Any) -> Any:
        result = numba.types.UniTuple(numba.int64, results)

        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            unpacked = [builder.extract_value(values[0], i) for i in range(len(arguments))]
            return context.make_tuple(builder, result, emit(builder, *unpacked))

        return result(arguments), generate

    return intrinsic(typer)


def _fields(builder: Any, stride: Any) -> tuple[Any, Any, Any]:
    return stride.type(0), stride, builder.add(stride, stride)


def _emit_merge(
    builder: Any,
    kept: Any,
    kept_stride: Any,
    kept_count: Any,
    kept_bits: Any,
    parents: Any,
    stride: Any,
    count: Any,
    weight: Any,
    profit: Any,
    bits: Any,
    choice: Any,
    best: Any,
    out: Any,
    out_stride: Any,
) -> tuple[Any, ...]:
    """Merge the lightest eight. Returns how many of them were kept nodes, how many are written,
    and the greatest profit so far."""
    in_a, in_b = Flags.first(builder, kept_count), Flags.first(builder, count)
    a_weight, a_profit, a_trail = (
        Lanes.load(kept, at, in_a) for at in _fields(builder, kept_stride)
    )
    b_weight, b_profit, b_trail = (Lanes.load(parents, at, in_b) for at in _fields(builder, stride))

    # The last bit of a key tells the lists apart, so the keys alone need sorting. Against the
    # other list reversed, the lesser of each pair are the least eight: Batcher's bitonic merge.
    end = Lanes.of(builder, _PAST_THE_END)
    a_key = in_a.choose(a_weight << 1, end)
    b_key = in_b.choose((b_weight + weight << 1) + 1, end).shuffle(range(WIDTH - 1, -1, -1))
    from_a = b_key > a_key
    key = from_a.choose(a_key, b_key)
    for distance in (4, 2, 1):
        other = key.shuffle([lane ^ distance for lane in range(WIDTH)])
        upper_half = Flags.where(builder, distance.__and__)
        key = upper_half.choose(key.maximum(other), key.minimum(other))
    is_b = (key & 1) > 0

    # Lanes past the end count as the second list's, and get a profit that is always dominated.
    b_profit = in_b.choose(b_profit + profit, Lanes.of(builder, -1))
    earned = b_profit.spread(is_b, a_profit.spread(~is_b, 0))
    trail = ((b_trail << bits) + choice).spread(is_b, (a_trail << kept_bits).spread(~is_b, 0))
    running = earned
    for distance in (1, 2, 4):
        running = running.maximum(running.slide(distance, -1))
    running = running.maximum(best)
    keep = earned > running.slide(1, best)
    for field, at in zip((key >> 1, earned, trail), _fields(builder, out_stride), strict=True):
        field.store(out, at, keep)
    return from_a.count(), keep.count(), running.lane(WIDTH - 1)


def _emit_bound(
    builder: Any,
    nodes: Any,
    stride: Any,
    count: Any,
    following: Any,
    heaviest: Any,
    room: Any,
    packed: Any,
    whole: Any,
    fraction: Any,
    ceiling: Any,
    incumbent: Any,
    upper: Any,
    out: Any,
) -> tuple[Any, ...]:
    """Bound and prune up to eight nodes of one run. Returns how many it had, how many are
    written, and the greatest bound so far."""
    present, has_next = Flags.first(builder, count), Flags.first(builder, following)
    weight, earned, trail = (Lanes.load(nodes, at, present) for at in _fields(builder, stride))
    tied = has_next & ~(Lanes.load(nodes, count.type(1), has_next) > weight)
    in_run = present & ~(weight > heaviest)
    left = Lanes.of(builder, room) - weight
    bound = earned + (left * whole + left.multiply_high(fraction) + packed).minimum(ceiling)
    keep = in_run & ~tied & (bound > incumbent)
    for field, at in zip((weight, earned, trail), _fields(builder, stride), strict=True):
        field.store(out, at, keep)

    before, higher = builder.block, in_run & (bound > upper)
    with builder.if_then(builder.icmp_signed("!=", higher.count(), upper.type(0)), likely=False):
        raised, rare = higher.choose(bound, Lanes.of(builder, upper)).greatest(), builder.block
    greatest = builder.phi(upper.type)
    greatest.add_incoming(upper, before)
    greatest.add_incoming(raised, rare)
    return in_run.count(), keep.count(), greatest


_merge_lanes, _bound_lanes = _emitter(_emit_merge, 3), _emitter(_emit_bound, 3)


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
    count = 0
    while kept_size >= WIDTH and size >= WIDTH:  # The same as below, with the masks compiled away.
        used, written, best = _merge_lanes((
            kept, kept_stride, WIDTH, kept_bits, parents, stride, WIDTH,
            weight, profit, bits, choice, best, shifted(out, count), out_stride,
        ))  # fmt: skip
        kept, parents = shifted(kept, used), shifted(parents, WIDTH - used)
        kept_size, size, count = kept_size - used, size - WIDTH + used, count + written
    while kept_size > 0 or size > 0:
        a, b = select(kept_size < WIDTH, kept_size, WIDTH), select(size < WIDTH, size, WIDTH)
        used, written, best = _merge_lanes((
            kept, kept_stride, a, kept_bits, parents, stride, b,
            weight, profit, bits, choice, best, shifted(out, count), out_stride,
        ))  # fmt: skip
        b = select(WIDTH - used < b, WIDTH - used, b)
        kept, parents = shifted(kept, used), shifted(parents, b)
        kept_size, size, count = kept_size - used, size - b, count + written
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
    while True:
        left = size - node
        had, written, upper = _bound_lanes((
            shifted(nodes, node), stride, select(left < WIDTH, left, WIDTH),
            select(left <= WIDTH, left - 1, WIDTH), heaviest, room, packed, whole, fraction,
            ceiling, incumbent, upper, shifted(nodes, count),
        ))  # fmt: skip
        count += written
        if had < WIDTH or left == WIDTH:
            return node + had, count, upper
        node += WIDTH
