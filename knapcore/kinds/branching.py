"""Groups whose items come in too many copies to list each count as an option.

Prices leave few such groups undecided. Each is settled by a branch: one item without its rivals,
or the rivals without that item. An item without rivals can be split, however many copies it has.
"""

from __future__ import annotations

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from knapcore.kinds.cardinality import with_count_cut
from knapcore.kinds.core import solve_cores
from knapcore.kinds.options import may_crowd, outsiders
from knapcore.kinds.prices import Prices
from knapcore.kinds.reduction import Mask, Reduced, within
from knapcore.kinds.relaxation import best_prices
from knapcore.nodes import Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: A loss below this share of its group's margin means that the relaxation mixes two items.
MIXED = 1e-6


class _Contest(NamedTuple):
    favourite: int
    mixed: bool


def solve_branches(problem: Reduced, run: Run, record: Record[Ints]) -> None:
    """Search any problem to the end, the branch with the best bound first."""
    # A branch is its bound, the items that it excludes, and whether a dive would be a new one.
    # Of equal bounds the latest comes first, so that a run of ties ends in a solution.
    ticket = count(0, -1)
    branches = [(-record.bound, next(ticket), np.zeros(problem.size, np.bool_), True)]
    while branches and -branches[0][0] > record.value:
        record.tighten(-branches[0][0])
        _, _, excluded, dive = heapq.heappop(branches)
        outer: Record[Ints] = Subrecord(record, lambda counts: counts, exact=not branches)
        if (relaxed := _relax(problem, excluded, run, outer)) is None:
            continue
        prices, inner = relaxed
        if branches and outer.bound < -branches[0][0]:
            heapq.heappush(branches, (-outer.bound, next(ticket), excluded, dive))
            continue

        contest = _closest_contest(prices, inner)
        # While the relaxation mixes rivals, a branch gains more than a dive and costs less.
        if contest is not None and dive and not (contest.mixed and excluded.any()):
            _dive(prices, run, inner)
            contest, dive = _closest_contest(prices, inner), False
        if contest is None:
            solve_cores(prices, run, inner)
            continue
        # All the items that are not excluded fit, so the branch has every one of them, in order.
        item = np.flatnonzero(~excluded)[contest.favourite]
        alone = np.arange(problem.size) == item
        rivals = (problem.group == problem.group[item]) & ~alone
        heapq.heappush(branches, (-outer.bound, next(ticket), excluded | alone, True))
        heapq.heappush(
            branches, (-outer.bound, next(ticket), excluded | rivals, dive or contest.mixed)
        )


def _relax(
    problem: Reduced, excluded: Mask, run: Run, record: Record[Ints]
) -> tuple[Prices, Record[Ints]] | None:
    """The prices and the record of a branch, or None if they settle it."""
    if excluded.any():
        most = problem.copies * ~excluded
        if (branch := within(problem, np.zeros_like(most), most, record, exact=True)) is None:
            return None
        problem, record = branch
    prices = best_prices(problem, run)
    prices.improve(record)
    if not record.closed:
        prices = with_count_cut(prices, run)
        record.tighten(prices.bound)
    return None if record.closed else (prices, record)


def _closest_contest(prices: Prices, record: Record[Ints]) -> _Contest | None:
    """Of the groups with too many counts left, the one whose favourite has the closest rival."""
    problem = prices.problem
    if record.closed or not may_crowd(problem):
        return None
    least, most = prices.ranges(prices.allowance(record.value))
    rivals = np.flatnonzero(outsiders(prices, least, most))
    if not len(rivals):
        return None
    rival = rivals[prices.departure[rivals].argmin()]
    group = problem.group[rival]
    mixed = prices.departure[rival] <= MIXED * prices.best[group]
    return _Contest(int(prices.favourites()[group]), bool(mixed))


def _dive(prices: Prices, run: Run, record: Record[Ints]) -> None:
    """Solve the problem in which every group that may have too many counts has its favourite."""
    problem = prices.problem
    nothing = np.zeros_like(problem.copies)
    most = problem.copies * ~outsiders(prices, nothing, problem.copies)
    if (branch := within(problem, nothing, most, record, exact=False)) is not None:
        solve_branches(branch[0], run, branch[1])
