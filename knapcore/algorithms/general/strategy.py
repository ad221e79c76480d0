"""The entry point for a problem with copies, groups, an item limit or several resources."""

from __future__ import annotations

import math

import numpy as np

from knapcore.algorithms.general.branching import solve_branches
from knapcore.algorithms.general.copies import solve_copies, solve_single_copies
from knapcore.algorithms.general.groups import solve_groups
from knapcore.algorithms.general.merging import merge_equal_items
from knapcore.algorithms.general.multidimensional import search_without_prices
from knapcore.algorithms.general.options import as_options, may_crowd
from knapcore.algorithms.general.problem import Problem
from knapcore.algorithms.general.reduction import Reduced, reduce_problem
from knapcore.algorithms.general.relaxation import needs_simplex, rough_prices
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: So few items in groups are searched in less time than it takes to choose a core of them.
FEW_ITEMS = 128
#: Up to 2 to this power solutions are searched in less time than it takes to start HiGHS.
FEW_BITS = 16


def solve_general(problem: Problem, run: Run, record: Record[Ints], method: str = "auto") -> None:
    """Close `record`, or raise LimitReached. A solution is the count of each item.

    `method` applies if the problem is, or splits into, one 0-1 problem. The paper has no method
    for the others.
    """
    if (subproblem := reduce_problem(problem, record)) is None:
        return
    reduced, record = subproblem
    record.tighten(reduced.most_profit())
    if reduced.resources > 1:
        _solve_several_resources(reduced, run, record)
    elif reduced.copies.max() > 1:
        if reduced.grouped:
            solve_branches(reduced, run, record)
        else:
            solve_copies(reduced, run, record, method)
    elif not reduced.grouped:
        solve_single_copies(reduced, run, record, method)
    elif reduced.size <= FEW_ITEMS:
        solve_groups(reduced, run, record)
    else:
        solve_branches(reduced, run, record)
    record.close()


def _solve_several_resources(problem: Reduced, run: Run, record: Record[Ints]) -> None:
    simplex = needs_simplex(problem)
    if simplex or run.deadline < math.inf:
        rough_prices(problem).improve(record)  # The time may run out before the best prices.
    if simplex:
        run.check()
        problem, record = merge_equal_items(problem, record) or (problem, record)
    choices = 1 + np.add.reduceat(problem.copies, problem.first[:-1])
    if np.log2(choices).sum() > FEW_BITS or may_crowd(problem):
        solve_branches(problem, run, record)
    elif options := as_options(problem, 0 * problem.copies, problem.copies, record, exact=True):
        search_without_prices(options[0], run, options[1])
