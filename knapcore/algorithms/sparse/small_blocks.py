"""Blocks of a few items, all enumerated in one call: setting up a search would cost far more."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.columns import Columns, columns_of
from knapcore.algorithms.sparse.presolve import row_ranges, rows_of
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import helper, kernel

#: In place of a block's loss: it was not settled, or it has no solution.
UNSETTLED, IMPOSSIBLE = -1, INTEGER_LIMIT


def settle_small_blocks(problem: Problem, label: Ints, loss: Ints, steps: int) -> Ints:
    """Try each block whose `loss` is not UNSETTLED for so many steps, and write its outcome there.

    The loss is how far its optimum falls short of its greatest value. Returns the best counts.
    """
    rows = rows_of(problem)
    least, greatest = row_ranges(rows, problem.copies)
    items = np.lexsort((-abs(problem.profit), label))
    ends = np.append(0, np.bincount(label).cumsum())
    slack = np.array((rows.high - least, greatest - rows.low))
    data, counts = np.array((problem.profit, problem.copies)), np.zeros((2, problem.size), np.int64)
    _enumerate(columns_of(problem), data, items, ends, slack, steps, loss, counts)
    best: Ints = counts[1]
    return best


@kernel
def _enumerate(
    columns: Columns,
    data: IntMatrix,
    items: Ints,
    ends: Ints,
    slack: IntMatrix,
    steps: int,
    loss: Ints,
    counts: IntMatrix,
) -> None:
    """Depth first. `counts[0]` is how far each item on the path is from its better bound."""
    for block in range(len(loss)):
        if loss[block] == UNSETTLED:
            continue
        first, last = ends[block], ends[block + 1] - 1
        place, lost, best, left, entering = first, 0, IMPOSSIBLE, steps, True
        while place >= first and left:
            item, left = items[place], left - 1
            profit, copies, away = data[0, item], data[1, item], counts[0, item]
            count = copies - away if profit > 0 else away
            fits = _assign(columns, item, count, copies, 1 if entering else -1, slack)
            if not entering:
                entering = away < copies and lost + abs(profit) < best
                counts[0, item] = away + 1 if entering else 0
                lost += abs(profit) * (counts[0, item] - away)
                place -= not entering
            elif fits and place < last:
                place += 1
            else:
                entering = False
                if fits and lost < best:
                    best = lost
                    for own in items[first : last + 1]:
                        away = counts[0, own]
                        counts[1, own] = data[1, own] - away if data[0, own] > 0 else away
        loss[block] = best if place < first else UNSETTLED


@helper
def _assign(columns: Columns, item: int, count: int, copies: int, sign: int, slack: Ints) -> bool:
    """Fix a count, or with a sign of -1 free it. Returns whether its rows can still hold."""
    fits = True
    for entry in range(columns.start[item], columns.start[item + 1]):
        row, coefficient = columns.row[entry], columns.coefficient[entry]
        above_least = count if coefficient > 0 else copies - count
        slack[0, row] -= sign * abs(coefficient) * above_least
        slack[1, row] -= sign * abs(coefficient) * (copies - above_least)
        fits &= min(slack[0, row], slack[1, row]) >= 0
    return fits
