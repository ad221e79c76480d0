"""Bin packing, whatever the length of its numbers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.containers import cost_of, solve_bins
from knapcore.algorithms.problem import Problem
from knapcore.algorithms.scaling import scale
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Watched
from knapcore.search.run import Run

#: A row that must be rounded has a capacity of about this.
_ROUNDED_CAPACITY = 1 << 44


def solve_bins_exactly(problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, raise LimitReached, or return with the gap that rounding has left.

    Weights that are rounded up give solutions, and weights that are rounded down give bounds.
    """
    cautious, is_exact = _shortened(problem, upward=True)
    if is_exact:
        solve_bins(cautious, run, record, method)
        return

    def offer(packing: Packing) -> None:
        layout = packing.as_layout()
        assert layout is not None
        loads = np.zeros((int(layout.pattern.max()) + 1, problem.resources), object)
        weights = problem.weight[:, layout.item].astype(object) * layout.count.astype(object)
        np.add.at(loads, layout.pattern, weights.T)
        if (loads <= problem.capacity.T[0 if layout.kinds is None else layout.kinds]).all():
            record.offer(-cost_of(problem, layout), lambda: packing)

    relaxed = _shortened(problem, upward=False)[0]
    solve_bins(relaxed, run, Watched(record.value, record.bound, record.tighten, offer), method)
    if not record.closed:
        solve_bins(
            cautious, run, Watched(record.value, record.bound, lambda _: None, offer), method
        )


def _shortened(problem: Problem, *, upward: bool) -> tuple[Problem, bool]:
    """The problem in short integers, and whether it has the very same solutions."""
    rows, capacities, is_exact = [], [], True
    copies = problem.copies.astype(np.int64)
    for given, rooms in zip(problem.weight, problem.capacity.tolist(), strict=True):
        row, capacity = np.where(copies > 0, given, 0), max(rooms)
        if capacity >= INTEGER_LIMIT:
            row = row.astype(object)
            # A bin that is too full is so with one copy more of each item than can fit.
            most = np.minimum(copies, capacity // np.maximum(row, 1) + 1).astype(np.int64)
            scaling = scale(row, most, np.zeros(len(row), np.bool_), _ROUNDED_CAPACITY)
            if scaling.error is None:
                row = scaling.short
                rooms = [min(scaling.shorten(room), INTEGER_LIMIT - 1) for room in rooms]
            else:
                unit, is_exact = capacity // _ROUNDED_CAPACITY, False
                capacity, rooms = capacity // unit, [room // unit for room in rooms]
                # An item that is rounded up beyond the capacity still fits a bin of its own.
                row = np.minimum(-(-row // unit) if upward else row // unit, capacity)
        rows.append(row.astype(np.int64))
        capacities.append(rooms)
    short = np.array(rows), np.array(capacities, np.int64)
    return replace(
        problem, weight=short[0], capacity=short[1], copies=copies, least=copies
    ), is_exact
