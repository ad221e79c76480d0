"""The linear relaxation of a large problem, by small ones.

The simplex method takes quadratic time in the number of items, and cannot be stopped in the middle
of a long pivot. But a sample of the items gives nearly the right prices, and at those only a few
choices are in doubt.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from knapcore.algorithms.general.linear import LinearProgram, with_program
from knapcore.algorithms.general.prices import Prices
from knapcore.algorithms.general.reduction import Floats, Mask, Reduced
from knapcore.interface.nodes import Ints
from knapcore.search.run import Run

#: HiGHS solves a relaxation of this many items in a few milliseconds.
DIRECT_ITEMS = 1500
#: A sample has one item in this many. It keeps whole groups if there are at least MANY_GROUPS.
THINNING, MANY_GROUPS = 4, 256
#: A sample's prices misjudge about sqrt(items * resources) choices. This many times that are open.
DOUBT = 4


def simplex_prices(problem: Reduced, profit: Floats, run: Run) -> Prices:
    """The best prices for these profits, with a guide."""
    if problem.size <= DIRECT_ITEMS:
        price, guide = with_program(problem, profit, run, LinearProgram.optimum)
        return Prices(problem, price, profit, guide)
    best = Prices(problem, simplex_prices(*_sample(problem, profit), run).price, profit)
    count = _doubtful_count(problem)
    while True:
        run.check()
        doubtful, counts = _doubtful(best, count)
        small, earned = _with_lump(problem, profit, doubtful, counts)
        price, guide = with_program(small, earned, run, LinearProgram.optimum)
        if guide is not None:
            counts[doubtful] = guide[: np.count_nonzero(doubtful)]
        prices = Prices(problem, price, profit, counts)
        # Equal bounds mean that no choice outside the small problem gains at its prices.
        if doubtful.all() or prices.total <= Prices(small, price, earned).total + 4 * prices.noise:
            return prices
        best, count = min(best, prices, key=lambda either: either.total), 2 * count


def flanking_prices(prices: Prices, run: Run) -> list[Prices]:
    """See `LinearProgram.flanks`. `prices` are the best ones."""
    problem, profit = prices.problem, prices.profit
    small = problem, profit
    if problem.size > DIRECT_ITEMS:
        small = _with_lump(problem, profit, *_doubtful(prices, _doubtful_count(problem)))
    found = with_program(*small, run, LinearProgram.flanks)
    return [Prices(problem, price, profit) for price in found]


def _sample(problem: Reduced, profit: Floats) -> tuple[Reduced, Floats]:
    random = np.random.default_rng(0)
    if problem.groups < MANY_GROUPS:
        kept = random.permutation(problem.size) % THINNING == 0
        return _part(problem, kept), profit[kept]
    kept = (random.permutation(problem.groups) % THINNING == 0)[problem.group]
    return replace(_part(problem, kept), capacity=problem.capacity // THINNING), profit[kept]


def _doubtful_count(problem: Reduced) -> int:
    return DOUBT * math.isqrt(problem.size * problem.resources)


def _doubtful(prices: Prices, count: int) -> tuple[Mask, Ints]:
    """The `count` items of least loss with their groups' favourites, and the others' counts."""
    problem = prices.problem
    doubtful = np.zeros(problem.size, np.bool_)
    doubtful[np.argpartition(prices.departure, min(count, problem.size) - 1)[:count]] = True
    favourites = prices.favourites()
    doubtful[favourites] = problem.group_max(doubtful)
    taken = favourites[~doubtful[favourites] & (prices.best > 0)]
    counts = np.zeros_like(problem.copies)
    counts[taken] = problem.copies[taken]
    return doubtful, counts


def _with_lump(
    problem: Reduced, profit: Floats, kept: Mask, counts: Ints
) -> tuple[Reduced, Floats]:
    """The items that are kept, and one more that stands for all of `counts`."""
    part = _part(problem, kept)
    if not counts.any():
        return part, profit[kept]
    lumped = replace(
        part,
        profit=np.append(part.profit, problem.profit @ counts),
        weight=np.column_stack((part.weight, problem.weight @ counts)),
        copies=np.append(part.copies, 1),
        first=np.append(part.first, part.size + 1),
        group=np.append(part.group, part.groups),
    )
    return lumped, np.append(profit[kept], (profit * counts).sum())


def _part(problem: Reduced, kept: Mask) -> Reduced:
    starts = np.diff(problem.group[kept], prepend=-1) > 0
    return replace(
        problem,
        profit=problem.profit[kept],
        weight=problem.weight.compress(kept, axis=1),
        copies=problem.copies[kept],
        first=np.flatnonzero(np.append(starts, True)),
        group=starts.cumsum() - 1,
    )
