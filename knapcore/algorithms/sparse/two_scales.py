"""Short numbers on two scales, such as k·10¹² ± 3, get the least unit that keeps their order.

Floats then no longer lose the small parts. `Scaling` says why that changes no comparison.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.scaling import Scaling, in_two_parts
from knapcore.algorithms.sparse.presolve import rows_of
from knapcore.interface.nodes import Ints

#: Smaller numbers give floats no trouble, and the unit must shrink by at least this factor.
_LARGE, _WORTHWHILE = 10**6, 100


def _shrunk(numbers: Ints, copies: Ints) -> Scaling | None:
    found = in_two_parts(numbers.astype(object), copies, int(abs(numbers) @ copies))
    return found if found and 0 < found.spread * 2 * _WORTHWHILE <= found.unit else None


def shrink_rows(problem: Problem) -> Rows | None:
    """Each such row with the least unit, and beside it the limits that follow for its k alone."""
    rows, parts = rows_of(problem), []
    is_large = np.maximum.reduceat(abs(rows.coefficient), rows.start[:-1]) >= _LARGE
    for row in np.flatnonzero(is_large).tolist():
        span = slice(rows.start[row], rows.start[row + 1])
        scaling = _shrunk(rows.coefficient[span], problem.copies[items := rows.item[span]])
        is_large[row] = scaling is not None
        if scaling is not None:
            high, minus_low = (
                scaling.shorten(int(rows.high[row])),
                scaling.shorten(-int(rows.low[row])),
            )
            sums = np.append([high, minus_low], scaling.short)
            whole = (sums + scaling.spread) // (2 * scaling.spread + 1)
            which, factors = np.arange(2).repeat(len(items)), np.append(whole[2:], scaling.short)
            limits = -np.array([whole[1], minus_low]), np.array([whole[0], high])
            parts.append(Rows.of_entries(which, np.tile(items, 2), factors, *limits))
    return Rows.stacked([rows.select(~is_large), *parts]) if parts else None
