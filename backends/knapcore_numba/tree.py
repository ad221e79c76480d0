"""Fused steps without dominance on one resource: the paper's take-or-leave tree.

Nodes come in no order of weight, so each looks up its row of the table. A row fills one cache
line, and an index by residual capacity takes the place of a binary search.
"""

from __future__ import annotations

import numpy as np

from knapcore import INTEGER_LIMIT, Ints, Step, TableBound
from knapcore.kernels import (
    FRACTION,
    PROFIT,
    STEP,
    WEIGHT,
    WHOLE,
    Pointer,
    bit_length,
    helper,
    kernel,
    pointer,
    select,
    shifted,
    times_ratio,
)
from knapcore_numba.layout import (
    BOUND,
    FOUND_STEP,
    LOWER,
    PEAK_TRAIL,
    PEAK_WEIGHT,
    SIZE,
    SIZES,
    UPPER,
    FusedStep,
    IntMatrix,
    note_found,
)

#: Parents in a block, so that their children fit the second-level cache.
BLOCK = 1 << 15
#: The most entries in the index: it should leave that cache mostly to the nodes.
INDEX_SIZE = 1 << 14
#: A row has the table's four fields, then these, and is ROW integers long.
NEXT_WEIGHT, LIGHTEST, ROW = 4, 5, 8


def scratch(segments: int) -> tuple[Ints, Ints]:
    """Room for the rows and for their index."""
    return np.empty((segments + 1, ROW), np.int64), np.empty(INDEX_SIZE, np.int64)


