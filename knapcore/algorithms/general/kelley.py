"""The optimal duals for one resource, alone or with a limit on the number of items.

The bound is convex and piecewise linear in a dual, and the solution of the Lagrangian relaxation
gives a tangent. Kelley's cutting-plane method keeps one tangent on each side of the minimum, and
tries where they cross. Each try is one pass over the items, and about a dozen are enough.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import helper, kernel, pointer, select
from knapcore.search.run import Run

#: Far more tries than exact arithmetic would need. Stopping early only weakens the bound.
MAX_TRIES = 100
#: A try that lifts the tangents by less than this share has only found rounding errors.
TOLERANCE = 1e-14


def kelley_duals(problem: Presolved, profit: Floats, run: Run) -> Floats:
    """The dual of the resource, and that of the count if there is a second resource."""
    # A column for each item with all its copies: the profit, the weight and the count.
    totals = np.empty((3, problem.size))
    totals[0], totals[1], totals[2] = profit, problem.weight[0], problem.weight[-1]
    totals *= problem.copies
    first, capacity = problem.first, problem.capacity.tolist()

    def relax(count_dual: float) -> tuple[float, float, float]:
        return _relax(totals, first, capacity[0], count_dual)

    dual, earned, count = relax(0.0)
    if problem.resources == 1:
        return np.array([dual])
    count_dual, limit = 0.0, capacity[1]
    over, under = (earned, count), (0.0, 0.0)
    for _ in range(MAX_TRIES if count > limit else 0):
        run.check()
        count_dual = max((over[0] - under[0]) / (over[1] - under[1]), 0.0)
        dual, earned, count = relax(count_dual)
        if earned - count_dual * count <= over[0] * (1 + TOLERANCE) - count_dual * over[1]:
            break
        if count > limit:
            over = earned, count
        else:
            under = earned, count
    return np.array([dual, count_dual])


@kernel
def _relax(
    totals: FloatMatrix, first: Ints, capacity: int, count_dual: float
) -> tuple[float, float, float]:
    """The best dual at this dual of the count, and the relaxed optimum's profit and count."""
    dual = 0.0
    over = under = (0.0, 0.0, 0.0)
    for attempt in range(MAX_TRIES):
        tried = _lagrangian_optimum(totals, first, dual, count_dual)
        if attempt == 0:
            if tried[1] <= capacity:
                return 0.0, tried[0], tried[2]
        elif tried[0] - dual * tried[1] - count_dual * tried[2] <= (
            over[0] * (1 + TOLERANCE) - dual * over[1] - count_dual * over[2]
        ):
            break
        if tried[1] > capacity:
            over = tried
        else:
            under = tried
        gain = over[0] - under[0] - count_dual * (over[2] - under[2])
        dual = max(gain / (over[1] - under[1]), 0.0)
    share = (capacity - under[1]) / (over[1] - under[1])
    return dual, under[0] + share * (over[0] - under[0]), under[2] + share * (over[2] - under[2])


@helper
def _lagrangian_optimum(
    totals: Floats, first: Ints, dual: float, count_dual: float
) -> tuple[float, float, float]:
    """The profit, weight and count of the solution with the greatest reduced profit."""
    items = totals.shape[1]
    profit, weight, size = pointer(totals, 0), pointer(totals, items), pointer(totals, 2 * items)
    earned = used = count = 0.0
    for group in range(len(first) - 1):
        choice = group
        if len(first) <= items:
            best, choice = 0.0, first[group]
            for item in range(first[group], first[group + 1]):
                reduced = profit[item] - dual * weight[item] - count_dual * size[item]
                choice = select(reduced > best, item, choice)
                best = max(best, reduced)
        # A product, where a jump would be mispredicted half of the time.
        taken = profit[choice] - dual * weight[choice] - count_dual * size[choice] > 0
        earned += taken * profit[choice]
        used += taken * weight[choice]
        count += taken * size[choice]
    return earned, used, count
