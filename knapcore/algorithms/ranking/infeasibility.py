"""Finds rules that cannot hold together: an irreducible infeasible subset."""

from __future__ import annotations

from knapcore.algorithms.conversion import feasibility_problem
from knapcore.algorithms.precision.proof import solve_exactly
from knapcore.errors import InstanceError
from knapcore.model.constraints import Constraint, Fixed, Pairs
from knapcore.model.instance import Instance
from knapcore.model.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import Run

#: A set of rules is first tried with this effort, and then with so many times more.
_FIRST_EFFORT, _GROWTH = 2_000_000, 8
#: No try gets more than this many times the effort of the proof, plus this much.
_PROOFS, _ALLOWANCE = 4, 300_000_000


def narrow_conflict(instance: Instance, conflict: list[int], run: Run) -> None:
    """Drop from the positions of rules that cannot hold together until none can be dropped.

    Rules that can hold together may be far harder to satisfy than the whole was to refute. So
    each try has a budget, and a rule stays if the greatest one does not settle it. The list stays
    infeasible throughout, so a limit leaves a true, longer answer.
    """
    most, effort = _PROOFS * run.effort + _ALLOWANCE, _FIRST_EFFORT
    needed: set[int] = set()
    while len(needed) < len(conflict) and effort < _GROWTH * most:
        _filter(instance, conflict, needed, run, min(effort, most))
        effort *= _GROWTH


def _filter(
    instance: Instance, conflict: list[int], needed: set[int], run: Run, effort: int
) -> None:
    """A deletion filter. It drops the dearest rules first, and halves before quarters, since the
    culprits are usually few. A rule is `needed` once the others are known to have a solution."""
    size = len(conflict)
    while size:
        size = (size + 1) // 2
        doubtful = [rule for rule in conflict if rule not in needed]
        doubtful.sort(key=lambda rule: -_dearness(instance._constraints[rule]))
        for start in range(0, len(doubtful), size):
            dropped = set(doubtful[start : start + size])
            rest = [rule for rule in conflict if rule not in dropped]
            if (holds := _holds(instance, rest, run, effort)) is False:
                conflict[:] = rest
            elif holds and len(dropped) == 1:
                needed |= dropped
        size -= size == 1


def _dearness(rule: Constraint) -> int:
    if isinstance(rule, Fixed):
        return 0
    return len(rule.first) if isinstance(rule, Pairs) else len(rule.items)


def _holds(instance: Instance, rules: list[int], run: Run, effort: int) -> bool | None:
    """Whether these rules have a solution, or None if that effort does not tell."""
    if not rules:
        return True  # The empty choice.
    try:
        problem = feasibility_problem(instance, [instance._constraints[rule] for rule in rules])
    except InstanceError:  # These rules alone leave some copies without a limit.
        return True
    record: Record[Packing] = Record(-1, 0)
    run.check()
    with run.within(effort):
        solve_exactly(problem, run, record, "auto")
    return record.has_solution if record.closed else None
