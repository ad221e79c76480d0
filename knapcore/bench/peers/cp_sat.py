"""CP-SAT, of OR-Tools, on the integer program."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from knapcore.bench.arrays import Arrays
from knapcore.bench.contenders import Answer, Call, checked, out_of_time
from knapcore.bench.peers.linear import formulate, solution_of


def load(threads: int) -> Call:
    weighted_sum = cp_model.LinearExpr.weighted_sum

    def call(arrays: Arrays, time_limit: float) -> Callable[[], Answer]:
        program, model = formulate(arrays), cp_model.CpModel()
        variables = [model.new_int_var(0, upper, "") for upper in program.upper.tolist()]
        for columns, factors, limit in program.rows:
            model.add(
                weighted_sum([variables[c] for c in columns.tolist()], factors.tolist()) <= limit
            )
        model.maximize(weighted_sum(variables, program.objective.tolist()))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = threads
        solver.parameters.max_time_in_seconds = time_limit
        status = solver.solve(model)
        if status == cp_model.UNKNOWN:
            return out_of_time
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(solver.status_name(status))
        values = np.array(list(solver.response_proto.solution), np.int64)
        value = int(program.objective @ values)
        return checked(arrays, solution_of(arrays, values), value, status == cp_model.OPTIMAL)

    return call
