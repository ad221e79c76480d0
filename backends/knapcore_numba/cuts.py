"""The fused step for several resources.

A cut is linear, so its value at a child is its value at the parent plus a constant of the choice:
each parent is multiplied out once for all its children. If no sum can pass 2**51 that is done in
floats, which are then exact, and which processors multiply several times faster.
"""

from __future__ import annotations

from typing import NamedTuple

from knapcore import DEAD, INTEGER_LIMIT, Ints
from knapcore.kernels import Pointer, helper, inlined, pointer, select, shifted
from knapcore_numba.lanes import as_floats, load, mask, spread, store, where
from knapcore_numba.layout import LOWER, PEAK_TRAIL, PEAK_WEIGHT, UPPER, IntCube, IntMatrix

#: The parents in a group: enough independent sums to hide the latency of a multiply-add.
LANES = 32
#: The lanes that are worked on at once where several vectors must stay in registers.
PART = 8
#: The rows of `Step.window`.
LOW, HIGH, SOLUTION_LOW, SOLUTION_HIGH = range(4)
#: Adding a whole number below 2**51 in size to this float adds the same to its bits. So one
#: addition and one subtraction convert either way, which AVX2 has no instruction for.
MAGIC, MAGIC_BITS = 1.5 * 2.0**52, 0x4338 << 48
#: Half of that range, which leaves room for the error of the test.
FLOAT_LIMIT = 2.0**50


class CutPlan(NamedTuple):
    """The fields of a `Plan` with cuts. Without windows, `windows` has no steps."""

    capacity: Ints
    weight: IntMatrix
    profit: Ints
    first_option: Ints
    multiplier: IntMatrix
    offset: Ints
    first_cut: Ints
    shift: Ints
    windows: IntCube
    bits: int
    collect: bool


class Tables(NamedTuple):
    """One step, laid out in scratch space for some parents."""

    resources: int
    choices: int
    cuts: int
    shift: int
    windowed: bool
    in_floats: bool
    capacity: Pointer
    window: Pointer
    added: Pointer  # Shape (choices, resources + 2): what a choice adds to each field of a node.
    constant: Pointer  # Shape (cuts, choices).
    factor: Pointer  # Shape (cuts, resources).
    # A row of LANES for each resource, and one for the profit:
    padded: Pointer  # The parents of a group that is not full.
    residual: Pointer
    # A row of LANES for each choice:
    outside: Pointer  # Negative for a dead child.
    upper: Pointer
    survivors: Pointer  # Twice that: each survivor's parent and its row of `added`.


def scratch_words(resources: int, options: int, cuts: int) -> int:
    """The integers of scratch space that a step needs."""
    choices = options + 1
    tables = (resources + 2 + cuts) * choices + cuts * resources
    return tables + (2 * resources + 2 + 4 * choices) * LANES + 2


@helper
def lay_out(
    plan: CutPlan, step: int, options: int, nodes: Pointer, stride: int, size: int, scratch: Pointer
) -> Tables:
    """The tables of a step for these nodes, with as many of its options as are asked for."""
    resources, choices, first = len(plan.capacity), options + 1, plan.first_cut[step]
    cuts, fields, windowed = plan.first_cut[step + 1] - first, resources + 2, len(plan.windows) > 0
    added = scratch
    constant = shifted(added, choices * fields)
    factor = shifted(constant, cuts * choices)
    padded = shifted(factor, cuts * resources)
    residual = shifted(padded, (resources + 1) * LANES)
    outside = shifted(residual, (resources + 1) * LANES)
    upper = shifted(outside, choices * LANES)

    for field in range(fields):
        added[field] = 0
    for choice in range(1, choices):
        option, row = plan.first_option[step] + choice - 1, shifted(added, choice * fields)
        for field in range(resources):
            row[field] = plan.weight[field, option]
        row[resources], row[resources + 1] = plan.profit[option], choice

    # The greatest size of a residual capacity. Without a window, one below 0 is a dead node's.
    reach = residual
    for field in range(resources):
        reach[field] = 0 if windowed else plan.capacity[field]
        for node in range(size if windowed else 0):
            left = plan.capacity[field] - nodes[field * stride + node]
            reach[field] |= left ^ left >> 63
    in_floats = True
    for cut in range(cuts):
        total, terms = 0.0, shifted(factor, cut * resources)
        for field in range(resources):
            terms[field] = plan.multiplier[first + cut, field]
            total += abs(float(terms[field])) * (reach[field] + 1.0)
        for choice in range(choices):
            value = plan.offset[first + cut]
            for field in range(resources):
                value -= terms[field] * added[choice * fields + field]
            constant[cut * choices + choice] = value
            in_floats &= total + abs(float(value)) <= FLOAT_LIMIT
    for field in range(resources):
        in_floats &= reach[field] <= FLOAT_LIMIT
    for entry in range(cuts * (choices + resources) if in_floats else 0):  # `factor` is included.
        as_floats(constant)[entry] = constant[entry]
    return Tables(
        resources, choices, cuts, plan.shift[step], windowed, in_floats,
        pointer(plan.capacity, 0), pointer(plan.windows, step * 4 * resources * windowed),
        added, constant, factor, padded, residual, outside, upper, shifted(upper, choices * LANES),
    )  # fmt: skip


