"""Runs the fused step for several resources: short steps back to back, and long ones in blocks."""

from __future__ import annotations

import numpy as np

from knapcore import DEAD, Advance, CutBound, Ints, Plan, Step
from knapcore.kernels import kernel, pointer
from knapcore_numba.blocks import run_blocks
from knapcore_numba.cuts import CutPlan, expand, lay_out, scratch_words, upper_bounds
from knapcore_numba.layout import (
    BOUND,
    FOUND_STEP,
    LOWER,
    SIZE,
    SIZES,
    TRIMMED,
    UPPER,
    FusedStep,
    IntMatrix,
    note_found,
    read_report,
)
from knapcore_numba.restricted import BUCKETS, keep_best

#: Integers in the children of one block, so that they fit the second-level cache.
BLOCK_WORDS = 1 << 17
#: A step with no more integers than this in its children is not worth a second thread.
SHORT_STEP_WORDS = 1 << 19

_NO_WINDOWS = np.empty((0, 4, 0), np.int64)


def cut_step(parents: Ints, size: int, step: Step) -> FusedStep:
    """A step with a `CutBound`, whose blocks are ranges of parents."""
    plan, options = _of_step(step), len(step.profit)
    block_size = max(BLOCK_WORDS // ((options + 1) * len(parents)), 1)
    words = scratch_words(len(step.capacity), options, len(plan.offset))

    def run(block: int, incumbent: int, out: Ints, offset: int, peak: Ints) -> int:
        first, scratch = block * block_size, np.empty(words, np.int64)
        count = min(block_size, size - first)
        return _run_block(plan, parents, first, count, incumbent, out, offset, scratch, peak)

    return FusedStep(-(-size // block_size), block_size * (options + 1) + 1, run)


def cut_bounds(nodes: Ints, size: int, step: Step, threads: int | None) -> Ints:
    """The upper bounds of nodes that have survived a step with a `CutBound`."""
    plan, upper = _of_step(step), np.empty(size, np.int64)
    block_size = max(2 * BLOCK_WORDS // len(nodes), 1)
    words = scratch_words(len(step.capacity), 0, len(plan.offset))

    def run(block: int, _incumbent: int, _out: Ints, _offset: int, _peak: Ints) -> int:
        first = block * block_size
        _bound_list(
            plan, nodes, first, np.empty(words, np.int64), upper[first : first + block_size]
        )
        return 0  # These blocks write no nodes.

    blocks = FusedStep(-(-size // block_size), 0, run)
    run_blocks(blocks, DEAD, np.empty((0, 0), np.int64), threads, lambda: None)
    return upper


def run_cut_steps(
    plan: Plan, front: Ints, back: Ints, size: int, limits: tuple[int, int, int, int, int, int, int]
) -> tuple[Advance, int]:
    """Steps on this thread, within `limits`: start, stop, incumbent, enough, min_nodes, max_nodes
    and work. Returns the list's size too. After an odd number of steps the list is in `back`."""
    cuts, (start, stop) = plan.cuts, limits[:2]
    assert cuts is not None
    fields = CutPlan(
        plan.capacity, plan.weight, plan.profit, plan.first_option,
        cuts.multiplier, cuts.offset, cuts.first, cuts.shift,
        _NO_WINDOWS if plan.windows is None else plan.windows, plan.bits, plan.kind == "collecting",
    )  # fmt: skip
    most_cuts = int((cuts.first[start + 1 : stop + 1] - cuts.first[start:stop]).max())
    words = max(scratch_words(len(plan.capacity), plan.branching, most_cuts), BUCKETS)
    scratch, report = np.empty(words, np.int64), np.empty(SIZES + stop - start, np.int64)
    steps = _run_steps(
        fields, front, back, size, *limits, plan.width, plan.max_width, scratch, report
    )
    done, size = read_report(report, steps)
    done.trimmed = report.item(TRIMMED)
    return done, size


def _of_step(step: Step) -> CutPlan:
    cuts = step.bound
    assert isinstance(cuts, CutBound)
    ends = np.array([0, len(step.profit), 0, len(cuts.offset), cuts.shift], np.int64)
    windows = _NO_WINDOWS if step.window is None else np.ascontiguousarray([step.window])
    return CutPlan(
        step.capacity, step.weight, step.profit, ends[:2],
        cuts.multiplier, cuts.offset, ends[2:4], ends[4:], windows, step.bits, step.collect,
    )  # fmt: skip


@kernel
def _run_block(
    plan: CutPlan,
    parents: IntMatrix,
    first: int,
    size: int,
    incumbent: int,
    out: IntMatrix,
    offset: int,
    scratch: Ints,
    peak: Ints,
) -> int:
    nodes, stride = pointer(parents, first), parents.shape[1]
    tables = lay_out(plan, 0, len(plan.profit), nodes, stride, size, pointer(scratch, 0))
    return expand(
        tables, plan.bits, plan.collect, nodes, stride, size,
        incumbent, pointer(out, offset), out.shape[1], pointer(peak, 0),
    )  # fmt: skip


@kernel
def _bound_list(plan: CutPlan, parents: IntMatrix, first: int, scratch: Ints, upper: Ints) -> None:
    nodes, stride, size = pointer(parents, first), parents.shape[1], len(upper)
    tables = lay_out(plan, 0, 0, nodes, stride, size, pointer(scratch, 0))
    upper_bounds(tables, nodes, stride, size, pointer(upper, 0))


@kernel
def _run_steps(
    plan: CutPlan,
    front: IntMatrix,
    back: IntMatrix,
    size: int,
    start: int,
    stop: int,
    incumbent: int,
    enough: int,
    min_nodes: int,
    max_nodes: int,
    work: int,
    width: int,
    max_width: int,
    scratch: Ints,
    report: Ints,
) -> int:
    report[FOUND_STEP], report[TRIMMED] = -1, DEAD
    step, peak, space = start, pointer(report, 0), pointer(scratch, 0)
    nodes, stride, out, out_stride = (
        pointer(front, 0),
        front.shape[1],
        pointer(back, 0),
        back.shape[1],
    )
    while True:
        report[SIZES + step - start] = size
        work -= size
        options = plan.first_option[step + 1] - plan.first_option[step]
        tables = lay_out(plan, step, options, nodes, stride, size, space)
        while True:  # A second time, if the step itself raises the incumbent that it prunes by.
            count = expand(
                tables, plan.bits, plan.collect, nodes, stride, size,
                incumbent, out, out_stride, peak,
            )  # fmt: skip
            if peak[LOWER] <= incumbent:
                break
            incumbent = note_found(peak, step)
        nodes, stride, out, out_stride, size = out, out_stride, nodes, stride, count
        if size > max_width:
            upper_bounds(
                lay_out(plan, step, 0, nodes, stride, size, space), nodes, stride, size, out
            )
            trimmed = keep_best(nodes, stride, len(front), size, out, width, space)
            size, report[TRIMMED] = width, max(report[TRIMMED], trimmed)
        step += 1
        if step >= stop or incumbent >= enough or not min_nodes <= size <= min(max_nodes, work):
            report[BOUND], report[SIZE] = peak[UPPER], size
            return step - start
