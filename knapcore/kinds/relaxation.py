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


def best_prices(problem: Reduced, run: Run, profit: Floats | None = None) -> Prices:
    """The prices whose bound is that of the linear relaxation."""
    earned = problem.profit.astype(np.float64) if profit is None else profit
    if problem.resources <= 1 + problem.counted:
        return Prices(problem, lagrange_prices(problem, earned, run), profit)
    price, guide = with_program(problem, earned, run, LinearProgram.optimum)
    return Prices(problem, price, profit, guide)


def untied_prices(problem: Reduced, run: Run) -> Prices:
    """The best prices for slightly shaken profits. They prove nothing.

    When many choices have no loss, the true prices do not say which of them fill the knapsack
    together. These single out one such solution, and a varied handful of choices around it.
    """
    shake = np.random.default_rng(0).uniform(1 - JITTER, 1 + JITTER, problem.size)
    return best_prices(problem, run, problem.profit * shake)
