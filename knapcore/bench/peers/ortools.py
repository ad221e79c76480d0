"""The dedicated knapsack solvers of OR-Tools. Each runs on one thread."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from ortools.algorithms.python.knapsack_solver import KnapsackSolver, SolverType

from knapcore.bench.arrays import Arrays
from knapcore.bench.contenders import Answer, Call, checked


def _load(algorithm: SolverType, threads: int) -> Call:
    def call(arrays: Arrays, time_limit: float) -> Callable[[], Answer]:
        solver = KnapsackSolver(algorithm, "knapsack")
        solver.set_time_limit(time_limit)
        solver.init(arrays.profit.tolist(), arrays.weight.tolist(), arrays.capacity.tolist())
        value = solver.solve()
        size = len(arrays.profit)
        counts = np.fromiter(map(solver.best_solution_contains, range(size)), np.int64, size)
        return checked(arrays, counts, value, solver.is_solution_optimal())

    return call


branch_and_bound = partial(_load, SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER)
divide_and_conquer = partial(_load, SolverType.KNAPSACK_DIVIDE_AND_CONQUER_SOLVER)
dynamic_programming = partial(_load, SolverType.KNAPSACK_DYNAMIC_PROGRAMMING_SOLVER)
