"""Limits on the number of items: as a row, and folded into a problem's one other resource.

To fold a limit of k, add a large M to the weight of each copy and k·M to the capacity, so that no
more than k copies fit. Add a large bonus B to each profit, and dummy items that have only M and B,
so that every good solution has exactly k. What is left has one resource, and so dominance works.
With B = y·M - z, for the optimal duals y of the weight and z of the count, its Dantzig bound is the
bound of the linear relaxation with both rows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.presolve import Presolved, Subproblem
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record, Subrecord

#: M exceeds the least valid value by this factor if it can, so that rounding B costs nothing.
_HEADROOM = 64
#: Dominance only compares nodes with equal counts, so it is of little use with more than this many
#: counts to each item, as after the splitting of large copies.
_MAX_COUNTS_PER_ITEM = 4
#: With more copies of an item than this, a limit on the count is too dear to add unasked.
MAX_CUT_COPIES = 32


def fold_count(relaxed: Lagrangian, record: Record[Ints]) -> Subproblem | None:
    """The relaxation's problem with one resource, or None where that would overflow or not pay."""
    problem = relaxed.problem
    weight, size = problem.weight
    capacity, limit = problem.capacity.tolist()
    if limit > _MAX_COUNTS_PER_ITEM * problem.size:
        return None
    dual, count_dual = relaxed.dual.tolist()
    # A solution with fewer than k copies may be too heavy. With such a bonus it earns no more than
    # k·B, the value of the dummies alone, and so it never beats the record.
    least_bonus = problem.greatest_value()
    largest = INTEGER_LIMIT // (sum(size.tolist()) + limit + 1) - 1
    wanted = _HEADROOM * max(capacity + 1, (least_bonus + count_dual) / dual if dual else 0.0)
    big_m = int(min(wanted, largest / 4, largest / 4 / dual if dual else wanted))
    bonus = max(round(dual * big_m - count_dual), least_bonus)
    if big_m <= capacity or bonus > largest // 2:
        return None

    powers = 1 << np.arange(limit.bit_length() - 1)
    dummies = np.append(powers, limit - powers.sum())
    nothing = np.zeros_like(dummies)
    size = np.append(size, dummies)
    added = np.arange(1, len(dummies) + 1)
    folded = Presolved(
        profit=np.append(problem.profit, nothing) + bonus * size,
        weight=(np.append(weight, nothing) + big_m * size)[np.newaxis],
        capacity=np.array([capacity + big_m * limit]),
        copies=np.ones_like(size),
        first=np.append(problem.first, problem.size + added),
        group=np.append(problem.group, problem.groups - 1 + added),
    )
    record.offer(0, lambda: np.zeros(problem.size, np.int64))
    return folded, Subrecord(
        record, lambda counts: counts[: problem.size], exact=True, offset=-bonus * limit
    )


def count_limit(problem: Presolved) -> int:
    """The most items that the groups allow, and a row of ones if the problem ends with one."""
    most = int(problem.group_max(problem.copies).sum())
    return min(most, int(problem.capacity[-1])) if _counts_items(problem) else most


def with_count_limit(problem: Presolved, limit: int) -> Presolved:
    """The problem with at most `limit` items, which is no more than its `count_limit`."""
    rows = problem.resources - _counts_items(problem)
    weight = np.vstack((problem.weight[:rows], np.ones_like(problem.profit)))
    capacity = np.append(problem.capacity[:rows], limit)
    return replace(problem, weight=weight, capacity=capacity, counted=True)


def _counts_items(problem: Presolved) -> bool:
    return bool((problem.weight[-1] == 1).all())
