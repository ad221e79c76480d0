"""Solves a problem through cores of rising size: the choices with the least loss.

Everything outside a core stays as the prices prefer it. Small cores give a good incumbent at
little cost, the incumbent rules out most choices for good, and the last core holds all the others.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.cardinality import fold_count
from knapcore.algorithms.general.groups import solve_groups
from knapcore.algorithms.general.multidimensional import search_resources
from knapcore.algorithms.general.options import as_options, may_crowd, outsiders
from knapcore.algorithms.general.prices import TIE, Prices
from knapcore.algorithms.general.reduction import Reduced
from knapcore.algorithms.general.relaxation import best_prices, flanked, untied_prices
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The items in the first core, and the growth from one core to the next.
FIRST_CORE, GROWTH = 32, 2
#: The most options for the leading digit of a count, where dominance does not merge equal counts.
DIGITS = 7


def solve_cores(prices: Prices, run: Run, record: Record[Ints]) -> None:
    """Close the record, which must be good enough to leave no group too many counts to list."""
    if record.closed:
        return
    problem, prices = prices.problem, flanked(prices, run)
    losses = np.sort(prices.departure)
    ranking, ranked = prices, losses
    size, effort = FIRST_CORE, 0
    while not record.closed:
        run.check()
        allowance = prices.allowance(record.value)
        exact = bool(losses.searchsorted(allowance, side="right") <= GROWTH * size)
        if exact:
            least, most = prices.ranges(allowance)
        else:
            if ranking is prices and losses[size] <= TIE * prices.cost.mean():
                ranking = untied_prices(problem, run)
                ranked = np.sort(ranking.departure)
            least, most = ranking.ranges(ranked[size])
            if may_crowd(problem):
                most[outsiders(ranking, least, most)] = 0
                np.minimum(least, most, out=least)
        digits = 1 if problem.resources == 1 else DIGITS
        if options := as_options(problem, least, most, record, exact=exact, digits=digits):
            _search(options[0], run, options[1], effort, prove=exact)
            if exact and options[1].closed:
                record.close()
        size, effort = GROWTH * size, effort + 1


def _search(problem: Reduced, run: Run, record: Record[Ints], effort: int, *, prove: bool) -> None:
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
        search_resources(prices, run, record, effort, prove=prove)
