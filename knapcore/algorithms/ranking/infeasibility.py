"""Finds rules that cannot hold together: an irreducible infeasible subset."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import cast

from knapcore.algorithms.conversion import feasibility_problem
from knapcore.algorithms.precision.proof import solve_exactly
from knapcore.errors import InstanceError
from knapcore.model.constraints import Constraint, Fixed, Sums
from knapcore.model.instance import Instance
from knapcore.model.packing import Packing
from knapcore.model.seats import Seats
from knapcore.search.record import Record
from knapcore.search.run import Run

#: A set of rules is first tried with this effort, and then with so many times more.
_FIRST_EFFORT, _GROWTH = 2_000_000, 8
#: No try gets more than this many times the effort of the proof, plus this much.
_PROOFS, _ALLOWANCE = 4, 300_000_000

_Test = Callable[[list[int], int], bool | None]


def narrow_conflict(
    instance: Instance, conflict: list[int], blamed: dict[int, list[int]], run: Run
) -> None:
    """Drop from the positions of rules that cannot hold together until none can be dropped. Then
    do the same with the sums of those that have labels, and leave the rest of them in `blamed`.

    Both stay infeasible throughout, so a limit leaves a true, longer answer.
    """
    rules, most = instance._constraints, _PROOFS * run.effort + _ALLOWANCE

    def holds(kept: list[int], effort: int, changed: dict[int, list[int]]) -> bool | None:
        rows = blamed | changed
        parts = [cast("Sums", rules[k]).only(rows[k]) if k in rows else rules[k] for k in kept]
        return _holds(instance, parts, run, effort)

    _narrow(conflict, partial(holds, changed={}), lambda k: _dearness(rules[k]), most)
    for position in conflict:
        if isinstance(rule := rules[position], Sums) and rule.labels != [None]:
            blamed[position] = [*range(len(rule.labels))]
            _narrow(
                blamed[position],
                lambda rows, effort: holds(conflict, effort, {position: rows}),  # noqa: B023
                int,
                most,
            )


def _narrow(culprits: list[int], holds: _Test, dearness: Callable[[int], int], most: int) -> None:
    """A deletion filter. It drops the dearest first, and halves before quarters, since few are
    usually to blame. One is needed once the others are known to have a solution.

    Those may be far harder to satisfy than the whole was to refute. So each try has a budget, and
    a culprit stays if the greatest one does not settle it.
    """
    needed: set[int] = set(culprits) if len(culprits) == 1 else set()
    effort = _FIRST_EFFORT
    while len(needed) < len(culprits) and effort < _GROWTH * most:
        size = len(culprits)
        while size:
            size = (size + 1) // 2
            doubtful = sorted(set(culprits) - needed, key=lambda k: (-dearness(k), k))
            for start in range(0, len(doubtful), size):
                dropped = set(doubtful[start : start + size])
                rest = [culprit for culprit in culprits if culprit not in dropped]
                if (has_solution := holds(rest, min(effort, most))) is False:
                    culprits[:] = rest
                elif has_solution and len(dropped) == 1:
                    needed |= dropped
            size -= size == 1
        effort *= _GROWTH


def _dearness(rule: Constraint) -> int:
    if isinstance(rule, Fixed | Seats):
        return 0 if isinstance(rule, Fixed) else len(rule.eligible)
    return len(rule.items if isinstance(rule, Sums) else rule.first)


def _holds(instance: Instance, rules: list[Constraint], run: Run, effort: int) -> bool | None:
    """Whether these rules have a solution, or None if that effort does not tell."""
    if not rules:
        return True  # The empty choice.
    try:
        problem = feasibility_problem(instance, rules)
    except InstanceError:  # These rules alone leave some copies without a limit.
        return True
    record: Record[Packing] = Record(-1, 0)
    run.check()
    with run.within(effort):
        solve_exactly(problem, run, record, "auto")
    return record.has_solution if record.closed else None
