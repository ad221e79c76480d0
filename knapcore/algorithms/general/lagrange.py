"""The best prices for one resource, alone or with a limit on the number of items.

The bound is convex and piecewise linear in a price, and the solution that a price prefers gives a
tangent. Kelley's method keeps one tangent on each side of the minimum and tries where they cross.
Each try is one pass over the items, with no sorting, and about a dozen are enough.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.reduction import Floats, Reduced
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel, pointer, select
from knapcore.search.run import Run

#: Far more tries than exact arithmetic would need. Stopping early only weakens the bound.
MAX_TRIES = 100
#: A try that lifts the tangents by less than this share has only found rounding errors.
TOLERANCE = 1e-14


def lagrange_prices(problem: Reduced, profit: Floats, run: Run) -> Floats:
    """The price of the resource, and that of the count if there is a second resource."""
    # A column for each item with all its copies: the profit, the weight and the count.
    totals = np.empty((3, problem.size))
    totals[0], totals[1], totals[2] = profit, problem.weight[0], problem.weight[-1]
    totals *= problem.copies
    first, capacity = problem.first, problem.capacity.tolist()

    def relax(toll: float) -> tuple[float, float, float]:
        return _relax(totals, first, capacity[0], toll)

    price, earned, count = relax(0.0)
    if problem.resources == 1:
        return np.array([price])
    toll, limit = 0.0, capacity[1]
    over, under = (earned, count), (0.0, 0.0)
    for _ in range(MAX_TRIES if count > limit else 0):
        run.check()
        toll = max((over[0] - under[0]) / (over[1] - under[1]), 0.0)
        price, earned, count = relax(toll)
        if earned - toll * count <= over[0] * (1 + TOLERANCE) - toll * over[1]:
            break
        if count > limit:
            over = earned, count
        else:
            under = earned, count
    return np.array([price, toll])


@kernel
def _relax(totals: Floats, first: Ints, capacity: int, toll: float) -> tuple[float, float, float]:
    """The best price at this toll on the count, and the relaxed optimum's profit and count."""
    price = 0.0
    over = under = (0.0, 0.0, 0.0)
    for attempt in range(MAX_TRIES):
        tried = _prefer(totals, first, price, toll)
        if attempt == 0:
            if tried[1] <= capacity:
                return 0.0, tried[0], tried[2]
        elif tried[0] - price * tried[1] - toll * tried[2] <= (
            over[0] * (1 + TOLERANCE) - price * over[1] - toll * over[2]
        ):
            break
        if tried[1] > capacity:
            over = tried
        else:
            under = tried
        gain = over[0] - under[0] - toll * (over[2] - under[2])
        price = max(gain / (over[1] - under[1]), 0.0)
    share = (capacity - under[1]) / (over[1] - under[1])
    return price, under[0] + share * (over[0] - under[0]), under[2] + share * (over[2] - under[2])


@helper
def _prefer(totals: Floats, first: Ints, price: float, toll: float) -> tuple[float, float, float]:
    """The profit, weight and count of the solution with the greatest margin."""
    items = totals.shape[1]
    profit, weight, size = pointer(totals, 0), pointer(totals, items), pointer(totals, 2 * items)
    earned = used = count = 0.0
    for group in range(len(first) - 1):
        choice = group
        if len(first) <= items:
            best, choice = 0.0, first[group]
            for item in range(first[group], first[group + 1]):
                margin = profit[item] - price * weight[item] - toll * size[item]
                choice = select(margin > best, item, choice)
                best = max(best, margin)
        # A product, where a jump would be mispredicted half of the time.
        taken = profit[choice] - price * weight[choice] - toll * size[choice] > 0
        earned += taken * profit[choice]
        used += taken * weight[choice]
        count += taken * size[choice]
    return earned, used, count
