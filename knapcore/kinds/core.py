"""Solves a problem through cores of rising size: the choices with the least loss.

Everything outside a core stays as the prices prefer it. Small cores give a good incumbent at
little cost, the incumbent rules out most choices for good, and the last core holds all the others.
"""

from __future__ import annotations

import numpy as np

from knapcore.kinds.cardinality import fold_count
from knapcore.kinds.groups import solve_groups
from knapcore.kinds.multidimensional import search_resources
from knapcore.kinds.options import as_options, rivalled
from knapcore.kinds.prices import Prices
from knapcore.kinds.reduction import Mask, Reduced
from knapcore.kinds.relaxation import best_prices, untied_prices
from knapcore.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The items in the first core, and the growth from one core to the next.
FIRST_CORE, GROWTH = 32, 2
#: An item with rivals and more counts than this is branched on, not listed count by count.
MAX_LISTED_COUNTS = 256


def solve_cores(problem: Reduced, run: Run, record: Record[Ints]) -> int | None:
    """Close the record, or return an item that has too many counts for that while it has rivals."""
    prices = best_prices(problem, run)
    prices.offer_greedy(record)
    record.tighten(prices.bound)
    losses = np.sort(prices.departures())
    ranking, ranked = prices, losses
    size, effort, settled = FIRST_CORE, 0, False
    while not record.closed:
        allowance = prices.allowance(record.value)
        exact = bool(np.searchsorted(losses, allowance, side="right") <= GROWTH * size)
        if exact:
            least, most = prices.ranges(allowance)
        else:
            if ranking is prices and losses[size] <= prices.noise:
                ranking = untied_prices(problem, run)
                ranked = np.sort(ranking.departures())
            least, most = ranking.ranges(ranked[size])

        counts = (most - least) * rivalled(problem, most) if problem.grouped else most[:0]
        if counts.max(initial=0) > MAX_LISTED_COUNTS:
            if exact and settled:
                return int(counts.argmax())
            # A better incumbent may yet narrow the ranges, so branching waits for one more round.
            _keep_favourites(ranking, counts > MAX_LISTED_COUNTS, least, most)
            exact, settled = False, exact
        if (options := as_options(problem, least, most, record, exact=exact)) is not None:
            _search(options[0], run, options[1], effort, last=exact)
            if exact and options[1].closed:
                record.close()
        size, effort = GROWTH * size, effort + 1
    return None


def _keep_favourites(prices: Prices, wide: Mask, least: Ints, most: Ints) -> None:
    """Leave one item open in each group that has a wide one: that with the best margin."""
    problem = prices.problem
    margin = np.where(most > 0, np.maximum(prices.margin * most, prices.margin), -np.inf)
    favourites = np.lexsort((-margin, problem.group))[problem.first[:-1]]
    closed = problem.group_max(wide)[problem.group]
    closed[favourites] = False
    least[closed] = most[closed] = 0


def _search(problem: Reduced, run: Run, record: Record[Ints], effort: int, *, last: bool) -> None:
    """Search a problem with one copy of each item. With several resources it may stay open."""
    if record.closed:
        return
    if problem.resources == 1:
        solve_groups(problem, run, record)
        return
    prices = best_prices(problem, run)
    record.tighten(prices.bound)
    if record.closed:
        return
    if problem.resources == 2 and problem.counted and (folded := fold_count(prices, record)):
        solve_groups(folded[0], run, folded[1])
    else:
        search_resources(prices, run, record, effort, last=last)
