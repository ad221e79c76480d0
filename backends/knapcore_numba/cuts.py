"""The fused step for several resources.

A cut is linear, so its value at a child is its value at the parent plus a constant of the choice:
each parent is multiplied out once for all its children. If no sum can pass 2**53 that is done in
floats, which are then exact, and which processors multiply several times faster.
"""

from __future__ import annotations

import numpy as np

from knapcore import DEAD, INTEGER_LIMIT, CutBound, Ints, Step
from knapcore.kernels import Pointer, helper, inlined, kernel, pointer, select, shifted
from knapcore_numba.lanes import as_floats, load, spread, store, where
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER, FusedStep

#: Integers in the children of one block, so that they fit the second-level cache.
BLOCK_WORDS = 1 << 17
#: The parents in a group: enough independent sums to hide the latency of a multiply-add.
LANES = 32
#: Whole numbers are exact floats up to twice this, which leaves room for the error of the test.
FLOAT_LIMIT = 2.0**52
#: The rows of `Step.window`.
LOW, HIGH, SOLUTION_LOW, SOLUTION_HIGH = range(4)


def cut_step(parents: Ints, size: int, step: Step) -> FusedStep:
    """A step with a `CutBound`, whose blocks are ranges of parents."""
    cuts, options = step.bound, len(step.profit)
    assert isinstance(cuts, CutBound)
    block_size = max(BLOCK_WORDS // ((options + 1) * len(parents)), 1)
    words = scratch_words(len(step.capacity), options, len(cuts.offset))
    window = np.empty((0, 0), np.int64) if step.window is None else step.window

    def run(block: int, incumbent: int, out: Ints, offset: int, peak: Ints) -> int:
        return _run_block(
            parents, block * block_size, min((block + 1) * block_size, size),
            step.capacity, step.weight, step.profit, step.bits,
            cuts.multiplier, cuts.offset, cuts.shift, window, step.collect,
            incumbent, out, offset, np.empty(words, np.int64), peak,
        )  # fmt: skip

    return FusedStep(-(-size // block_size), block_size * (options + 1) + 1, run)


def scratch_words(resources: int, options: int, cuts: int) -> int:
    """The integers of scratch space that `expand_by_cuts` needs."""
    choices = options + 1
    tables = (resources + 1 + cuts) * choices + cuts * resources
    return tables + (2 * resources + 4 * choices) * LANES + 2


@kernel
def _run_block(
    parents: Ints,
    first: int,
    last: int,
    capacity: Ints,
    weight: Ints,
    profit: Ints,
    bits: int,
    multiplier: Ints,
    offset: Ints,
    shift: int,
    window: Ints,
    collect: bool,
    incumbent: int,
    out: Ints,
    start: int,
    scratch: Ints,
    peak: Ints,
) -> int:
    return expand_by_cuts(
        pointer(parents, first), parents.shape[1], last - first,
        len(capacity), pointer(capacity, 0),
        pointer(weight, 0), len(profit), pointer(profit, 0), len(profit), bits,
        pointer(multiplier, 0), pointer(offset, 0), len(offset), shift,
        pointer(window, 0), len(window) > 0, collect,
        incumbent, pointer(out, start), out.shape[1], pointer(scratch, 0), pointer(peak, 0),
    )  # fmt: skip


@helper
def expand_by_cuts(
    parents: Pointer,
    stride: int,
    size: int,
    resources: int,
    capacity: Pointer,
    weight: Pointer,
    weight_stride: int,
    profit: Pointer,
    options: int,
    bits: int,
    multiplier: Pointer,
    offset: Pointer,
    cuts: int,
    shift: int,
    window: Pointer,
    windowed: bool,
    collect: bool,
    incumbent: int,
    out: Pointer,
    out_stride: int,
    scratch: Pointer,
    peak: Pointer,
) -> int:
    """All four operations, pruning by the incumbent as it was. Returns the number of survivors.

    The options' weights have a row per resource, `weight_stride` apart. `window` is read only if
    `windowed`. The tables in `scratch` have a row per field, cut or choice.
    """
    choices = options + 1
    added = scratch  # What each choice adds to each field of a node.
    constant = shifted(added, (resources + 1) * choices)  # Each cut's, for each choice.
    factor = shifted(constant, cuts * choices)
    used = shifted(factor, cuts * resources)  # From here on, each row is a group of parents.
    residual = shifted(used, resources * LANES)
    outside = shifted(residual, resources * LANES)  # Negative for a dead child.
    gain = shifted(outside, choices * LANES)
    from_parent = shifted(gain, choices * LANES)
    by_choice = shifted(from_parent, choices * LANES + 1)

    for field in range(resources + 1):
        source = shifted(weight, field * weight_stride) if field < resources else profit
        added[field * choices] = 0
        for option in range(options):
            added[field * choices + option + 1] = source[option]
    in_floats = _prepare_cuts(
        parents, stride, size, resources, capacity, added, choices, multiplier, offset, cuts,
        residual, constant, factor,
    )  # fmt: skip

    profits, trails = (
        shifted(parents, resources * stride),
        shifted(parents, (resources + 1) * stride),
    )
    earnings, written = shifted(added, resources * choices), 0
    lower, upper = select(collect, INTEGER_LIMIT, incumbent), incumbent
    for start in range(0, size, LANES):
        lanes = select(size - start < LANES, size - start, LANES)
        for row in range(resources):
            _copy_group(shifted(parents, row * stride + start), lanes, shifted(used, row * LANES))
        _mark_dead(
            used, resources, added, choices, window, windowed,
            shifted(window, HIGH * resources) if windowed else capacity, outside,
        )  # fmt: skip
        if in_floats:
            _least_cuts(
                used, capacity, resources, choices, cuts,
                as_floats(factor), as_floats(constant), as_floats(residual), as_floats(gain),
            )  # fmt: skip
            for entry in range(choices * LANES):
                gain[entry] = int(as_floats(gain)[entry])
        else:
            _least_cuts(used, capacity, resources, choices, cuts, factor, constant, residual, gain)

        count = 0
        for lane in range(lanes):
            for choice in range(choices):
                parent, entry = start + lane, choice * LANES + lane
                earned, alive = profits[parent] + earnings[choice], outside[entry] >= 0
                bound = select(alive, earned + (gain[entry] >> shift), DEAD)
                if select(alive, earned, DEAD) > lower and (
                    not windowed
                    or _is_solution(
                        shifted(used, lane), shifted(added, choice), choices, window, resources
                    )
                ):
                    lower = earned
                    peak[PEAK_WEIGHT] = parents[parent] + added[choice]
                    peak[PEAK_TRAIL] = trails[parent] << bits | choice
                upper = select(bound > upper, bound, upper)
                from_parent[count], by_choice[count] = parent, choice
                count += bound > incumbent
        for field in range(resources + 1):
            old, new = shifted(parents, field * stride), shifted(out, field * out_stride + written)
            extra = shifted(added, field * choices)
            for child in range(count):
                new[child] = old[from_parent[child]] + extra[by_choice[child]]
        new = shifted(out, (resources + 1) * out_stride + written)
        for child in range(count):
            new[child] = trails[from_parent[child]] << bits | by_choice[child]
        written += count
    peak[LOWER], peak[UPPER] = select(collect, incumbent, lower), upper
    return written


@helper
def _prepare_cuts(
    parents: Pointer,
    stride: int,
    size: int,
    resources: int,
    capacity: Pointer,
    added: Pointer,
    choices: int,
    multiplier: Pointer,
    offset: Pointer,
    cuts: int,
    reach: Pointer,
    constant: Pointer,
    factor: Pointer,
) -> bool:
    """Fill `constant` and `factor`, with floats if those are exact here. Says whether they are."""
    for row in range(resources):
        # At least the size of any parent's residual capacity.
        weights, room, seen = shifted(parents, row * stride), capacity[row], 0
        for parent in range(size):
            left = room - weights[parent]
            seen |= left ^ left >> 63
        reach[row] = seen
    in_floats = True
    for cut in range(cuts):
        total, terms = 0.0, shifted(multiplier, cut * resources)
        for row in range(resources):
            total += abs(float(terms[row])) * (reach[row] + 1.0)
        for choice in range(choices):
            value = offset[cut]
            for row in range(resources):
                value -= terms[row] * added[row * choices + choice]
            constant[cut * choices + choice] = value
            in_floats &= total + abs(float(value)) <= FLOAT_LIMIT
    for entry in range(cuts * resources):
        factor[entry] = multiplier[entry]
    if in_floats:
        for entry in range(cuts * (choices + resources)):  # `factor` follows `constant`.
            as_floats(constant)[entry] = constant[entry]
    return in_floats


@inlined
def _copy_group(source: Pointer, lanes: int, target: Pointer) -> None:
    """A short group is filled up with its last parent, so that nothing past the list is read."""
    if lanes == LANES:
        store(target, 0, load(source, 0, LANES))
    else:
        store(target, 0, spread(source[lanes - 1], LANES))
        for lane in range(lanes):
            target[lane] = source[lane]


@helper
def _mark_dead(
    used: Pointer,
    resources: int,
    added: Pointer,
    choices: int,
    low: Pointer,
    has_low: bool,
    high: Pointer,
    outside: Pointer,
) -> None:
    """Set the sign bit of `outside` for each child whose weight passes a limit."""
    for choice in range(choices):
        signs = spread(0, LANES)
        for row in range(resources):
            room = spread(high[row] - added[row * choices + choice], LANES)
            signs = signs | room - load(used, row * LANES, LANES)
        for row in range(resources if has_low else 0):
            needed = low[row] - added[row * choices + choice]
            signs = signs | load(used, row * LANES, LANES) - needed
        store(outside, choice * LANES, signs)


@helper
def _least_cuts(
    used: Pointer,
    capacity: Pointer,
    resources: int,
    choices: int,
    cuts: int,
    factor: Pointer,
    constant: Pointer,
    residual: Pointer,
    gain: Pointer,
) -> None:
    """Each child's least cut. The last four arguments hold integers, or all hold floats."""
    for row in range(resources):
        room = capacity[row]
        for entry in range(row * LANES, (row + 1) * LANES):
            residual[entry] = room - used[entry]
    for cut in range(cuts):
        terms = shifted(factor, cut * resources)
        total = load(residual, 0, LANES) * terms[0]
        for row in range(1, resources):
            total = total + load(residual, row * LANES, LANES) * terms[row]
        for choice in range(choices):
            value = total + constant[cut * choices + choice]
            if cut:
                least = load(gain, choice * LANES, LANES)
                value = where(value < least, value, least)
            store(gain, choice * LANES, value)


@helper
def _is_solution(used: Pointer, added: Pointer, choices: int, window: Pointer, rows: int) -> bool:
    low, high = shifted(window, SOLUTION_LOW * rows), shifted(window, SOLUTION_HIGH * rows)
    for row in range(rows):
        if not low[row] <= used[row * LANES] + added[row * choices] <= high[row]:
            return False
    return True
