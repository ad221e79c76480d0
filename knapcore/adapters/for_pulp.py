"""A solver for PuLP's `problem.solve(...)`."""

from __future__ import annotations

import math
from typing import Any

import pulp

from knapcore.readers.programs.program import IntegerProgram, Restated
from knapcore.solver import solve


class PulpSolver(pulp.LpSolver):  # type: ignore[misc]
    """It takes PuLP's `timeLimit`, `gapRel` and `threads`, and any option of `knapcore.solve`.

    As with PuLP's own solvers, a solution at a limit has the status "Optimal", and `sol_status`
    tells it from a proved one. A continuous or unbounded variable raises InstanceError.

    Attributes:
        result: knapcore's own, from the latest solve.
    """

    name = "knapcore"

    def __init__(self, mip: bool = True, msg: bool = False, **options: Any) -> None:
        limit, gap = options.pop("timeLimit", None), options.pop("gapRel", None)
        super().__init__(mip=mip, msg=msg, timeLimit=limit, gapRel=gap)
        options.pop("warmStart", None)
        self._options = {"gap": gap or None} | options

    def available(self) -> bool:
        return True

    def actualSolve(self, lp: Any, **_: Any) -> int:  # noqa: N802
        if not self.mip or getattr(lp, "sos1", None) or getattr(lp, "sos2", None):
            raise pulp.PulpSolverError("knapcore solves neither relaxations nor ordered sets")
        variables, rows = lp.variables(), _rows(lp)
        restated = Restated(_program(lp, variables, rows))
        options: dict[str, Any] = {"time_limit": self.timeLimit} | self._options
        result = self.result = solve(restated.instance, **options)
        if result.value is None:
            is_proved = result.status == "infeasible"
            status = pulp.LpStatusInfeasible if is_proved else pulp.LpStatusNotSolved
            lp.assignStatus(status)
            return int(status)
        for variable, value in zip(variables, restated.values(result), strict=True):
            variable.varValue = float(value)
        for row in rows:
            row.slack = -row.value()
        is_proved = result.status in ("optimal", "gap_limit")
        quality = pulp.LpSolutionOptimal if is_proved else pulp.LpSolutionIntegerFeasible
        lp.assignStatus(pulp.LpStatusOptimal, quality)
        return int(pulp.LpStatusOptimal)


def _rows(lp: Any) -> list[Any]:
    rows = lp.constraints
    return list(rows() if callable(rows) else rows.values())


def _program(lp: Any, variables: list[Any], rows: list[Any]) -> IntegerProgram:
    place = {variable.name: j for j, variable in enumerate(variables)}
    objective = pulp.LpAffineExpression() if lp.objective is None else lp.objective
    gain = {variable.name: factor for variable, factor in objective.items()}
    entries = [(i, place[v.name], a) for i, row in enumerate(rows) for v, a in row.items()]
    return IntegerProgram(
        list(place),
        [gain.get(name, 0) for name in place],
        [-math.inf if v.lowBound is None else v.lowBound for v in variables],
        [math.inf if v.upBound is None else v.upBound for v in variables],
        [v.cat != pulp.LpContinuous for v in variables],
        [entry[0] for entry in entries],
        [entry[1] for entry in entries],
        [entry[2] for entry in entries],
        [-math.inf if row.sense == pulp.LpConstraintLE else -row.constant for row in rows],
        [math.inf if row.sense == pulp.LpConstraintGE else -row.constant for row in rows],
        minimize=lp.sense == pulp.LpMinimize,
        constant=objective.constant,
    )
