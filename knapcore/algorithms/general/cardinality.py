"""A limit on the number of items beside one resource, folded into that resource.

Add a large M to the weight of each copy and k·M to the capacity, so that no more than k copies
fit. Add a large M' to each profit, and fillers that have no more than M and M', so that every good
solution has exactly k. What is left is a problem with one resource, in which dominance works. With
M' = price·M - toll, for the best prices of the weight and of the count, its Dantzig bound is the
bound of the linear relaxation with both.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.general.prices import Prices
from knapcore.algorithms.general.reduction import Reduced, Subproblem
from knapcore.algorithms.general.relaxation import best_prices
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: M exceeds the least valid value by this factor if it can, so that rounding M' costs nothing.
HEADROOM = 64
#: Dominance only compares nodes with equal counts, so it is of little use with more than this many
#: counts to each item, as after the splitting of large copies.
MAX_COUNTS_PER_ITEM = 4
#: With more copies of an item than this, a limit on the count is too dear to add unasked.
MAX_CUT_COPIES = 32


def fold_count(prices: Prices, record: Record[Ints]) -> Subproblem | None:
    """The problem of `prices` with one resource, or None where that would overflow or not pay."""
    problem = prices.problem
    weight, size = problem.weight
    capacity, limit = problem.capacity.tolist()
    if limit > MAX_COUNTS_PER_ITEM * problem.size:
        return None
    price, toll = prices.price.tolist()
    # A solution with fewer than k copies, which may be too heavy, earns no more than k·M', the
    # value of the empty one. So it never beats a record.
    least_bonus = problem.most_profit()
    largest = INTEGER_LIMIT // (sum(size.tolist()) + limit + 1) - 1
    wanted = HEADROOM * max(capacity + 1, (least_bonus + toll) / price if price else 0.0)
    ballast = int(min(wanted, largest / 4, largest / 4 / price if price else wanted))
    bonus = max(round(price * ballast - toll), least_bonus)
    if ballast <= capacity or bonus > largest // 2:
        return None

    powers = 1 << np.arange(limit.bit_length() - 1)
    fillers = np.append(powers, limit - powers.sum())
    nothing = np.zeros_like(fillers)
    size = np.append(size, fillers)
    added = np.arange(1, len(fillers) + 1)
    folded = Reduced(
        profit=np.append(problem.profit, nothing) + bonus * size,
        weight=(np.append(weight, nothing) + ballast * size)[np.newaxis],
        capacity=np.array([capacity + ballast * limit]),
        copies=np.ones_like(size),
        first=np.append(problem.first, problem.size + added),
        group=np.append(problem.group, problem.groups - 1 + added),
        counted=False,
    )
    record.offer(0, lambda: np.zeros(problem.size, np.int64))
    return folded, Subrecord(
        record, lambda counts: counts[: problem.size], exact=True, offset=-bonus * limit
    )


def with_count_cut(prices: Prices, run: Run) -> Prices:
    """Prices for the same problem with the most copies that fit as a limit, if that lowers the
    bound. It does where profit rises with the count, and the relaxation packs part of one more.
    """
    problem = prices.problem
    if problem.copies.max() > MAX_CUT_COPIES:
        return prices
    fitting = best_prices(problem, run, np.ones(problem.size)).bound
    preferred = problem.group_max(problem.copies * (prices.margin > 0)).sum()
    if (
        preferred + problem.resources <= fitting
        or fitting >= problem.group_max(problem.copies).sum()
    ):
        return prices
    weight, capacity = problem.weight, problem.capacity
    if (weight[-1] == 1).all():
        if capacity[-1] == fitting:
            return prices
        weight, capacity = weight[:-1], capacity[:-1]
    limited = replace(
        problem,
        weight=np.vstack((weight, np.ones_like(problem.profit))),
        capacity=np.append(capacity, fitting),
        counted=True,
    )
    stronger = best_prices(limited, run)
    return stronger if stronger.bound < prices.bound else prices
