"""A problem in normal form by columns, for kernels that change one count at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.presolve import rows_of
from knapcore.interface.nodes import Ints


class Columns(NamedTuple):
    """Item j has the entries from `start[j]` up to `start[j + 1]`."""

    start: Ints
    row: Ints
    coefficient: Ints


def columns_of(problem: Problem) -> Columns:
    rows = rows_of(problem)
    order = np.argsort(rows.item, kind="stable")
    start = np.zeros(problem.size + 1, np.int64)
    np.bincount(rows.item, minlength=problem.size).cumsum(out=start[1:])
    return Columns(start, rows.row[order], rows.coefficient[order])
