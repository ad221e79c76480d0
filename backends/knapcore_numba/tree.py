"""The fused step without dominance on one resource: the paper's take-or-leave tree."""

from __future__ import annotations

import numpy as np

from knapcore import INTEGER_LIMIT, Ints, Step, TableBound
from knapcore.compiled import kernel, pointer, select
from knapcore.segments import times_ratio
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER, FusedStep

#: Parents in a block, so that their children fit the second-level cache.
BLOCK = 1 << 15
#: The most entries in the index of the table: it should leave that cache mostly to the nodes.
INDEX_SIZE = 1 << 14


def tree_step(parents: Ints, size: int, step: Step) -> FusedStep:
    """A step with one option and no ceiling, whose blocks are ranges of parents."""
    bound = step.bound
    assert isinstance(bound, TableBound)
    capacity, weight, profit = int(step.capacity[0]), int(step.weight[0, 0]), int(step.profit[0])
    # One cache line per row, with the next row's weight at hand.
    rows = np.full((len(bound.weight), 8), INTEGER_LIMIT)
    rows[:, 0], rows[:, 1], rows[:, 2] = bound.weight, bound.profit, bound.whole
    rows[:, 3], rows[:-1, 4] = bound.fraction, bound.weight[1:]
    if bound.lightest is not None:
        rows[:, 5] = bound.lightest
    # The row for each residual capacity with its last `shift` bits cleared: no binary search.
    shift = (capacity // min(INDEX_SIZE, size // 8 + 1)).bit_length()
    residuals = np.arange((capacity >> shift) + 1, dtype=np.int64) << shift
    index = (bound.weight.searchsorted(residuals, side="right") - 1) * 8

    def run(block: int, incumbent: int, out: Ints, offset: int, peak: Ints) -> int:
        return _run_block(
            parents, block * BLOCK, min((block + 1) * BLOCK, size), weight, profit, step.bits,
            capacity, rows, index, shift, incumbent, out, offset, peak,
        )  # fmt: skip

    return FusedStep(-(-size // BLOCK), 2 * BLOCK + 1, run)


@kernel
def _run_block(
    parents: Ints,
    first: int,
    last: int,
    item_weight: int,
    item_profit: int,
    bits: int,
    capacity: int,
    rows: Ints,
    index: Ints,
    shift: int,
    incumbent: int,
    out: Ints,
    offset: int,
    peak: Ints,
) -> int:
    stride, out_stride = parents.shape[1], out.shape[1]
    weights, profits, trails = (
        pointer(parents, 0),
        pointer(parents, stride),
        pointer(parents, 2 * stride),
    )
    out_weight, out_profit = pointer(out, offset), pointer(out, out_stride + offset)
    out_trail = pointer(out, 2 * out_stride + offset)
    table, first_row = pointer(rows, 0), pointer(index, 0)
    lower = upper = incumbent
    count = 0
    for parent in range(first, last):
        weight, profit, trail = weights[parent], profits[parent], trails[parent] << bits
        for _ in range(2):
            residual = capacity - weight
            if residual < 0:
                break
            row = first_row[residual >> shift]
            while table[row + 4] <= residual:
                row += 8
            left, filled = residual - table[row], profit + table[row + 1]
            bound = filled + times_ratio(left, table[row + 2], table[row + 3])
            # The greedy value is at most `bound`, so only then can it be the greatest.
            while left >= table[row + 5] and bound > lower:
                row += 8
                if table[row + 4] - table[row] <= left:
                    left -= table[row + 4] - table[row]
                    filled += table[row + 9] - table[row + 1]
            if filled > lower:
                lower = filled
                peak[PEAK_WEIGHT], peak[PEAK_TRAIL] = weight, trail
            upper = select(bound > upper, bound, upper)
            out_weight[count], out_profit[count], out_trail[count] = weight, profit, trail
            count += bound > incumbent
            weight, profit, trail = weight + item_weight, profit + item_profit, trail + 1
    peak[LOWER], peak[UPPER] = lower, upper
    return count
