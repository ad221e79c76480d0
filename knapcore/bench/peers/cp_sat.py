"""CP-SAT, of OR-Tools, on an integer program."""

from __future__ import annotations

from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from knapcore.bench.peers.linear import load_solver
from knapcore.interface.nodes import Ints
from knapcore.writers.linear import Block, LinearModel

_STATUSES = {
    cp_model.OPTIMAL: "optimal",
    cp_model.INFEASIBLE: "infeasible",
    cp_model.FEASIBLE: "time_limit",
    cp_model.UNKNOWN: "time_limit",
}


class Solver:
    def __init__(self, model: LinearModel, threads: int, linearization_level: int = 1) -> None:
        self._model, self._threads = cp_model.CpModel(), threads
        self._linearization_level = linearization_level
        ranges = zip(model.joined("lower").tolist(), model.joined("upper").tolist(), strict=True)
        self._variables = [self._model.new_int_var(lower, upper, "") for lower, upper in ranges]
        value = cp_model.LinearExpr.weighted_sum(self._variables, model.joined("gain").tolist())
        (self._model.minimize if model.minimize else self._model.maximize)(value)
        for block in model.blocks:
            self.add(block)

    def add(self, block: Block) -> None:
        for (numbers, factors), low, high in zip(block.rows(), block.low, block.high, strict=True):
            self._model.add_linear_constraint(
                cp_model.LinearExpr.weighted_sum([self._variables[n] for n in numbers], factors),
                cp_model.INT_MIN if low is None else low,
                cp_model.INT_MAX if high is None else high,
            )

    def run(self, time_limit: float) -> tuple[str, Ints | None]:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = self._threads
        solver.parameters.linearization_level = self._linearization_level
        solver.parameters.max_time_in_seconds = time_limit
        status = solver.solve(self._model)
        if status not in _STATUSES:
            raise RuntimeError(solver.status_name(status))
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return _STATUSES[status], None
        return _STATUSES[status], np.array(list(solver.response_proto.solution), np.int64)


load = partial(load_solver, Solver)
