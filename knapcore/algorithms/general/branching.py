"""Groups whose items come in too many copies to list each count as an option.

Prices leave few such groups undecided. Each is settled by a branch: one item without its rivals,
or the rivals without that item. An item without rivals can be split, however many copies it has.
"""

from __future__ import annotations

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.general.cardinality import with_count_cut
from knapcore.algorithms.general.core import solve_cores
from knapcore.algorithms.general.options import may_crowd, outsiders
from knapcore.algorithms.general.prices import Prices
from knapcore.algorithms.general.reduction import Mask, Reduced, within
from knapcore.algorithms.general.relaxation import best_prices
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: A loss below this share of its group's margin means that the relaxation mixes two items.
MIXED = 1e-6


class _Contest(NamedTuple):
    favourite: int
    mixed: bool


class _Branch(NamedTuple):
    """A problem without some items. Tuples sort by falling bound, then with the latest first, so
    that a run of equal bounds ends in a solution."""

    minus_bound: int
    ticket: int
    excluded: Mask
    parent_bound: int
    dived: bool  # Whether a dive would repeat one of an ancestor.


def solve_branches(problem: Reduced, run: Run, record: Record[Ints]) -> None:
    """Search any problem to the end, the branch with the best bound first."""
    tickets = count(0, -1)
    nothing = np.zeros(problem.size, np.bool_)
    branches = [_Branch(-record.bound, next(tickets), nothing, record.bound + 1, dived=False)]
    while branches and -branches[0].minus_bound > record.value:
        branch = heapq.heappop(branches)
        record.tighten(-branch.minus_bound)
        outer: Record[Ints] = Subrecord(record, lambda counts: counts, exact=not branches)
        if (relaxed := _relax(problem, branch.excluded, run, outer)) is None:
            continue
        prices, inner = relaxed
        if branches and -outer.bound > branches[0].minus_bound:
            heapq.heappush(branches, branch._replace(minus_bound=-outer.bound))
            continue

        contest, dived = _closest_contest(prices, inner), branch.dived
        # While parting the rivals that the relaxation mixes lowers the bound, a dive is premature.
        if contest and not dived and not (contest.mixed and outer.bound < branch.parent_bound):
            _dive(prices, run, inner)
            contest, dived = _closest_contest(prices, inner), True
        if contest is None:
            solve_cores(prices, run, inner)
            continue
        # All the items that are not excluded fit, so the branch has every one of them, in order.
        item = np.flatnonzero(~branch.excluded)[contest.favourite]
        alone = np.arange(problem.size) == item
        rivals = (problem.group == problem.group[item]) & ~alone
        for gone, repeats in ((alone, False), (rivals, dived and not contest.mixed)):
            excluded = branch.excluded | gone
            child = _Branch(-outer.bound, next(tickets), excluded, outer.bound, repeats)
            heapq.heappush(branches, child)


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
        run.check()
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
