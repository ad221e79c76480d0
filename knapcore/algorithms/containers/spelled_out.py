"""Knapsacks with least loads that rules spell out, with an item for each piece and knapsack."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from knapcore.algorithms.containers.least_loads import fill_to_least
from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.presolve import base_of, row_sums, rows_of, single_choice_rows
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout
from knapcore.search.record import Record
from knapcore.search.run import Run

#: What the moves between two pauses take, besides the subset sums.
_EFFORT = 2_000_000


def fill_spelled_out(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None]:
    """Offer solutions to a problem in normal form, if it is one. Each is checked on all rows."""
    rows, single = rows_of(problem), single_choice_rows(problem)
    loads, choices = rows.select(~single & (rows.low > 0)), rows.select(single)
    if len(loads) < 2 or problem.copies.max() > 1 or loads.coefficient.min() < 0:
        return
    if len(np.unique(loads.item)) < len(loads.item) or loads.coefficient.max() == 1:
        return
    piece = len(choices) + np.arange(problem.size)
    piece[choices.item] = choices.row
    _, first, piece = np.unique(piece[loads.item], return_index=True, return_inverse=True)
    weight = loads.coefficient[first]
    if (weight[piece] != loads.coefficient).any() or len(loads) * len(weight) > 4 * problem.size:
        return
    item = np.full((len(loads), len(weight)), -1)
    item[loads.row, piece] = loads.item

    def offer(layout: Layout) -> None:
        if ((chosen := item[layout.pattern, layout.item]) >= 0).all():
            counts = np.bincount(chosen, minlength=problem.size)
            sums = row_sums(rows, rows.coefficient * counts[rows.item])
            if ((rows.low <= sums) & (sums <= rows.high)).all():
                record.offer(base_of(problem) + int(problem.profit @ counts), lambda: counts)

    pieces = Problem(0 * weight, weight[np.newaxis], loads.high[np.newaxis], np.ones_like(weight))
    for _ in fill_to_least(pieces, loads.low, run, offer):
        run.effort += _EFFORT
        yield
