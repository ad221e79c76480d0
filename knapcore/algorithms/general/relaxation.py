"""Solves a problem's linear relaxation, by the method that suits its rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.general.kelley import kelley_duals
from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.general.simplex import Simplex
from knapcore.algorithms.problem import Floats
from knapcore.search.run import Run

#: How far `relax_perturbed` moves a profit: little, but well above the tolerances of the methods.
_PERTURBATION = 1e-4


def needs_simplex(problem: Presolved, run: Run) -> bool:
    """Kelley's method serves one resource, also beside a limit on the number of items. But it
    gives no counts, and with two rows and many copies a greedy guess at them is far off."""
    if problem.resources == 2 and problem.counted:
        return bool(problem.copies.max() > run.tuning[CoreParameters].few_copies)
    return problem.resources > 1


def relax(problem: Presolved, run: Run, profit: Floats | None = None) -> Lagrangian:
    """The Lagrangian relaxation at the optimal duals, whose bound is that of the linear one."""
    earned = problem.profit.astype(np.float64) if profit is None else profit
    if not needs_simplex(problem, run):
        return Lagrangian(problem, kelley_duals(problem, earned, run), earned)
    simplex = Simplex(problem, earned, run)
    dual = simplex.duals(problem.capacity[np.newaxis])[0]
    return Lagrangian(problem, dual, earned, simplex.counts())


def relax_roughly(problem: Presolved) -> Lagrangian:
    """For a first answer: every capacity is worth the same, and the items break even overall."""
    share = 1 / np.maximum(problem.capacity, 1)
    used = float(share @ problem.weight.sum(axis=1, dtype=np.float64))
    return Lagrangian(problem, share * (problem.profit.sum(dtype=np.float64) / (used or 1.0)))


def relax_perturbed(problem: Presolved, run: Run) -> Lagrangian:
    """The relaxation for slightly perturbed profits. It proves nothing.

    When many choices have no reduced cost, the true duals do not say which of them fill the
    knapsack together. These single out one such solution, and a varied core around it.
    """
    factor = np.random.default_rng(0).uniform(1 - _PERTURBATION, 1 + _PERTURBATION, problem.size)
    return with_probes(relax(problem, run, problem.profit * factor), run)


def with_probes(relaxed: Lagrangian, run: Run) -> Lagrangian:
    """Probe each basic item that has many copies: solve again with fewer of it, and with more.

    Its reduced cost is 0 at the optimal duals, so those leave its whole range open. At the duals
    of the probes it is not. With one resource the capacity alone bounds the one basic count.
    """
    problem, counts = relaxed.problem, relaxed.rounded
    few = run.tuning[CoreParameters].few_copies
    if counts is None or problem.copies.max() <= few:
        return relaxed
    basic = np.flatnonzero((counts < problem.copies) & (counts > 0))
    for item in basic[np.argsort(-problem.copies[basic])][: problem.resources].tolist():
        count, copies = counts[item], problem.copies[item]
        others = np.flatnonzero(problem.group == problem.group[item])
        for least, most in ((0, count - 1), (min(count + 2, copies), copies)):
            left = problem.copies.copy()
            left[others] = left[others] * (1 - least / copies)  # Their share of the group.
            left[item] = most - least
            room = np.maximum(problem.capacity - least * problem.weight[:, item], 0.0)
            simplex = Simplex(replace(problem, copies=left), relaxed.profit, run)
            dual = simplex.duals(room[np.newaxis])[0]
            relaxed.probes.append(Lagrangian(problem, dual, relaxed.profit))
    return relaxed
