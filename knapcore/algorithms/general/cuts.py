"""Turns duals into cuts in exact integers, and those into the plan of a search.

A cut is the Lagrangian bound of some duals over the groups that are still undecided. The duals are
rounded to integer multipliers first, and all else is exact, so any duals give a valid cut.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.plan import Cuts, Plan
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import helper, kernel

#: A capacity of more bits than this leaves too few for a multiplier.
_CAPACITY_BITS = 40
#: The bits that a multiplier has if there is room.
_MULTIPLIER_BITS = 24
#: The total profit is shifted up to this many bits at most. Duals at deep nodes need the rest.
_PROFIT_BITS = 58


def plan_with_cuts(problem: Presolved, duals: Floats, uses: Ints, used: Ints) -> Plan:
    """The plan with a step for each group of a problem with single copies.

    `duals` has a row for each cut, and `uses` lists the rows that one step after another uses.
    Step k has `used[k]` of them, at least one.
    """
    plan, multiplier, shift = _in_integers(problem, duals)
    first, offset = np.append(0, used.cumsum()), np.empty_like(uses)
    latest, profit = np.zeros((2, len(duals)), np.int64), problem.profit << shift
    _offsets(multiplier, profit, plan.weight, problem.first, uses, first, latest, offset)
    return replace(plan, cuts=Cuts(multiplier[uses], offset, first, np.full(plan.steps, shift)))


def plan_with_estimates(problem: Presolved, slopes: Floats, constants: Floats) -> Plan:
    """The same with any linear functions as cuts, which then prove nothing.

    `constants` has shape (steps, cuts), and `slopes` one more axis, for the resources.
    """
    plan, multiplier, shift = _in_integers(problem, slopes.reshape(-1, problem.resources))
    room = (INTEGER_LIMIT - (abs(multiplier) * plan.capacity).sum(axis=1)) * (1 - 1e-9)
    offset = np.nan_to_num(constants.ravel() * 2.0**shift).clip(-room, room).astype(np.int64)
    first = np.arange(plan.steps + 1) * constants.shape[1]
    return replace(plan, cuts=Cuts(multiplier, offset, first, np.full(plan.steps, shift)))


def _in_integers(problem: Presolved, duals: Floats) -> tuple[Plan, Ints, int]:
    """The plan without its cuts, a row of multipliers for each of duals, and their shift."""
    # A huge resource gets a coarse copy, which the cuts use in its place. The copy is rounded
    # down, so every solution keeps to it.
    excess = np.array([max(c.bit_length() - _CAPACITY_BITS, 0) for c in problem.capacity.tolist()])
    huge = np.flatnonzero(excess)
    weight = np.concatenate((problem.weight, problem.weight[huge] >> excess[huge, np.newaxis]))
    capacity = np.append(problem.capacity, problem.capacity[huge] >> excess[huge])
    row = np.arange(problem.resources)
    row[huge] = problem.resources + np.arange(len(huge))

    greatest = problem.greatest_value()
    bits = min(int(capacity[row].max()).bit_length() + _MULTIPLIER_BITS, _PROFIT_BITS)
    shift = max(bits - greatest.bit_length(), 0)
    scaled = np.zeros((len(duals), len(capacity)))
    scaled[:, row] = np.rint(duals * 2.0 ** (shift + excess))
    # Multipliers whose sums could overflow are replaced by 0, which never do.
    reach = (abs(scaled) * np.maximum(capacity, 1)).sum(axis=1)
    scaled[~(reach <= (INTEGER_LIMIT - (greatest << shift)) * (1 - 1e-9))] = 0
    branching = int(np.diff(problem.first).max())
    plan = Plan(capacity, weight, problem.profit, problem.first, branching, dominance=False)
    return plan, scaled.astype(np.int64), shift


@kernel
def _offsets(
    multiplier: IntMatrix,
    profit: Ints,
    weight: IntMatrix,
    first_item: Ints,
    uses: Ints,
    first_use: Ints,
    latest: IntMatrix,
    offset: Ints,
) -> None:
    """For each use of a cut, the sum of the best reduced profits of the later groups.

    It goes backward. `latest` holds each cut's sum so far, and the number of groups in it.
    """
    steps = len(first_item) - 1
    for step in range(steps - 1, -1, -1):
        for use in range(first_use[step], first_use[step + 1]):
            cut = uses[use]
            for group in range(step + 1, steps - latest[1, cut]):
                items = first_item[group], first_item[group + 1]
                latest[0, cut] += _best_reduced_profit(multiplier[cut], profit, weight, *items)
            latest[1, cut], offset[use] = steps - step - 1, latest[0, cut]


@helper
def _best_reduced_profit(multiplier: Ints, profit: Ints, weight: Ints, start: int, end: int) -> int:
    best = 0
    for item in range(start, end):
        reduced = profit[item]
        for row in range(len(weight)):
            reduced -= multiplier[row] * weight[row, item]
        best = max(best, reduced)
    return best
