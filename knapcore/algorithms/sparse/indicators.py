"""A problem's resources and groups as sparse rows."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse.presolve import sparse_problem


def with_sparse_rows(problem: Problem) -> Problem:
    """The same problem with only sparse rows. Its items may be followed by 0-1 indicators.

    An item with copies in a group gets one, which is 1 exactly when the item is chosen.
    """
    parts = [Rows.of_table(problem.weight, 0, problem.capacity)]
    profit, copies, least = problem.profit, problem.copies, problem.least
    if problem.rows is not None:
        parts.append(problem.rows)
    if problem.group is not None:
        members = np.flatnonzero((problem.group >= 0) & (copies > 0))
        members = members[np.bincount(problem.group[members])[problem.group[members]] > 1]
        group, plural = problem.group[members], copies[members] > 1
        indicated = members[plural]
        members[plural] = indicator = problem.size + np.arange(len(indicated))
        ones = np.ones(group.max(initial=-1) + 1, np.int64)
        parts.append(Rows.of_entries(group, members, np.ones_like(members), 0 * ones, ones))
        # count - copies·indicator is from 1 - copies to 0, so both are 0 or neither is.
        most = copies[indicated]
        parts.append(Rows.of_pairs(indicated, 1, indicator, -most, 1 - most, 0))
        profit, copies = np.append(profit, 0 * indicated), np.append(copies, 0 * indicated + 1)
        least = None if least is None else np.append(least, 0 * indicated)
    return sparse_problem(profit, copies, Rows.stacked(parts), least)
