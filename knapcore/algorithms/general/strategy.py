"""The entry point for a problem with copies, groups, an item limit or several resources."""

from __future__ import annotations

import math

import numpy as np

from knapcore.algorithms.general.branching import solve_by_branching
from knapcore.algorithms.general.copies import solve_copies, solve_single_copies
from knapcore.algorithms.general.groups import solve_groups
from knapcore.algorithms.general.merging import merge_equal_items
from knapcore.algorithms.general.multidimensional import enumerate_solutions
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Presolved, presolve
from knapcore.algorithms.general.relaxation import needs_simplex, relax_roughly
from knapcore.algorithms.general.splitting import may_need_branching, split_counts
from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run


def solve_general(problem: Problem, run: Run, record: Record[Ints], method: str = "auto") -> None:
    """Close `record`, or raise LimitReached. A solution is the count of each item.

    The problem is short, has at least one resource, and `is_packing`. `method` applies if it is,
    or splits into, one 0-1 problem. The paper has no method for the others.
    """
    if (subproblem := presolve(problem, record)) is None:
        return
    problem, record = subproblem
    record.tighten(problem.greatest_value())
    single = problem.copies.max() == 1
    if problem.resources > 1:
        _solve_several_resources(problem, run, record)
    elif not problem.grouped:
        (solve_single_copies if single else solve_copies)(problem, run, record, method)
    elif single and problem.size <= run.tuning[CoreParameters].few_items:
        solve_groups(problem, run, record)
    else:
        solve_by_branching(problem, run, record)
    record.close()


def _solve_several_resources(problem: Presolved, run: Run, record: Record[Ints]) -> None:
    simplex = needs_simplex(problem, run)
    if simplex or run.deadline < math.inf:
        relax_roughly(problem).improve(record)  # The time may run out before the optimal duals.
    if simplex and run.tuning[CoreParameters].merging:
        run.check()
        problem, record = merge_equal_items(problem, record) or (problem, record)
    bits = np.log2(1 + np.add.reduceat(problem.copies, problem.first[:-1])).sum()
    if bits > run.tuning[CoreParameters].few_bits or may_need_branching(problem, run):
        solve_by_branching(problem, run, record)
    elif options := split_counts(problem, 0 * problem.copies, problem.copies, record, exact=True):
        enumerate_solutions(options[0], run, options[1])
