"""The entry point for a problem with copies, groups, an item limit or several resources."""

from __future__ import annotations

import numpy as np

from knapcore.kinds.copies import solve_copies, solve_single_copies
from knapcore.kinds.core import solve_cores
from knapcore.kinds.problem import Problem
from knapcore.kinds.reduction import Mask, Reduced, reduce_problem, within
from knapcore.nodes import Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


def solve_general(problem: Problem, run: Run, record: Record[Ints], method: str = "auto") -> None:
    """Close `record`, or raise LimitReached. A solution is the count of each item.

    `method` applies if the problem is, or splits into, one 0-1 problem. The paper has no method
    for the others.
    """
    if (subproblem := reduce_problem(problem, record)) is None:
        return
    reduced, record = subproblem
    record.tighten(reduced.most_profit())
    if reduced.grouped or reduced.resources > 1:
        _solve_branches(reduced, run, record)
    elif reduced.copies.max() > 1:
        solve_copies(reduced, run, record, method)
    else:
        solve_single_copies(reduced, run, record, method)
    record.close()


def _solve_branches(problem: Reduced, run: Run, record: Record[Ints]) -> None:
    """Solve by cores. Where they name an item, try it without its rivals and them without it."""
    branches = [(np.zeros(problem.size, np.bool_), record.bound)]
    while branches and not record.closed:
        run.check()
        excluded, bound = branches.pop()
        if bound > record.value:
            part: Record[Ints] = Subrecord(record, lambda counts: counts, exact=not branches)
            if (item := _solve_without(problem, excluded, run, part)) is not None:
                bound = min(bound, part.bound)
                alone = np.arange(problem.size) == item
                rivals = (problem.group == problem.group[item]) & ~alone
                branches += [(excluded | alone, bound), (excluded | rivals, bound)]
        record.tighten(max((bound for _, bound in branches), default=record.value))


def _solve_without(problem: Reduced, excluded: Mask, run: Run, record: Record[Ints]) -> int | None:
    """`solve_cores` without some items."""
    if not excluded.any():
        return solve_cores(problem, run, record)
    most = problem.copies * ~excluded
    branch = within(problem, np.zeros_like(most), most, record, exact=True)
    named = None if branch is None else solve_cores(branch[0], run, branch[1])
    # All the other items still fit, so the branch has every one of them, in order.
    return None if named is None else int(np.flatnonzero(most)[named])