def tree_step(parents: Ints, size: int, step: Step) -> FusedStep:
    """A step with one option and no ceiling, whose blocks are ranges of parents."""
    bound = step.bound
    assert isinstance(bound, TableBound)
    capacity, weight, profit = int(step.capacity[0]), int(step.weight[0, 0]), int(step.profit[0])
    rows, index = scratch(len(bound.weight) - 1)
    rows.T[:NEXT_WEIGHT] = bound.weight, bound.profit, bound.whole, bound.fraction
    shift = _finish_table(rows, len(rows), bound.greedy, capacity, size, index)

    def run(block: int, incumbent: int, out: Ints, offset: int, peak: Ints) -> int:
        return _run_block(
            parents, block * BLOCK, min((block + 1) * BLOCK, size), weight, profit, step.bits,
            capacity, rows, index, shift, incumbent, out, offset, peak,
        )  # fmt: skip

    return FusedStep(-(-size // BLOCK), 2 * BLOCK + 1, run)


@kernel
def _finish_table(
    rows: IntMatrix, count: int, greedy: bool, capacity: int, size: int, index: Ints
) -> int:
    """Fill in the last two fields of `count` rows, and an index to suit a list of this size.

    Returns a shift. Entry i is the place of the row for the residual capacity `i << shift`.
    """
    following = lightest = INTEGER_LIMIT
    for row in range(count - 1, -1, -1):
        rows[row, NEXT_WEIGHT], rows[row, LIGHTEST] = following, lightest
        if greedy and row < count - 1 and following - rows[row, WEIGHT] < lightest:
            lightest = following - rows[row, WEIGHT]
        following = rows[row, WEIGHT]
    shift, row = bit_length(capacity // select(4 * size < INDEX_SIZE, 4 * size, INDEX_SIZE)), 0
    for entry in range((capacity >> shift) + 1):
        while rows[row, NEXT_WEIGHT] <= entry << shift:
            row += 1
        index[entry] = row * ROW
    return shift


@kernel
def _run_block(
    parents: IntMatrix,
    first: int,
    last: int,
    weight: int,
    profit: int,
    bits: int,
    capacity: int,
    rows: IntMatrix,
    index: Ints,
    shift: int,
    incumbent: int,
    out: IntMatrix,
    offset: int,
    peak: Ints,
) -> int:
    return _expand(
        pointer(parents, first), parents.shape[1], last - first, weight, profit, bits, capacity,
        pointer(rows, 0), pointer(index, 0), shift, incumbent,
        pointer(out, offset), out.shape[1], pointer(peak, 0),
    )  # fmt: skip


@helper
def _expand(
    weights: Pointer,
    stride: int,
    size: int,
    item_weight: int,
    item_profit: int,
    bits: int,
    capacity: int,
    table: Pointer,
    index: Pointer,
    shift: int,
    incumbent: int,
    out: Pointer,
    out_stride: int,
    peak: Pointer,
) -> int:
    """All four operations, pruning by the incumbent as it was. Returns the number of survivors."""
    profits, trails = shifted(weights, stride), shifted(weights, 2 * stride)
    out_profit, out_trail = shifted(out, out_stride), shifted(out, 2 * out_stride)
    lower = upper = incumbent
    count = 0
    for parent in range(size):
        weight, profit, trail = weights[parent], profits[parent], trails[parent] << bits
        for _ in range(2):
            residual = capacity - weight
            if residual < 0:
                break
            row = index[residual >> shift]
            while table[row + NEXT_WEIGHT] <= residual:
                row += ROW
            left, filled = residual - table[row + WEIGHT], profit + table[row + PROFIT]
            bound = filled + times_ratio(left, table[row + WHOLE], table[row + FRACTION])
            # The greedy value is at most `bound`, so only then can it be the greatest.
            while left >= table[row + LIGHTEST] and bound > lower:
                row += ROW
                if table[row + NEXT_WEIGHT] - table[row + WEIGHT] <= left:
                    left -= table[row + NEXT_WEIGHT] - table[row + WEIGHT]
                    filled += table[row + ROW + PROFIT] - table[row + PROFIT]
            if filled > lower:
                lower = filled
                peak[PEAK_WEIGHT], peak[PEAK_TRAIL] = weight, trail
            upper = select(bound > upper, bound, upper)
            out[count], out_profit[count], out_trail[count] = weight, profit, trail
            count += bound > incumbent
            weight, profit, trail = weight + item_weight, profit + item_profit, trail + 1
    peak[LOWER], peak[UPPER] = lower, upper
    return count


@kernel
def run_steps(
    front: IntMatrix,
    back: IntMatrix,
    size: int,
    capacity: int,
    weight: IntMatrix,
    profit: Ints,
    segments: IntMatrix,
    greedy: bool,
    start: int,
    stop: int,
    incumbent: int,
    enough: int,
    min_nodes: int,
    max_nodes: int,
    work: int,
    rows: IntMatrix,
    index: Ints,
    report: Ints,
) -> int:
    """As `ordered.run_steps`, for a plan with one option in each step."""
    report[FOUND_STEP], step = -1, start
    while True:
        count = rows[0, WEIGHT] = rows[0, PROFIT] = 0
        for piece in range(segments.shape[1]):
            if segments[STEP, piece] > step:
                for field in range(WHOLE):
                    rows[count + 1, field] = rows[count, field] + segments[field, piece]
                    rows[count, WHOLE + field] = segments[WHOLE + field, piece]
                count += 1
        rows[count, WHOLE] = rows[count, FRACTION] = 0
        shift = _finish_table(rows, count + 1, greedy, capacity, size, index)

        report[SIZES + step - start] = size
        work -= size
        while True:  # Twice if the step finds a better incumbent.
            survivors = _expand(
                pointer(front, 0), front.shape[1], size, weight[0, step], profit[step], 1, capacity,
                pointer(rows, 0), pointer(index, 0), shift, incumbent,
                pointer(back, 0), back.shape[1], pointer(report, 0),
            )  # fmt: skip
            if report[LOWER] <= incumbent:
                break
            incumbent = note_found(pointer(report, 0), step)
        front, back, size, step = back, front, survivors, step + 1
        if step >= stop or incumbent >= enough or not min_nodes <= size <= max_nodes or size > work:
            report[BOUND], report[SIZE] = report[UPPER], size
            return step - start
