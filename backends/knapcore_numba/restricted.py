"""`trim`: a histogram of the upper bounds finds the cut, and one sweep makes it."""

from __future__ import annotations

from knapcore import DEAD, Ints
from knapcore.kernels import (
    Pointer,
    bit_length,
    helper,
    kernel,
    pointer,
    select,
    shifted,
    times_ratio,
)
from knapcore_numba.board import (
    CAPACITY,
    CEILING,
    CEILING_STRIDE,
    STAIRS,
    TABLE,
    TABLE_ROWS,
    TABLE_STRIDE,
)
from knapcore_numba.layout import IntMatrix
from knapcore_numba.table import step_down
from knapcore_numba.team import at_address

BUCKETS = 2048


@kernel
def trim(nodes: IntMatrix, upper: Ints, width: int, histogram: Ints) -> int:
    """Keep the best `width` of the first `len(upper)` nodes. Returns the best bound that goes."""
    return keep_best(
        pointer(nodes, 0), nodes.shape[1], len(nodes), len(upper),
        pointer(upper, 0), width, pointer(histogram, 0),
    )  # fmt: skip


@helper
def keep_best(
    nodes: Pointer,
    stride: int,
    fields: int,
    size: int,
    upper: Pointer,
    width: int,
    histogram: Pointer,
) -> int:
    """As `trim`, for a list longer than `width`. It overwrites `upper`."""
    top = DEAD
    for node in range(size):
        top = max(top, upper[node])
    for bucket in range(BUCKETS):
        histogram[bucket] = 0
    for node in range(size):
        histogram[_bucket(top - upper[node])] += 1
    last, places = 0, width  # The last bucket that keeps any nodes, and how many it keeps.
    while histogram[last] < places:
        places -= histogram[last]
        last += 1
    count, trimmed = 0, DEAD
    for node in range(size):
        bound = upper[node]
        bucket = _bucket(top - bound)
        places -= bucket == last
        stays = (bucket < last) | (bucket == last) & (places >= 0)
        trimmed = max(trimmed, select(stays, DEAD, bound))
        upper[count] = node
        count += stays
    for field in range(fields):
        row = shifted(nodes, field * stride)
        for node in range(width):
            row[node] = row[upper[node]]
    return trimmed


@helper
def _bucket(distance: int) -> int:
    shift = max(bit_length(distance) - 6, 0)
    return 32 * shift + (distance >> shift)


@helper
def posted_bounds(board: Pointer, nodes: Pointer, stride: int, size: int, upper: Pointer) -> None:
    """The upper bounds, by the posted table and ceiling, of live nodes in order of weight."""
    table, length, rows = at_address(board[TABLE]), board[TABLE_STRIDE], board[TABLE_ROWS]
    ceiling, stairs = at_address(board[CEILING]), board[STAIRS]
    stair_profit = shifted(ceiling, board[CEILING_STRIDE])
    for node in range(size):
        residual = board[CAPACITY] - nodes[node]
        rows, stairs = step_down(table, rows, residual), step_down(ceiling, stairs, residual)
        row = shifted(table, rows - 1)
        gain = row[length] + times_ratio(residual - row[0], row[2 * length], row[3 * length])
        upper[node] = nodes[stride + node] + min(gain, stair_profit[stairs - 1])
