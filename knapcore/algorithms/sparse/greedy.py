"""A greedy pass that mends broken rows and then adds profit, for rows of any sign."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Floats, Problem
from knapcore.algorithms.sparse.columns import Columns, columns_of
from knapcore.algorithms.sparse.presolve import base_of, row_ranges, row_sums, rows_of
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.search.record import Record

#: Counts rise in the even sweeps and fall in the odd ones.
SWEEPS = 5


class Greedy:
    """Offers greedy solutions of a problem in normal form to its record."""

    def __init__(self, problem: Problem, record: Record[Ints]) -> None:
        self._problem, self._record = problem, record
        self._columns, self._base = columns_of(problem), base_of(problem)

    def from_nothing(self) -> None:
        """By profit for what an item uses of the limits, or else by that use alone.

        A row's price is its items' profit per unit, times the share of its range that is barred.
        """
        problem, rows = self._problem, rows_of(self._problem)
        least, greatest = row_ranges(rows, problem.copies)
        stake = row_sums(rows, (abs(problem.profit) * problem.copies)[rows.item])
        price = (1.0 + stake) / (1.0 + greatest - least) ** 2
        used, supplied = (
            np.bincount(rows.item, rows.coefficient * (price * barred)[rows.row], problem.size)
            for barred in (greatest - rows.high, rows.low - least)
        )
        merit = problem.profit / (1e-30 + np.where(problem.profit > 0, abs(used), abs(supplied)))
        for order in (np.argsort(-merit), np.argsort(used - supplied)):
            self._complete(np.zeros(problem.size, np.int64), order)

    def from_point(self, point: Floats, merit: Floats) -> None:
        """Round down, then go by what that lost and by `merit`."""
        whole = np.floor(np.fmin(np.fmax(point, 0.0), 2.0**62) + 1e-6)
        counts = np.minimum(whole.astype(np.int64), self._problem.copies)
        self._complete(counts, np.lexsort((-merit, (whole - point).round(5))))

    def _complete(self, counts: Ints, order: Ints) -> None:
        problem, rows = self._problem, rows_of(self._problem)
        sums = row_sums(rows, rows.coefficient * counts[rows.item])
        above, below = rows.high - sums, sums - rows.low
        if _sweep(self._columns, problem.profit, problem.copies, order, counts, above, below):
            self._record.offer(self._base + int(problem.profit @ counts), lambda: counts)


@kernel
def _sweep(
    columns: Columns, profit: Ints, copies: Ints, order: Ints, counts: Ints, up: Ints, down: Ints
) -> bool:
    """Move each count as far as it earns, or else as far as a broken row needs, and never past a
    limit. `up` and `down` say how far each row may move. Returns whether all rows hold."""
    for sweep in range(SWEEPS):
        sign = 1 - 2 * (sweep & 1)
        for place in range(len(order)):
            item = order[place if sign > 0 else len(order) - 1 - place]
            most = copies[item] - counts[item] if sign > 0 else counts[item]
            most, needed = _allowed_and_needed(columns, item, sign, most, up, down)
            step = sign * (most if sign * profit[item] > 0 else min(most, needed))
            if most > 0 and step:
                counts[item] += step
                for entry in range(columns.start[item], columns.start[item + 1]):
                    up[columns.row[entry]] -= step * columns.coefficient[entry]
                    down[columns.row[entry]] += step * columns.coefficient[entry]
    holds = True
    for row in range(len(up)):
        holds &= min(up[row], down[row]) >= 0
    return holds


@helper
def _allowed_and_needed(
    columns: Columns, item: int, sign: int, most: int, up: Ints, down: Ints
) -> tuple[int, int]:
    needed = 0
    for entry in range(columns.start[item], columns.start[item + 1]):
        if most <= 0:
            break
        row, coefficient = columns.row[entry], sign * columns.coefficient[entry]
        ahead, behind = (up[row], down[row]) if coefficient > 0 else (down[row], up[row])
        if ahead < most * abs(coefficient):
            most = ahead // abs(coefficient)
        if behind < 0:
            needed = max(needed, -(behind // abs(coefficient)))
    return most, needed
