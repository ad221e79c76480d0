"""The fused step for several resources.

A cut is linear, so its value at a child is its value at the parent plus a constant of the choice:
each parent is multiplied out once for all its children. If no sum can pass 2**53 that is done in
floats, which are then exact, and which processors multiply several times faster.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore import DEAD, INTEGER_LIMIT, CutBound, Ints, Step
from knapcore.kernels import helper, kernel, pointer, select
from knapcore_numba.lanes import LANES, least_of_forms, least_of_sums
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER, FusedStep

#: Integers in the children of one block, so that they fit the second-level cache.
BLOCK_WORDS = 1 << 17
#: Whole numbers are exact floats up to twice this, which leaves room for the error of the test.
FLOAT_LIMIT = 2.0**52


def cut_step(parents: Ints, size: int, step: Step) -> FusedStep:
    """A step with a `CutBound`, whose blocks are ranges of parents."""
    cuts, capacity = step.bound, step.capacity
    assert isinstance(cuts, CutBound)
    choices, resources = len(step.profit) + 1, len(capacity)
    block_size = max(BLOCK_WORDS // (choices * len(parents)), 1)

    # What each choice adds to each field of a node, to its residual capacities and to each cut.
    added = np.zeros((resources + 1, choices), np.int64)
    added[:-1, 1:], added[-1, 1:] = step.weight, step.profit
    number = np.float64 if _fits_floats(cuts.multiplier, cuts.offset, capacity) else np.int64
    lost = np.negative(added[:-1], dtype=number)
    factor = cuts.multiplier.astype(number)
    constant = (cuts.offset[:, np.newaxis] - cuts.multiplier @ added[:-1]).astype(number)

    def run(block: int, incumbent: int, out: Ints, offset: int, peak: Ints) -> int:
        scratch = np.zeros((resources + 2 * choices, LANES), number)
        peak[LOWER] = peak[UPPER] = incumbent
        return _run_block(
            parents, block * block_size, min((block + 1) * block_size, size),
            capacity, added, step.bits, lost, factor, constant, cuts.shift, incumbent,
            scratch[:resources], scratch[resources:-choices], scratch[-choices:],
            np.empty((2, choices * LANES + 1), np.int64), out, offset, peak,
        )  # fmt: skip

    return FusedStep(-(-size // block_size), block_size * choices + 1, run)


@kernel
def _fits_floats(multiplier: Ints, offset: Ints, capacity: Ints) -> bool:
    for cut in range(len(offset)):
        reach = abs(float(offset[cut]))
        for row in range(len(capacity)):
            # A parent's term and its choice's can each be this large. So can a bare residual.
            reach += 2 * (abs(float(multiplier[cut, row])) + 1) * capacity[row]
        if reach > FLOAT_LIMIT:
            return False
    return True


@kernel
def _run_block(
    parents: Ints,
    first: int,
    last: int,
    capacity: Ints,
    added: Ints,
    bits: int,
    lost: NDArray[Any],
    factor: NDArray[Any],
    constant: NDArray[Any],
    shift: int,
    incumbent: int,
    residual: NDArray[Any],
    tightest: NDArray[Any],
    gain: NDArray[Any],
    survivors: Ints,
    out: Ints,
    offset: int,
    peak: Ints,
) -> int:
    resources, choices = lost.shape
    stride, lower, upper, written = parents.shape[1], incumbent, incumbent, offset
    profit, trail = pointer(parents, resources * stride), pointer(parents, (resources + 1) * stride)
    earnings = pointer(added, resources * choices)
    from_parent, by_choice = pointer(survivors, 0), pointer(survivors, survivors.shape[1])
    fits, gains = pointer(tightest, 0), pointer(gain, 0)

    for start in range(first, last, LANES):
        lanes = min(last - start, LANES)
        for row in range(resources):
            used, left = pointer(parents, row * stride + start), pointer(residual, row * LANES)
            room = capacity[row]
            for lane in range(lanes):
                left[lane] = room - used[lane]
        for entry in range(choices * LANES):
            fits[entry], gains[entry] = 0, INTEGER_LIMIT
        least_of_sums(lost, residual, tightest)
        least_of_forms(factor, constant, residual, gain)

        count = 0
        for lane in range(lanes):
            for choice in range(choices):
                parent, entry = start + lane, choice * LANES + lane
                earned, feasible = profit[parent] + earnings[choice], fits[entry] >= 0
                bound = select(feasible, earned + (int(gains[entry]) >> shift), DEAD)
                if select(feasible, earned, DEAD) > lower:
                    lower = earned
                    peak[PEAK_WEIGHT] = parents[0, parent] + added[0, choice]
                    peak[PEAK_TRAIL] = trail[parent] << bits | choice
                upper = max(upper, bound)
                from_parent[count], by_choice[count] = parent, choice
                count += bound > incumbent
        _write_children(parents, added, bits, survivors, count, out, written)
        written += count
    peak[LOWER], peak[UPPER] = lower, upper
    return written - offset


@helper
def _write_children(
    parents: Ints, added: Ints, bits: int, survivors: Ints, count: int, out: Ints, offset: int
) -> None:
    from_parent, by_choice = pointer(survivors, 0), pointer(survivors, survivors.shape[1])
    for field in range(len(parents)):
        old = pointer(parents, field * parents.shape[1])
        new = pointer(out, field * out.shape[1] + offset)
        if field < len(added):
            extra = pointer(added, field * added.shape[1])
            for child in range(count):
                new[child] = old[from_parent[child]] + extra[by_choice[child]]
        else:
            for child in range(count):
                new[child] = old[from_parent[child]] << bits | by_choice[child]
