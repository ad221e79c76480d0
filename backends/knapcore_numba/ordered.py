"""Fused steps with dominance: many steps on a short list, or one step in blocks on a long one."""

from __future__ import annotations

import numpy as np

from knapcore import DEAD, Ints, Peak, Step, TableBound
from knapcore.kernels import Pointer, count_up_to, helper, kernel, pointer, select, shifted
from knapcore_numba.layout import (
    BOUND,
    FOUND_STEP,
    LOWER,
    NO_CEILING,
    SIZE,
    SIZES,
    UPPER,
    FusedStep,
    IntMatrix,
    note_found,
)
from knapcore_numba.merge import merge
from knapcore_numba.sweep import sweep
from knapcore_numba.table import FLAT_CEILING, STATE, link_segments, next_table


def ordered_step(parents: Ints, size: int, step: Step, block_children: int) -> FusedStep:
    """A step whose blocks are ranges of weight with about as many children each."""
    bound = step.bound
    assert isinstance(bound, TableBound)
    table = np.array((bound.weight, bound.profit, bound.whole, bound.fraction))
    ceiling = bound.ceiling or NO_CEILING
    choices, capacity = len(step.profit) + 1, int(step.capacity[0])
    children = max(
        block_children, 256 * choices
    )  # Finding a block's ends takes time for each choice.
    room = children + choices + 1

    def run(block: int, incumbent: int, out: Ints, offset: int, peak: Ints) -> int:
        spare = np.empty((3, room if choices > 2 else 0), np.int64)
        return _run_block(
            parents, size, block * children, (block + 1) * children,
            step.weight, step.profit, step.bits, capacity, table, ceiling.weight, ceiling.profit,
            incumbent, out, offset, spare, peak,
        )  # fmt: skip

    return FusedStep(-(-size * choices // children), room, run)


def best_completion(parents: Ints, size: int, step: Step) -> Peak:
    """The step's greatest lower bound and the first child that has it, without making the children.

    Profits rise along the list, so of the children by one choice that share a row of the table,
    only the heaviest can have it. `upper` is left DEAD.
    """
    table = step.bound
    assert isinstance(table, TableBound)
    best = DEAD, 0, 0, 0  # The bound, then the negated weight and choice, to favour the first.
    for choice, (weight, profit) in enumerate(
        zip([0, *step.weight[0]], [0, *step.profit], strict=True)
    ):
        last = parents[0, :size].searchsorted(step.capacity[0] - weight - table.weight, "right") - 1
        lower = np.where(last >= 0, parents[1, last] + profit + table.profit, DEAD)
        if (greatest := int(lower.max())) > DEAD:
            parent = last[lower == greatest].min()
            trail = int(parents[2, parent]) << step.bits | choice
            best = max(best, (greatest, -int(parents[0, parent] + weight), -choice, trail))
    return Peak(best[0], DEAD, -best[1], best[3])


@kernel
def _run_block(
    parents: IntMatrix,
    size: int,
    first: int,
    last: int,
    weight: IntMatrix,
    profit: Ints,
    bits: int,
    capacity: int,
    table: IntMatrix,
    stair_weight: Ints,
    stair_profit: Ints,
    incumbent: int,
    out: IntMatrix,
    offset: int,
    spare: IntMatrix,
    peak: Ints,
) -> int:
    nodes, weights, options = pointer(parents, 0), pointer(weight, 0), len(profit)
    return expand(
        nodes, parents.shape[1], size,
        _weight_of_rank(nodes, size, weights, options, capacity, first),
        _weight_of_rank(nodes, size, weights, options, capacity, last),
        weights, pointer(profit, 0), options, bits, capacity,
        pointer(table, 0), table.shape[1], table.shape[1],
        pointer(stair_weight, 0), pointer(stair_profit, 0), len(stair_weight),
        incumbent, pointer(out, offset), out.shape[1], pointer(spare, 0), spare.shape[1],
        pointer(peak, 0),
    )  # fmt: skip


@helper
def _weight_of_rank(
    nodes: Pointer, size: int, weight: Pointer, options: int, capacity: int, rank: int
) -> int:
    """The greatest weight, from -1 to the capacity, that at most `rank` children stay within."""
    low, high = -1, capacity
    while low < high:
        middle = high - ((high - low) >> 1)
        within = count_up_to(nodes, size, middle)
        for option in range(options):
            within += count_up_to(nodes, size, middle - weight[option])
        if within <= rank and rank > 0:
            low = middle
        else:
            high = middle - 1
    return low


@helper
def expand(
    parents: Pointer,
    stride: int,
    size: int,
    above: int,
    up_to: int,
    weight: Pointer,
    profit: Pointer,
    options: int,
    bits: int,
    capacity: int,
    table: Pointer,
    table_stride: int,
    rows: int,
    stair_weight: Pointer,
    stair_profit: Pointer,
    stairs: int,
    incumbent: int,
    out: Pointer,
    out_stride: int,
    spare: Pointer,
    spare_stride: int,
    peak: Pointer,
) -> int:
    """All four operations for the children that weigh more than `above` and at most `up_to`.

    Options are merged in one by one. Pruning after each changes nothing, since bounds never rise
    with weight or fall with profit: whatever a pruned node would dominate is pruned as well.
    """
    best, start = -1, 0
    if above >= 0:
        for option in range(-1, options):
            added = weight[option] if option >= 0 else 0
            lighter = count_up_to(parents, size, above - added)
            if lighter:
                earned = parents[stride + lighter - 1] + (profit[option] if option >= 0 else 0)
                best = select(earned > best, earned, best)
        start = count_up_to(parents, size, above)
    kept, kept_stride, kept_bits = shifted(parents, start), stride, bits
    count = count_up_to(parents, size, up_to) - start
    for option in range(options):
        # The two buffers take turns so that the last merge lands in `out`.
        target, target_stride = (
            (out, out_stride) if (options - option) & 1 else (spare, spare_stride)
        )
        start = count_up_to(parents, size, above - weight[option]) if above >= 0 else 0
        end = count_up_to(parents, size, up_to - weight[option])
        count = merge(
            kept, kept_stride, count, kept_bits, shifted(parents, start), stride, end - start,
            weight[option], profit[option], bits, option + 1, best, target, target_stride,
        )  # fmt: skip
        count = sweep(
            target, target_stride, count, capacity, table, table_stride, rows,
            stair_weight, stair_profit, stairs, incumbent, peak,
        )  # fmt: skip
        kept, kept_stride, kept_bits = target, target_stride, 0
    return count


@kernel
def run_steps(
    front: IntMatrix,
    back: IntMatrix,
    spare: IntMatrix,
    size: int,
    capacities: Ints,
    weight: IntMatrix,
    profit: Ints,
    first_option: Ints,
    bits: int,
    segments: IntMatrix,
    start: int,
    stop: int,
    incumbent: int,
    enough: int,
    min_nodes: int,
    max_nodes: int,
    work: int,
    scratch: IntMatrix,
    report: Ints,
) -> int:
    """Run steps as a `Quota` allows, with the list going from `front` to `back` and back again.

    Returns how many ran. The buffers have room for the children of `max_nodes` nodes, and
    `scratch` is from `table_scratch`. The plan is exact, and has no ceilings.
    """
    capacity, pieces, length = capacities[0], segments.shape[1], scratch.shape[1]
    table, peak = pointer(scratch, 0), pointer(report, 0)
    link_segments(pointer(segments, 0), pieces, start, stop, table, length)
    flat = shifted(table, STATE * length + FLAT_CEILING)
    nodes, stride = pointer(front, 0), front.shape[1]
    out, out_stride = pointer(back, 0), back.shape[1]
    report[FOUND_STEP] = -1
    step = start
    while True:
        option, options = first_option[step], first_option[step + 1] - first_option[step]
        heaviest = 0
        for other in range(option, option + options):
            heaviest = select(weight[0, other] > heaviest, weight[0, other], heaviest)
        least, most = capacity - nodes[size - 1] - heaviest, capacity - nodes[0]
        rows = next_table(pointer(segments, 0), pieces, step, least, most, table, length)
        report[SIZES + step - start] = size
        work -= size
        size = expand(
            nodes, stride, size, -1, capacity,
            pointer(weight, option), pointer(profit, option), options, bits, capacity,
            table, length, rows, flat, shifted(flat, 1), 1,
            incumbent, out, out_stride, pointer(spare, 0), spare.shape[1], peak,
        )  # fmt: skip
        if peak[LOWER] > incumbent:
            incumbent = note_found(peak, step)
            size = sweep(
                out, out_stride, size, capacity, table, length, rows,
                flat, shifted(flat, 1), 1, incumbent, peak,
            )  # fmt: skip
        nodes, stride, out, out_stride = out, out_stride, nodes, stride
        step += 1
        if step >= stop or incumbent >= enough or not min_nodes <= size <= max_nodes or size > work:
            report[BOUND], report[SIZE] = peak[UPPER], size
            return step - start
