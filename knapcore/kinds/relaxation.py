"""Chooses how a problem's prices are found."""

from __future__ import annotations

import numpy as np

from knapcore.kinds.lagrange import lagrange_prices
from knapcore.kinds.linear import LinearProgram, with_program
from knapcore.kinds.prices import Prices
from knapcore.kinds.reduction import Floats, Reduced
from knapcore.search.run import Run

#: How far `untied_prices` moves a profit: little, but well above the tolerances of the solvers.
JITTER = 1e-4
#: Up to this many copies, the steps that flanks could save cost less than the flanks.
FEW_COPIES = 64


def best_prices(problem: Reduced, run: Run, profit: Floats | None = None) -> Prices:
    """The prices whose bound is that of the linear relaxation."""
    earned = problem.profit.astype(np.float64) if profit is None else profit
    # Beside a second resource, many copies are packed well only with the counts that HiGHS gives.
    few = problem.resources == 2 and problem.counted and problem.copies.max() <= FEW_COPIES
    if problem.resources == 1 or few:
        return Prices(problem, lagrange_prices(problem, earned, run), profit)
    price, guide = with_program(problem, earned, run, LinearProgram.optimum)
    return Prices(problem, price, profit, guide)


def untied_prices(problem: Reduced, run: Run) -> Prices:
    """The best prices for slightly shaken profits. They prove nothing.

    When many choices have no loss, the true prices do not say which of them fill the knapsack
    together. These single out one such solution, and a varied handful of choices around it.
    """
    shake = np.random.default_rng(0).uniform(1 - JITTER, 1 + JITTER, problem.size)
    profit = problem.profit * shake
    return flanked(best_prices(problem, run, profit), run, profit)


def flanked(prices: Prices, run: Run, profit: Floats | None = None) -> Prices:
    """The same prices, with flanks if they could leave a long range of counts unbounded.

    With one resource the capacity alone bounds the one such count.
    """
    problem = prices.problem
    if problem.resources > 1 and problem.copies.max() > FEW_COPIES:
        earned = problem.profit.astype(np.float64) if profit is None else profit
        found = with_program(problem, earned, run, LinearProgram.flanks)
        prices.flanks = [Prices(problem, price, profit) for price in found]
    return prices
