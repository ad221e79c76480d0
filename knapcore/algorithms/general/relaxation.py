"""Chooses how a problem's prices are found."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.lagrange import lagrange_prices
from knapcore.algorithms.general.prices import Prices
from knapcore.algorithms.general.reduction import Floats, Reduced
from knapcore.algorithms.general.sifting import flanking_prices, simplex_prices
from knapcore.search.run import Run

#: How far `untied_prices` moves a profit: little, but well above the tolerances of the solvers.
JITTER = 1e-4
#: Up to this many copies, the steps that flanks could save cost less than the flanks.
FEW_COPIES = 64


def needs_simplex(problem: Reduced) -> bool:
    """Whether HiGHS finds the prices. Beside a count, only its counts pack many copies well."""
    if problem.resources == 2 and problem.counted:
        return bool(problem.copies.max() > FEW_COPIES)
    return problem.resources > 1


def rough_prices(problem: Reduced) -> Prices:
    """Prices for a first answer: all capacities cost the same, and the items break even overall."""
    share = 1 / np.maximum(problem.capacity, 1)
    used = float(share @ problem.weight.sum(axis=1, dtype=np.float64))
    return Prices(problem, share * (problem.profit.sum(dtype=np.float64) / used))


def best_prices(problem: Reduced, run: Run, profit: Floats | None = None) -> Prices:
    """The prices whose bound is that of the linear relaxation."""
    earned = problem.profit.astype(np.float64) if profit is None else profit
    if needs_simplex(problem):
        return simplex_prices(problem, earned, run)
    return Prices(problem, lagrange_prices(problem, earned, run), earned)


def untied_prices(problem: Reduced, run: Run) -> Prices:
    """The best prices for slightly shaken profits. They prove nothing.

    When many choices have no loss, the true prices do not say which of them fill the knapsack
    together. These single out one such solution, and a varied handful of choices around it.
    """
    shake = np.random.default_rng(0).uniform(1 - JITTER, 1 + JITTER, problem.size)
    return flanked(best_prices(problem, run, problem.profit * shake), run)


def flanked(prices: Prices, run: Run) -> Prices:
    """The same prices, with flanks if they could leave a long range of counts unbounded.

    With one resource the capacity alone bounds the one such count.
    """
    problem = prices.problem
    if problem.resources > 1 and problem.copies.max() > FEW_COPIES:
        prices.flanks = flanking_prices(prices, run)
    return prices