@helper
def expand(
    step: Tables,
    bits: int,
    collect: bool,
    parents: Pointer,
    stride: int,
    size: int,
    incumbent: int,
    out: Pointer,
    out_stride: int,
    peak: Pointer,
) -> int:
    """All four operations, pruning by the incumbent as it was. Returns the number of survivors."""
    choices, fields, survivors, written = step.choices, step.resources + 2, step.survivors, 0
    peak[LOWER] = upper = incumbent
    for start in range(0, size, LANES):
        group, lanes = shifted(parents, start), min(size - start, LANES)
        if _bound_group(step, group, stride, lanes, select(collect, INTEGER_LIMIT, peak[LOWER])):
            _note_solutions(step, bits, group, stride, lanes, peak)
        count = 0
        if choices == 2:  # The usual case, unrolled.
            for lane in range(lanes):
                left, right = step.upper[lane], step.upper[LANES + lane]
                upper = max(upper, max(left, right))
                survivors[count], survivors[count + 1] = lane, 0
                count += 2 * (left > incumbent)
                survivors[count], survivors[count + 1] = lane, fields
                count += 2 * (right > incumbent)
        else:
            for lane in range(lanes):
                for choice in range(choices):
                    bound = step.upper[choice * LANES + lane]
                    upper = max(upper, bound)
                    survivors[count], survivors[count + 1] = lane, choice * fields
                    count += 2 * (bound > incumbent)
        _write_children(step, bits, group, stride, count // 2, shifted(out, written), out_stride)
        written += count // 2
    peak[UPPER] = upper
    return written


@helper
def upper_bounds(step: Tables, nodes: Pointer, stride: int, size: int, upper: Pointer) -> None:
    """The upper bound of each node, by the tables of a step that was laid out with no option."""
    for start in range(0, size, LANES):
        lanes = min(size - start, LANES)
        _bound_group(step, shifted(nodes, start), stride, lanes, INTEGER_LIMIT)
        for lane in range(lanes):
            upper[start + lane] = step.upper[lane]


@helper
def _bound_group(step: Tables, group: Pointer, stride: int, lanes: int, lower: int) -> bool:
    """Fill `outside` and `upper`. Returns whether a live child has more profit than `lower`."""
    resources, fields = step.resources, step.resources + 2
    if lanes < LANES:  # Repeat the last parent, so that nothing past the list is read.
        for field in range(resources + 1):
            store(step.padded, field * LANES, spread(group[field * stride + lanes - 1], LANES))
            for lane in range(lanes):
                step.padded[field * LANES + lane] = group[field * stride + lane]
        group, stride = step.padded, LANES
    _mark_dead(step, group, stride)
    magic = select(step.in_floats, MAGIC_BITS, 0)
    for field in range(resources):
        room = spread(step.capacity[field] + magic, LANES) - load(group, field * stride, LANES)
        store(step.residual, field * LANES, room)
    if step.in_floats:
        residual = as_floats(step.residual)
        for field in range(resources):
            store(residual, field * LANES, load(residual, field * LANES, LANES) - MAGIC)
        # MAGIC rides along in every sum, so the least has it too.
        tables = as_floats(step.factor), as_floats(step.constant), residual, as_floats(step.upper)
        _least_cuts(step, *tables, MAGIC)
    else:
        _least_cuts(step, step.factor, step.constant, step.residual, step.upper, 0)

    # The shift brings in zeros, so a constant makes the gain positive first.
    bias, shift, better = INTEGER_LIMIT - magic, min(step.shift, 62), 0
    for choice in range(step.choices):
        for part in range(0, LANES, PART):
            earned = load(group, resources * stride + part, PART)
            earned = earned + step.added[choice * fields + resources]
            gain = load(step.upper, choice * LANES + part, PART) + bias >> shift
            outside = load(step.outside, choice * LANES + part, PART)
            bound = where(outside < 0, spread(DEAD, PART), earned + gain - (INTEGER_LIMIT >> shift))
            store(step.upper, choice * LANES + part, bound)
            better |= mask((outside | earned - (lower + 1)) > -1)
    return better != 0


@inlined
def _mark_dead(step: Tables, group: Pointer, stride: int) -> None:
    """Set the sign bit of `outside` for each child whose weight passes a limit."""
    resources = step.resources
    low, high = step.window, shifted(step.window, HIGH * resources)
    for choice in range(step.choices):
        signs, added = spread(0, LANES), shifted(step.added, choice * (resources + 2))
        for field in range(resources):
            limit = (high if step.windowed else step.capacity)[field] - added[field]
            signs = signs | spread(limit, LANES) - load(group, field * stride, LANES)
        for field in range(resources if step.windowed else 0):
            signs = signs | load(group, field * stride, LANES) - (low[field] - added[field])
        store(step.outside, choice * LANES, signs)


@inlined
def _least_cuts(
    step: Tables, factor: Pointer, constant: Pointer, residual: Pointer, gain: Pointer, base: float
) -> None:
    """Each child's least cut, plus `base`. The arguments all hold integers, or all hold floats."""
    resources, choices = step.resources, step.choices
    for cut in range(step.cuts):
        terms, total = shifted(factor, cut * resources), spread(base, LANES)
        for field in range(resources):
            total = total + load(residual, field * LANES, LANES) * terms[field]
        for choice in range(choices):
            value = total + constant[cut * choices + choice]
            if cut:
                least = load(gain, choice * LANES, LANES)
                value = where(value < least, value, least)
            store(gain, choice * LANES, value)


@helper
def _note_solutions(
    step: Tables, bits: int, group: Pointer, stride: int, lanes: int, peak: Pointer
) -> None:
    """Raise the peak's lower bound to the first of the best children that are solutions."""
    resources = step.resources
    low = shifted(step.window, SOLUTION_LOW * resources)
    high = shifted(step.window, SOLUTION_HIGH * resources)
    for lane in range(lanes):
        for choice in range(step.choices):
            parent, added = shifted(group, lane), shifted(step.added, choice * (resources + 2))
            earned = parent[resources * stride] + added[resources]
            if step.outside[choice * LANES + lane] < 0 or earned <= peak[LOWER]:
                continue
            field = 0 if step.windowed else resources
            while field < resources and (
                low[field] <= parent[field * stride] + added[field] <= high[field]
            ):
                field += 1
            if field == resources:
                peak[LOWER], peak[PEAK_WEIGHT] = earned, parent[0] + added[0]
                peak[PEAK_TRAIL] = parent[(resources + 1) * stride] << bits | choice


@inlined
def _write_children(
    step: Tables, bits: int, group: Pointer, stride: int, count: int, out: Pointer, out_stride: int
) -> None:
    """Three fields at a time, so that a survivor's entry is read less often. The last three may
    overlap those before them. The trail is the last field, and the only one that is shifted."""
    fields, survivors = step.resources + 2, step.survivors
    for first in range(0, fields, 3):
        field = min(first, fields - 3)
        old, new = shifted(group, field * stride), shifted(out, field * out_stride)
        extra, shift = shifted(step.added, field), select(field == fields - 3, bits, 0)
        for child in range(count):
            parent = shifted(old, survivors[2 * child])
            added = shifted(extra, survivors[2 * child + 1])
            new[child] = parent[0] + added[0]
            new[out_stride + child] = parent[stride] + added[1]
            new[2 * out_stride + child] = (parent[2 * stride] << shift) + added[2]
