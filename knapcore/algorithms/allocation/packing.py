"""The packing problem within an allocation: its capacities, and for bins its conflicts."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.allocation.form import Allocation
from knapcore.algorithms.problem import Problem, Stock
from knapcore.exact.column import narrowed
from knapcore.search.run import Run


def as_knapsacks(form: Allocation) -> Problem:
    return Problem(form.profit[0].copy(), form.weight[0].copy(), form.capacity, form.copies)


def as_bins(form: Allocation, run: Run, stock: Stock | None) -> Problem:
    """Without a stock, the bins are like the first container."""
    weight, capacity = form.weight[0].copy(), form.capacity[:, : None if stock else 1]
    clash = None
    if form.conflicts:
        run.require(4 * form.size**2)
        clash = np.zeros((form.size, form.size), np.bool_)
        for rule in form.conflicts:
            clash[rule.first, rule.second] = clash[rule.second, rule.first] = True
    if (stock is not None or clash is not None) and not weight.any(axis=0).all():
        # Such an item still needs a suitable bin, so a count that never binds gives it a weight.
        total = narrowed([[sum(form.copies.tolist())] * capacity.shape[1]])
        weight, capacity = (
            np.vstack((weight, np.ones(form.size, np.int64))),
            np.vstack((capacity, total)),
        )
    nothing = np.zeros(form.size, np.int64)
    return Problem(
        nothing, weight, capacity.copy(), form.copies, form.copies, stock=stock, clash=clash
    )
