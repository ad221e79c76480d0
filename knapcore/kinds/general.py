"""The entry point for a problem with copies, groups, an item limit or several resources."""

from __future__ import annotations

import numpy as np

from knapcore.kinds.branching import solve_branches
from knapcore.kinds.copies import solve_copies, solve_single_copies
from knapcore.kinds.groups import solve_groups
from knapcore.kinds.multidimensional import search_without_prices
from knapcore.kinds.options import as_options, may_crowd
from knapcore.kinds.problem import Problem
from knapcore.kinds.reduction import Reduced, reduce_problem
from knapcore.nodes import Ints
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
    single = reduced.copies.max() == 1
    if reduced.resources > 1 and _choice_bits(reduced) <= FEW_BITS and not may_crowd(reduced):
        _solve_tiny(reduced, run, record)
    elif reduced.resources > 1 or (reduced.grouped and not (single and reduced.size <= FEW_ITEMS)):
        solve_branches(reduced, run, record)
    elif reduced.grouped:
        solve_groups(reduced, run, record)
    elif single:
        solve_single_copies(reduced, run, record, method)
    else:
        solve_copies(reduced, run, record, method)
    record.close()


def _choice_bits(problem: Reduced) -> float:
    """The binary logarithm of the number of solutions, were there no capacity."""
    return float(np.log2(1 + np.add.reduceat(problem.copies, problem.first[:-1])).sum())


def _solve_tiny(problem: Reduced, run: Run, record: Record[Ints]) -> None:
    if options := as_options(problem, 0 * problem.copies, problem.copies, record, exact=True):
        search_without_prices(options[0], run, options[1])
