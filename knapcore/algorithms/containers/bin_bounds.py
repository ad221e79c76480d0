"""Lower bounds on the number of bins that need no search."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import INTEGER_LIMIT, Ints


def least_bins(problem: Problem) -> int:
    """The best bound from any one row."""
    rows = zip(problem.weight, problem.capacity[:, 0].tolist(), strict=True)
    return max(_least_bins(weight, problem.copies, capacity) for weight, capacity in rows)


def _least_bins(weight: Ints, copies: Ints, capacity: int) -> int:
    order = np.flatnonzero(weight)
    if not len(order):
        return 0
    order = order[np.argsort(weight[order], kind="stable")]
    weight, copies = weight[order], copies[order]
    if capacity * (int(copies.sum()) + 1) >= INTEGER_LIMIT:
        weight, copies = weight.astype(object), copies.astype(object)
    # The copies and the weight of the items before each one.
    count, load = np.append(0, copies.cumsum()), np.append(0, (weight * copies).cumsum())
    return int(
        max(_by_weight(weight, count, load, capacity), _by_count(weight, count, load, capacity))
    )


def _by_weight(weight: Ints, count: Ints, load: Ints, capacity: int) -> int:
    """Martello and Toth's L2. For a threshold k of at most half a bin, ignore the items below k.
    Then an item that leaves less than k has its bin to itself, and so weighs a whole one."""
    small = np.arange(np.searchsorted(weight, capacity // 2, side="right"))
    large = np.searchsorted(weight, capacity - weight[small], side="right")
    bounds = count[-1] - count[large] - (load[small] - load[large]) // capacity
    return int(bounds.max(initial=0))


def _by_count(weight: Ints, count: Ints, load: Ints, capacity: int) -> int:
    """Of the items from some weight up, a bin holds no more than it does of their lightest."""
    full = load[:-1] + capacity
    partial = np.minimum(np.searchsorted(load, full, side="right") - 1, len(weight) - 1)
    per_bin = count[partial] - count[:-1] + (full - load[partial]) // weight[partial]
    return int((-((count[:-1] - count[-1]) // per_bin)).max())
