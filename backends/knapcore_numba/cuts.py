"""The fused step for several resources."""

from __future__ import annotations

from knapcore.compiled import kernel
from knapcore.nodes import INTEGER_LIMIT, Ints
from knapcore.step import CutBound, Step
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER, FusedStep

#: Integers in the children of one block, so that they fit the second-level cache.
BLOCK_WORDS = 1 << 17


def cut_step(parents: Ints, size: int, step: Step) -> FusedStep:
    """A step with a `CutBound`, whose blocks are ranges of parents."""
    cuts = step.bound
    assert isinstance(cuts, CutBound)
    choices = len(step.profit) + 1
    block_size = max(BLOCK_WORDS // (choices * len(parents)), 1)

    def run(block: int, incumbent: int, out: Ints, offset: int, peak: Ints) -> int:
        return _run_block(
            parents, block * block_size, min((block + 1) * block_size, size),
            step.weight, step.profit, step.bits, step.capacity,
            cuts.multiplier, cuts.offset, cuts.shift, incumbent, out, offset, peak,
        )  # fmt: skip

    return FusedStep(-(-size // block_size), block_size * choices + 1, run)


@kernel
def _run_block(
    parents: Ints,
    first: int,
    last: int,
    weight: Ints,
    profit: Ints,
    bits: int,
    capacity: Ints,
    multiplier: Ints,
    constant: Ints,
    shift: int,
    incumbent: int,
    out: Ints,
    offset: int,
    peak: Ints,
) -> int:
    resources, child = len(capacity), offset
    peak[LOWER] = peak[UPPER] = incumbent
    for parent in range(first, last):
        for choice in range(len(profit) + 1):
            fits = True
            for row in range(resources):
                out[row, child] = parents[row, parent] + (weight[row, choice - 1] if choice else 0)
                fits &= out[row, child] <= capacity[row]
            if not fits:
                continue
            earned = parents[resources, parent] + (profit[choice - 1] if choice else 0)
            trail = parents[resources + 1, parent] << bits | choice
            gain = INTEGER_LIMIT
            for cut in range(len(constant)):
                total = constant[cut]
                for row in range(resources):
                    total += multiplier[cut, row] * (capacity[row] - out[row, child])
                gain = min(gain, total)
            bound = earned + (gain >> shift)
            if earned > peak[LOWER]:
                peak[LOWER], peak[PEAK_WEIGHT], peak[PEAK_TRAIL] = earned, out[0, child], trail
            peak[UPPER] = max(peak[UPPER], bound)
            out[resources, child], out[resources + 1, child] = earned, trail
            child += bound > incumbent
    return child - offset
