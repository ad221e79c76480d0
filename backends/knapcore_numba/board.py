"""What the leader of a pass posts for each step, and what each block's card holds.

A list is posted as the address of its weights and a stride: profits follow one stride later, and
trails two.
"""

from __future__ import annotations

from knapcore_numba.team import ARGUMENTS

#: The jobs: the children of an exact or of a relaxed step, then the stages of gathering them.
NO_JOB, EXPAND, RELAX, COUNT, MERGE, COPY = range(6)

(
    JOB,
    SOURCE,
    SOURCE_STRIDE,
    TARGET,
    TARGET_STRIDE,
    PARENTS,  # The size of the list.
    ITEM_WEIGHT,
    ITEM_PROFIT,
    CAPACITY,
    INCUMBENT,
    TABLE,
    TABLE_STRIDE,
    TABLE_ROWS,
    CEILING,
    CEILING_STRIDE,
    STAIRS,
    CAPPED,  # Whether the ceiling is a real one.
    MULTIPLIER,
    SHIFT,
    OFFSET,
    CELL_BITS,
) = range(ARGUMENTS, ARGUMENTS + 21)

#: A card, from its second cache line on. The block's nodes are the NODES columns from FIRST on,
#: and are gathered at PLACE. BEFORE is the profit of the node before them, or -1.
FIRST, NODES, PLACE, BEFORE, JOINED_PROFIT, JOINED_SURPLUS, PEAK = range(8, 15)
#: How many of its nodes differ from the one before in each number of bits of profit, 0 to 64.
HISTOGRAM = PEAK + 4
#: Spare columns after each block's children, since vector code writes beyond them.
PADDING = 16
