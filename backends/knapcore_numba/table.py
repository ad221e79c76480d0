"""Dantzig's table for step after step, without building the whole of it each time.

The undecided segments form a linked list with a cursor near the slack item, and a step writes only
the rows that its nodes can reach. The scratch space has SCRATCH_ROWS rows of one `length`, and the
first four are the table.
"""

from __future__ import annotations

import numpy as np

from knapcore import INTEGER_LIMIT, Ints
from knapcore.kernels import (
    FRACTION,
    PROFIT,
    STEP,
    WEIGHT,
    WHOLE,
    Pointer,
    helper,
    select,
    shifted,
)

#: The rows after the table: the two links, each step's first piece and each piece's next, the rest.
LATER, EARLIER, FIRST_PIECE, NEXT_PIECE, STATE, SCRATCH_ROWS = range(4, 10)
#: The slots of the row STATE. The last three are a staircase of one stair that caps nothing.
CURSOR, WEIGHT_BEFORE, PROFIT_BEFORE, FLAT_CEILING = range(4)


def table_scratch(pieces: int, stop: int) -> Ints:
    return np.empty((SCRATCH_ROWS, max(pieces, stop) + 6), np.int64)


@helper
def link_segments(
    segments: Pointer, pieces: int, start: int, stop: int, table: Pointer, length: int
) -> None:
    """Make ready for the steps from `start` up to `stop`."""
    later, earlier = shifted(table, LATER * length), shifted(table, EARLIER * length)
    first_piece = shifted(table, FIRST_PIECE * length)
    for step in range(start, stop):
        first_piece[step] = -1
    last = pieces  # The list is a ring through the place after the last segment.
    for piece in range(pieces):
        step = segments[STEP * pieces + piece]
        if step >= start:
            later[last], earlier[piece], last = piece, last, piece
            if step < stop:
                table[NEXT_PIECE * length + piece], first_piece[step] = first_piece[step], piece
    later[last], earlier[pieces] = pieces, last
    state = shifted(table, STATE * length)
    state[CURSOR], state[WEIGHT_BEFORE], state[PROFIT_BEFORE] = later[pieces], 0, 0
    state[FLAT_CEILING], state[FLAT_CEILING + 1], state[FLAT_CEILING + 2] = 0, INTEGER_LIMIT, 0


@helper
def next_table(
    segments: Pointer, pieces: int, step: int, least: int, most: int, table: Pointer, length: int
) -> int:
    """Unlink the step's pieces, and write the rows for residual capacities from `least` to `most`.

    Returns the number of rows.
    """
    later, earlier = shifted(table, LATER * length), shifted(table, EARLIER * length)
    weight, profit = shifted(segments, WEIGHT * pieces), shifted(segments, PROFIT * pieces)
    state = shifted(table, STATE * length)
    cursor, packed_weight, packed_profit = state[CURSOR], state[WEIGHT_BEFORE], state[PROFIT_BEFORE]

    piece = table[FIRST_PIECE * length + step]
    while piece >= 0:
        if piece < cursor:
            packed_weight -= weight[piece]
            packed_profit -= profit[piece]
        elif piece == cursor:
            cursor = later[piece]
        later[earlier[piece]], earlier[later[piece]] = later[piece], earlier[piece]
        piece = table[NEXT_PIECE * length + piece]

    while packed_weight > least and packed_weight > 0:
        cursor = earlier[cursor]
        packed_weight -= weight[cursor]
        packed_profit -= profit[cursor]
    while cursor < pieces and packed_weight + weight[cursor] <= least:
        packed_weight += weight[cursor]
        packed_profit += profit[cursor]
        cursor = later[cursor]
    state[CURSOR], state[WEIGHT_BEFORE], state[PROFIT_BEFORE] = cursor, packed_weight, packed_profit

    rows = 0
    while rows == 0 or packed_weight <= most:
        table[rows], table[length + rows] = packed_weight, packed_profit
        rows += 1
        if cursor == pieces:
            table[2 * length + rows - 1] = table[3 * length + rows - 1] = 0
            break
        table[2 * length + rows - 1] = segments[WHOLE * pieces + cursor]
        table[3 * length + rows - 1] = segments[FRACTION * pieces + cursor]
        packed_weight += weight[cursor]
        packed_profit += profit[cursor]
        cursor = later[cursor]
    return rows


@helper
def step_down(values: Pointer, size: int, limit: int) -> int:
    """How many of the rising `values` are at most `limit`, when that is likely near `size`."""
    reach = 1
    while reach <= size and values[size - reach] > limit:
        size -= reach
        reach += reach
    while reach > 1:
        reach >>= 1
        probe = select(reach <= size, size - reach, 0)
        size = select((size > 0) & (values[probe] > limit), probe, size)
    return size
