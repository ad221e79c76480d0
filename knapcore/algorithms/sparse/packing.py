"""Rows that are a knapsack in disguise, restated for the solvers of knapsacks.

- A lower limit is an upper limit on what is left out, so such items are complemented.
- A row that allows one of its items at most is a group.
- An exact sum, or exactly one of a group, is an upper limit with a bonus for each unit used. The
  bonus is so large that a choice that falls short is never above the cutoff.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.problem import Mask, Problem
from knapcore.algorithms.sparse.presolve import base_of, row_ranges, rows_of, single_choice_rows
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: Rows count as dense resources if at least this share of their coefficients is not 0.
DENSE_SHARE = 0.6
#: Sums are checked in floats, against a limit that their error cannot reach.
SAFE_TOTAL = INTEGER_LIMIT / 2


@dataclass(slots=True, eq=False)
class _Disguise:
    """A packing problem whose first items are the original's, some of them complemented.

    Attributes:
        constant: What the original's record adds to the profit here.
        exact: The resources that must be used up.
        obliged: The items of the groups from which one must be chosen.
    """

    packing: Problem
    flipped: Mask
    constant: int
    exact: Mask
    obliged: Mask

    def solve(self, run: Run, record: Record[Ints]) -> bool:
        """Close the original's record. False, with nothing done, if the bonus would overflow."""
        packing, flipped = self.packing, self.flipped
        weight, capacity, copies = packing.weight, packing.capacity, packing.copies
        if capacity.min() < 0:
            record.close()
            return True
        profit, offset = packing.profit, self.constant
        if self.exact.any() or self.obliged.any():
            bonus = max(offset + int(np.maximum(profit, 0) @ copies) - record.value, 1)
            units = weight[self.exact].sum(axis=0, dtype=float) + self.obliged
            if (abs(profit) + bonus * units) @ copies >= SAFE_TOTAL:
                return False
            profit = profit + bonus * (weight[self.exact].sum(axis=0) + self.obliged)
            groups = 0 if packing.group is None else len(np.unique(packing.group[self.obliged]))
            offset -= bonus * (sum(capacity[self.exact].tolist()) + groups)
        scale = max(int(np.gcd.reduce(profit)), 1)
        profit, capacity = profit // scale, np.minimum(capacity, weight @ copies)
        binary = len(weight) == 1 and packing.group is None and copies.max() == 1

        def lift(solution: Ints) -> Ints:
            counts = np.bincount(solution, minlength=len(copies)) if binary else solution
            counts = counts[: len(flipped)]
            return np.where(flipped, copies[: len(flipped)] - counts, counts)

        inner: Record[Ints] = Subrecord(record, lift, exact=True, offset=offset, scale=scale)
        inner.tighten(int(np.maximum(profit, 0) @ copies))
        if inner.closed:
            pass
        elif binary:
            solve_binary(profit, weight[0], capacity.item(), run, inner)
        else:
            from knapcore.algorithms.general import solve_general  # It loads slowly.

            solve_general(
                Problem(profit, weight, capacity, copies, group=packing.group), run, inner
            )
        record.close()
        return True


def solve_as_packing(problem: Problem, run: Run, record: Record[Ints], resources: int) -> bool:
    """Close the record of a problem in normal form that has groups which share no item, and at most
    so many other rows, all dense. Returns False, with nothing done, for any other."""
    rows = rows_of(problem)
    if np.count_nonzero(rows.high != 1) > resources:
        return False
    disguise: _Disguise | None
    if len(rows) == 1 and rows.low[0] == 0 < rows.coefficient.min():
        weight, nothing = np.zeros((1, problem.size), np.int64), np.zeros(problem.size, np.bool_)
        weight[0, rows.item] = rows.coefficient
        plain = Problem(problem.profit, weight, rows.high, problem.copies)
        disguise = _Disguise(plain, nothing, base_of(problem), nothing[:1], nothing)
    else:
        disguise = _as_packing(problem, resources)
    return disguise is not None and disguise.solve(run, record)


