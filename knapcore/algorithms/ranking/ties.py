"""Chooses among the optima."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.problem import Problem, Rows, dot
from knapcore.exact.column import Integers, narrowed
from knapcore.model.packing import Packing
from knapcore.search.record import Record


def least_among_optima(
    problem: Problem, cost: Integers, value: int, optimum: Packing
) -> tuple[Problem, Record[Packing]]:
    """A problem whose optimum is the given one's cheapest, and a record that starts at `optimum`.

    No cost is negative. One unit of profit is made to outweigh all costs together, which keeps
    the kind of problem. For sharing, the value is instead held by a row for each class.
    """
    cost = np.where(problem.copies > 0, cost, 0).astype(object)
    spent = dot(cost[optimum.items], optimum.taken)
    if problem.classes is None:
        scale = dot(cost, problem.copies) + 1
        profit = narrowed(problem.profit.astype(object) * scale - cost)
        record = Record(value * scale - spent, value * scale, lambda: optimum)
        return replace(problem, profit=profit), record
    needed = narrowed([value] * len(problem.head_start))
    rows = Rows.of_entries(problem.classes, np.arange(problem.size), problem.profit, needed, needed)
    rows.high = rows.reach(problem.fewest, problem.copies)[1]
    covering = replace(problem, profit=narrowed(-cost), classes=None, head_start=())
    return covering.constrained(rows).tidied(), Record(-spent, 0, lambda: optimum)
