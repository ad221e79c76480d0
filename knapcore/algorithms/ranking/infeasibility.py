"""Finds rules that cannot hold together: an irreducible infeasible subset."""

from __future__ import annotations

from knapcore.algorithms.conversion import feasibility_problem
from knapcore.algorithms.precision.proof import solve_exactly
from knapcore.errors import InstanceError
from knapcore.model.instance import Instance
from knapcore.model.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import Run


def narrow_conflict(instance: Instance, conflict: list[int], run: Run) -> None:
    """Drop from the positions of rules that cannot hold together until none can be dropped.

    This is a deletion filter, which tries halves, then quarters and so on, since the culprits are
    usually few. The list stays infeasible throughout, so a limit leaves a true, longer answer.
    """
    size = len(conflict)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(conflict):
            rest = conflict[:start] + conflict[start + size :]
            # Without any rule the empty choice is a solution.
            if rest and _is_infeasible(instance, rest, run):
                conflict[:] = rest
            else:
                start += size


def _is_infeasible(instance: Instance, rules: list[int], run: Run) -> bool:
    """Only a proof counts: where there is none, the rules are kept."""
    try:
        problem = feasibility_problem(instance, [instance._constraints[rule] for rule in rules])
    except InstanceError:  # These rules alone leave some copies without a limit.
        return False
    record: Record[Packing] = Record(-1, 0)
    solve_exactly(problem, run, record, "auto")
    return record.closed and not record.has_solution
