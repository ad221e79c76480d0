"""Packs a plan into one array, so that it reaches the device in one transfer, once."""

from __future__ import annotations

import numpy as np

from knapcore import (
    INTEGER_LIMIT,
    Ceilings,
    CutBound,
    Cuts,
    Ints,
    Plan,
    RelaxedPass,
    Step,
    TableBound,
)
from knapcore_device.layout import WORD, Header, Row


def pack_plan(plan: Plan, bits: int) -> Ints:
    """The words that layout.h takes apart. The ceilings' stairs travel separately."""
    header = np.zeros(len(Header), np.int64)
    rows = np.zeros((plan.steps, len(Row)), np.int64)
    header[Header.RESOURCES], header[Header.OPTIONS] = plan.weight.shape
    header[Header.GREEDY], header[Header.COLLECT] = plan.greedy, plan.kind == "collecting"
    _set_ranges(rows, Row.FIRST_OPTION, plan.first_option)
    arrays = {
        Header.STEPS_AT: rows,
        Header.CAPACITY_AT: plan.capacity,
        Header.PROFIT_AT: plan.profit,
        Header.WEIGHT_AT: plan.weight,
    }
    if plan.cuts is not None:
        _set_ranges(rows, Row.FIRST_CUT, plan.cuts.first)
        rows[:, Row.SHIFT] = plan.cuts.shift
        arrays |= {Header.OFFSETS_AT: plan.cuts.offset, Header.MULTIPLIERS_AT: plan.cuts.multiplier}
    else:
        header[Header.TABLE_ROWS] = table_rows(plan)
        arrays |= _table_arrays(plan, rows)
    if plan.windows is not None:
        arrays[Header.WINDOWS_AT] = plan.windows
    if plan.ceilings is not None:
        block, first, end = plan.ceilings.spans.T
        # A step with no ceiling has block -1, and so the 0 at the end.
        lengths = np.array([*(each.nbytes // (3 * WORD) for each in plan.ceilings.blocks), 0])
        rows[:, Row.FIRST_STAIR], rows[:, Row.STAIRS] = first, end - first
        rows[:, Row.BLOCK_STAIRS] = lengths[block]
    if (rule := plan.relaxation) is not None:
        header[Header.MULTIPLIER], header[Header.SURPLUS_SHIFT] = rule.multiplier, rule.shift
        rows[:, Row.SURPLUS_OFFSET] = rule.offset
    else:
        header[Header.BITS] = bits
    start = len(header)
    for word, array in arrays.items():
        header[word], start = start, start + array.size
    return np.concatenate((header, *(array.ravel() for array in arrays.values())))


def table_rows(plan: Plan) -> int:
    return 0 if plan.segments is None else plan.segments.shape[1] + 1


def plan_of(step: Step) -> Plan:
    """A plan with only this step, so that single operations need no kernels of their own."""
    options = len(step.profit)
    first_option = np.array([0, options], np.int64)
    plan = Plan(step.capacity, step.weight, step.profit, first_option, options, step.dominance)
    if isinstance(step.bound, CutBound):
        plan.cuts = Cuts.of([step.bound])
    else:
        plan.segments, plan.greedy = _segments(step.bound), step.bound.greedy
        if step.bound.ceiling is not None:
            plan.ceilings = Ceilings.of([step.bound.ceiling])
    if step.window is not None:
        plan.windows = step.window[np.newaxis]
    if step.collect:
        plan.kind = "collecting"
    if (rule := step.surplus) is not None:
        offset, keep = np.array([[rule.offset], [0]], np.int64)
        plan.kind = "relaxed"
        plan.relaxation = RelaxedPass(rule.multiplier, rule.shift, offset, keep)
    return plan


def _segments(table: TableBound) -> Ints:
    """The table's pieces. They belong to a later step, so the one step leaves them in."""
    segments = np.ones((6, len(table.weight) - 1), np.int64)
    segments[:2] = np.diff((table.weight, table.profit))
    segments[2:4] = table.whole[:-1], table.fraction[:-1]
    return segments


def _set_ranges(rows: Ints, first: Row, starts: Ints) -> None:
    """Fill a column of starts, and the column of sizes that follows it."""
    rows[:, first], rows[:, first + 1] = starts[:-1], np.diff(starts)


def _table_arrays(plan: Plan, rows: Ints) -> dict[Header, Ints]:
    assert plan.segments is not None
    weight, profit, whole, fraction, step, _choice = plan.segments
    ratios = np.zeros((2 + plan.greedy, table_rows(plan)), np.int64)
    ratios[:2, :-1] = whole, fraction
    if plan.greedy:
        ratios[2] = INTEGER_LIMIT
        ratios[2, :-2] = np.minimum.accumulate(weight[:0:-1])[::-1]
    by_step = np.argsort(step, kind="stable")
    removals = np.zeros((3, table_rows(plan)), np.int64)
    removals[0, :-1] = by_step
    removals[1:, 1:] = weight[by_step].cumsum(), profit[by_step].cumsum()
    _set_ranges(rows, Row.FIRST_PIECE, np.searchsorted(step[by_step], np.arange(plan.steps + 1)))
    return {
        Header.RATIOS_AT: ratios,
        Header.SEGMENTS_AT: np.array((weight, profit, step)),
        Header.REMOVALS_AT: removals,
    }
