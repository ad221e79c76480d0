"""A problem's resources and groups as sparse rows."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse.presolve import sparse_problem
from knapcore.interface.nodes import Ints


def capped_rows(row: Ints, item: Ints, coefficient: Ints, high: Ints, low: Ints | int = 0) -> Rows:
    """From entries in order of row."""
    start = np.append(0, np.bincount(row, minlength=len(high)).cumsum())
    return Rows(start, item, coefficient, np.zeros_like(high) + low, high)


def with_sparse_rows(problem: Problem) -> Problem:
    """The same problem with only sparse rows. Its items may be followed by 0-1 indicators.

    An item with copies in a group gets one, which is 1 exactly when the item is chosen.
    """
    row, item = np.nonzero(problem.weight)
    item = np.ascontiguousarray(item)
    parts = [capped_rows(row, item, problem.weight[row, item], problem.capacity)]
    profit, copies, least = problem.profit, problem.copies, problem.least
    if problem.rows is not None:
        parts.append(problem.rows)
    if problem.group is not None:
        members = np.flatnonzero((problem.group >= 0) & (copies > 0))
        members = members[np.bincount(problem.group[members])[problem.group[members]] > 1]
        members = members[np.argsort(problem.group[members], kind="stable")]
        group, plural = problem.group[members], copies[members] > 1
        indicated = members[plural]
        members[plural] = indicator = problem.size + np.arange(len(indicated))
        ones = np.ones(group.max(initial=-1) + 1, np.int64)
        parts.append(capped_rows(group, members, np.ones_like(members), ones))
        parts.append(_links(indicated, indicator, copies[indicated]))
        profit, copies = np.append(profit, 0 * indicated), np.append(copies, 0 * indicated + 1)
        least = None if least is None else np.append(least, 0 * indicated)
    return sparse_problem(profit, copies, Rows.stacked(parts), least)


def _links(item: Ints, indicator: Ints, copies: Ints) -> Rows:
    """count - copies·indicator is from 1 - copies to 0: a count of 0 goes with an indicator of 0."""
    entries = np.column_stack((item, indicator)).ravel()
    coefficient = np.column_stack((np.ones_like(copies), -copies)).ravel()
    return Rows(2 * np.arange(len(item) + 1), entries, coefficient, 1 - copies, 0 * copies)
