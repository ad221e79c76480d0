"""Beam search over several resources, ranked by an estimate of each node's chance of a good end.

A bound is a poor guide here: it favours nodes that only fractions of items could complete. So let
the undecided groups choose at random, each option with a chance that falls exponentially with its
reduced cost, on a scale called the *temperature*. What they use is then about normally distributed.
A node's score is its Lagrangian value, less the temperature times half the squared Mahalanobis
distance of its room from that use. Its tangents in random directions serve as the cuts of a step,
so any backend can rank by it. They are no bounds, and the search proves nothing.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from knapcore.algorithms.general.cuts import plan_with_estimates
from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.ordering import counts_of, in_search_order
from knapcore.algorithms.general.parameters import BeamParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.beam import beam_search
from knapcore.search.record import Multiplied, Record, Subrecord
from knapcore.search.run import Run

#: The distance is measured in the tightest resources only, as it takes cubic time.
_MAX_RESOURCES = 48
#: Profits are multiplied until the temperature is this many units, as scores are whole numbers.
_RESOLUTION = 32
#: The least variance of a slack: a whole number that is seldom other than 0.
_LEAST_VARIANCE = 0.03
#: Newton's method ends at this decrement, or after so many steps.
_DECREMENT, _NEWTON_STEPS = 0.1, 30


def temperature(relaxed: Lagrangian, value: int, run: Run) -> float:
    """The reduced cost of a typical change in a good solution: a share of the gap.

    A poor incumbent overstates the gap, so the reduced costs themselves set a limit.
    """
    tuning, resources = run.tuning[BeamParameters], relaxed.problem.resources
    share = (relaxed.gap(value) + 1) / (tuning.changes + tuning.changes_per_resource * resources)
    place = min(resources + tuning.cheap_changes, relaxed.problem.size - 1)
    return float(np.clip(np.partition(relaxed.reduced_cost, place)[place], share / 4, share))


def search_beam(
    relaxed: Lagrangian, heat: float, width: int, run: Run, record: Record[Ints]
) -> None:
    """Improve the record of a problem with single copies, at the temperature `heat`."""
    if relaxed.bound <= record.value:
        return
    tuning = run.tuning[BeamParameters]
    problem, order = in_search_order(relaxed, heat)
    directions = tuning.directions + round(tuning.directions_per_resource * problem.resources)
    slopes, constants = _tangents(problem, relaxed.dual, heat, directions, tuning.radius)
    factor = max(
        min(math.ceil(_RESOLUTION / heat), (INTEGER_LIMIT >> 8) // problem.greatest_value()), 1
    )
    finer = replace(problem, profit=problem.profit * factor)
    plan = plan_with_estimates(finer, slopes * factor, constants * factor)
    steps = Subrecord(record, partial(counts_of, problem, order), exact=False)
    beam_search(plan, run, Multiplied(steps, factor), width)


def _tangents(
    problem: Presolved, dual: Floats, heat: float, directions: int, radius: float
) -> tuple[Floats, Floats]:
    """The slopes, of shape (steps, cuts, resources), and the constants of each step's cuts."""
    unit = np.maximum(problem.weight.max(axis=1), 1.0)
    rows = np.argsort(-dual * unit)[:_MAX_RESOURCES]
    others = dual.copy()
    others[rows] = 0.0
    # From here on weights are in units of the heaviest, and profits in units of the temperature.
    unit, profit = (
        unit[rows],
        (problem.profit - (others[:, np.newaxis] * problem.weight).sum(0)) / heat,
    )
    weight = problem.weight[rows] / unit[:, np.newaxis]
    model = _Choices(problem, weight, profit)
    smooth = model.balance(dual[rows] * unit / heat + 1, problem.capacity[rows] / unit)

    chance, best = model.chances(smooth)
    means = model.by_group(chance * weight).T
    squares = model.by_group(chance * weight * weight[:, np.newaxis]).T
    spread = _later_sums(squares - means[:, np.newaxis] * means[..., np.newaxis])
    # A slack is exponential, with the inverse of its dual as its mean and deviation.
    centre = _later_sums(means) + 1 / smooth
    spread += np.diag(smooth**-2 + np.maximum(_LEAST_VARIANCE / unit**2, 1e-9))

    random = np.random.default_rng(problem.size).standard_normal((len(best), len(rows), directions))
    length = radius * math.sqrt(len(rows))
    random *= length / np.linalg.norm(random, axis=1, keepdims=True)
    half = np.linalg.solve(np.linalg.cholesky(spread).swapaxes(1, 2), random).swapaxes(1, 2)
    tilt = np.concatenate((half, -half), axis=1)
    constants = (tilt * centre[:, np.newaxis]).sum(axis=2) + _later_sums(best)[:, np.newaxis]
    slopes = np.tile(others, (*constants.shape, 1))
    slopes[..., rows] = (smooth - tilt) * (heat / unit)
    return slopes, (constants + length**2 / 2) * heat


class _Choices:
    """The groups as independent random choices, at a temperature of 1."""

    def __init__(self, problem: Presolved, weight: Floats, profit: Floats) -> None:
        self._problem, self._weight, self._profit = problem, weight, profit

    def by_group(self, values: Floats) -> Floats:
        problem = self._problem
        return np.add.reduceat(values, problem.first[:-1], axis=-1) if problem.grouped else values

    def chances(self, dual: Floats) -> tuple[Floats, Floats]:
        """Each item's chance, and each group's best reduced profit."""
        reduced, group = self._profit - dual @ self._weight, self._problem.group
        best = np.maximum(self._problem.group_max(reduced), 0.0)
        odds = np.exp(np.maximum(reduced - best[group], -50))
        return odds / (self.by_group(odds) + np.exp(-np.minimum(best, 50)))[group], best

    def balance(self, dual: Floats, capacity: Floats) -> Floats:
        """The duals at which the expected use and slack meet the capacity: Newton's method."""
        weight = self._weight
        for _ in range(_NEWTON_STEPS):
            expected = self.chances(dual)[0] * weight
            means = self.by_group(expected)
            excess = means.sum(axis=1) + 1 / dual - capacity
            spread = expected @ weight.T - means @ means.T + np.diag(dual**-2 + 1e-9)
            step = np.linalg.solve(spread, excess)
            decrement = math.sqrt(max(step @ excess, 0.0))
            dual = np.maximum(dual + step / (1 + decrement), dual / 4)
            if decrement < _DECREMENT:
                break
        return dual


def _later_sums(values: Floats) -> Floats:
    """For each step, the sum over the steps after it."""
    sums = np.zeros_like(values)
    np.cumsum(values[:0:-1], axis=0, out=sums[-2::-1])
    return sums
