"""How the kernels see a list and report a peak.

A list is the first columns of one contiguous array, with a row per field: the weights, then the
profit, then the trail.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np

from knapcore import INTEGER_LIMIT, Advance, Ceiling, Found, Ints
from knapcore.kernels import Pointer, helper

#: A kernel is compiled for the types that its annotations state, and `Ints` has one dimension.
IntMatrix: TypeAlias = Annotated[Ints, 2]
IntCube: TypeAlias = Annotated[Ints, 3]

#: The slots of a `peak` array. Kernels start the bounds at the incumbent, and only raise them.
LOWER, UPPER, PEAK_WEIGHT, PEAK_TRAIL = range(4)

#: What a `run_steps` kernel reports after the peak, and where the sizes of its steps begin.
FOUND_STEP, FOUND_VALUE, FOUND_WEIGHT, FOUND_TRAIL, BOUND, SIZE, TRIMMED, SWAPPED, SIZES = range(
    4, 13
)

NO_CEILING = Ceiling(np.zeros(1, np.int64), np.full(1, INTEGER_LIMIT))


@dataclass(slots=True)
class FusedStep:
    """All four operations of one step, cut into blocks that do not depend on each other.

    Attributes:
        blocks: How many there are. Their survivors, in order, are the new list.
        room: The most columns that one block writes.
        run: `run(block, incumbent, out, offset, peak)` writes the block's children that survive
            `incumbent` to the columns of `out` from `offset` on, fills `peak`, and returns their
            number. It may write beyond them, but no more columns than it has children, plus one.
    """

    blocks: int
    room: int
    run: Callable[[int, int, Ints, int, Ints], int]


def read_report(report: Ints, steps: int) -> tuple[Advance, int]:
    """What a `run_steps` kernel did, and the size of the list that it left."""
    step, value, weight, trail, bound, size, _, _, *sizes = report[
        FOUND_STEP : SIZES + steps
    ].tolist()
    return Advance(sizes, bound, Found(step, value, weight, trail) if step >= 0 else None), size


@helper
def note_found(report: Pointer, step: int) -> int:
    """Keep the peak at the start of `report` as the new incumbent, and return its value."""
    report[FOUND_STEP], report[FOUND_VALUE] = step, report[LOWER]
    report[FOUND_WEIGHT], report[FOUND_TRAIL] = report[PEAK_WEIGHT], report[PEAK_TRAIL]
    return report[LOWER]