def _as_packing(problem: Problem, most_resources: int) -> _Disguise | None:
    rows, size = rows_of(problem), problem.size
    grouping = single_choice_rows(problem) & (len(rows) > 1)
    row = rows.row
    in_group, resources = grouping[row], np.flatnonzero(~grouping)
    members = rows.item[in_group]
    dense = len(row) - len(members) >= DENSE_SHARE * len(resources) * size
    if not 0 < len(resources) <= most_resources or not (dense or len(resources) == 1):
        return None
    if len(members) and np.bincount(members).max() > 1:
        return None
    weight = np.zeros((len(resources), size), np.int64)
    place = (~grouping).cumsum() - 1
    weight[place[row[~in_group]], rows.item[~in_group]] = rows.coefficient[~in_group]
    least, greatest = row_ranges(rows, problem.copies)
    capped, floored = (rows.high < greatest)[resources], (rows.low > least)[resources]
    low, high, exact = rows.low[resources], rows.high[resources], capped & floored
    # Beside other resources only an exact count is searched well under a bonus.
    if len(resources) > 1 and (exact & ((low < high) | (weight != 1).any(axis=1))).any():
        return None
    weight[~capped] *= -1
    packing = Problem(problem.profit, weight, np.where(capped, high, -low), problem.copies)
    if exact[0] and low[0] < high[0]:  # A range is an exact sum with a slack item.
        packing = _extended(packing, 1, high - low)
    constant, obliged = base_of(problem), np.zeros(packing.size, np.bool_)
    if len(members):
        packing.group = np.full(packing.size, -1)
        packing.group[members] = (grouping.cumsum() - 1)[row[in_group]]
        if (shifted := _shift_groups(packing, rows.low[grouping] > 0)) is None:
            return None
        packing, obliged, gained = shifted
        constant += gained
    flipped = packing.weight.min(axis=0) < 0
    if flipped.any():
        if (packing.weight[:, flipped] > 0).any():
            return None
        taken = flipped * packing.copies
        constant += int(packing.profit @ taken)
        packing.capacity = packing.capacity - packing.weight @ taken
        packing.weight, packing.profit = abs(packing.weight), (1 - 2 * flipped) * packing.profit
    return _Disguise(packing, flipped[:size], constant, exact, obliged)


def _extended(packing: Problem, weight: int, copies: Ints, group: Ints | None = None) -> Problem:
    """With further items that earn nothing."""
    weights = np.full((packing.resources, len(copies)), weight)
    return Problem(
        np.append(packing.profit, 0 * copies),
        np.hstack((packing.weight, weights)),
        packing.capacity,
        np.append(packing.copies, copies),
        group=None if group is None or packing.group is None else np.append(packing.group, group),
    )


def _shift_groups(packing: Problem, required: Mask) -> tuple[Problem, Mask, int] | None:
    """In a group from which one is chosen, count from the least weights and the greatest profit.

    A group with a negative weight becomes such a group, with an item that stands for none.
    Returns the new problem, the items of those groups, and the profit that was taken out.
    """
    assert packing.group is not None
    signed = packing.group[(packing.weight < 0).any(axis=0) & (packing.group >= 0)]
    padded = np.unique(signed[~required[signed]])
    required[padded] = True
    packing = _extended(packing, 0, np.ones_like(padded), padded)
    assert packing.group is not None
    obliged = np.append(required, False)[packing.group]
    items = np.flatnonzero(obliged)
    if not len(items):
        return packing, obliged, 0
    items = items[np.argsort(packing.group[items], kind="stable")]
    is_first = np.diff(packing.group[items], prepend=-1) > 0
    starts, rank = np.flatnonzero(is_first), is_first.cumsum() - 1
    lightest = np.minimum.reduceat(packing.weight[:, items], starts, axis=1)
    best = np.maximum.reduceat(packing.profit[items], starts)
    packing.weight[:, items] -= lightest[:, rank]
    packing.profit[items] -= best[rank]
    packing.capacity = packing.capacity - lightest.sum(axis=1)
    if (abs(packing.weight) @ packing.copies.astype(float)).max() >= SAFE_TOTAL:
        return None
    return packing, obliged, int(best.sum())
