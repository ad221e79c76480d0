"""The entry point for a problem with copies, groups, an item limit or several resources."""

from __future__ import annotations

from knapcore.kinds.branching import solve_branches
from knapcore.kinds.copies import solve_copies, solve_single_copies
from knapcore.kinds.groups import solve_groups
from knapcore.kinds.problem import Problem
from knapcore.kinds.reduction import reduce_problem
from knapcore.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: So few items in groups are searched in less time than it takes to choose a core of them.
FEW_ITEMS = 128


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
    if reduced.resources > 1 or (reduced.grouped and not (single and reduced.size <= FEW_ITEMS)):
        solve_branches(reduced, run, record)
    elif reduced.grouped:
        solve_groups(reduced, run, record)
    elif single:
        solve_single_copies(reduced, run, record, method)
    else:
        solve_copies(reduced, run, record, method)
    record.close()
