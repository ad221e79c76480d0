"""Random problems with sparse rows, and their answers by other means."""

import itertools

import numpy as np
from hypothesis import strategies as st

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse import solve_sparse
from knapcore.runtime.tuning import Tuning
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import Run

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def from_table(profit, table, low, high, copies=None, least=None):
    """The problem whose rows are those of a dense table. A limit of None is none."""
    profit = np.array(profit, np.int64)
    table = np.array(table, np.int64).reshape(len(low), len(profit))
    copies = np.ones_like(profit) if copies is None else np.array(copies, np.int64)
    row, item = np.nonzero(table)
    start = np.searchsorted(row, np.arange(len(table) + 1))
    reach = np.minimum(table, 0) @ copies, np.maximum(table, 0) @ copies
    limits = (
        np.array([end if own is None else own for own, end in zip(*side, strict=True)], int)
        for side in zip((low, high), reach, strict=True)
    )
    rows = Rows(start, np.ascontiguousarray(item), table[row, item], *limits)
    nothing = np.empty((0, len(profit)), np.int64)
    return Problem(profit, nothing, np.empty(0, np.int64), copies, least, rows=rows)


def random_problem(random, size, *, most_copies=3, top=None):
    """Budgets, quotas, targets, exact sums and pairs, mostly around one hidden solution."""
    top = top or int(random.choice([4, 30, 1000, 10**9, 2**52 // most_copies]))
    copies = np.where(random.random(size) < random.choice([0, 0, 0.3, 1]), most_copies, 1)
    copies = random.integers(1, copies + 1)
    hidden = random.integers(0, copies + 1)
    table, low, high = [], [], []
    for _ in range(random.integers(1, random.choice([2, 4, size + 2]))):
        row = random.integers(1, top + 1, size)
        kind = random.integers(6)
        if kind == 0:
            row = np.ones(size, np.int64)
        elif kind == 1:
            row *= random.choice([-1, 1], size)
        elif kind == 2 and table:
            row = table[0].copy()
        row *= random.random(size) < random.choice([3 / size, 0.4, 1])
        if kind == 3:
            row *= 0
            row[random.integers(0, size, 2)] = 1, random.choice([1, 1, -1])
        total, spread = int(row @ hidden), int(abs(row).max())
        total += spread * (random.random() < 0.05)
        sides = random.choice(["high", "high", "high", "low", "both", "exact"])
        below, above = (0, 0) if sides == "exact" else random.integers(0, spread + 1, 2)
        table.append(row)
        low.append(None if sides == "high" else total - below)
        high.append(None if sides == "low" else total + above)
    profit = random.integers(random.choice([-top, 0, 1]), top + 1, size)
    if random.random() < 0.3:
        profit = table[0] + random.choice([0, top // 10]) * np.sign(table[0])
    profit *= random.choice([1, 1, 1, -1])
    least = np.minimum(hidden, random.random(size) < 0.05) if random.random() < 0.3 else None
    return from_table(profit, table, low, high, copies, least)


def small_problem(random, top=None):
    """One with few enough choices to enumerate."""
    while True:
        problem = random_problem(random, int(random.integers(1, 12)), top=top)
        if np.prod(problem.copies + 1) <= 3000:
            return problem


def table_of(problem):
    rows = problem.rows
    table = np.zeros((len(rows), problem.size), np.int64)
    table[rows.row, rows.item] = rows.coefficient
    return table


def are_solutions(problem, counts):
    """For each row of counts, whether it keeps every limit."""
    fine = ((problem.fewest <= counts) & (counts <= problem.copies)).all(axis=1)
    fine &= (counts @ problem.weight.T <= problem.capacity).all(axis=1)
    if problem.rows is not None:
        sums = counts @ table_of(problem).T
        fine &= ((problem.rows.low <= sums) & (sums <= problem.rows.high)).all(axis=1)
    if problem.group is not None:
        for group in range(problem.group.max() + 1):
            fine &= np.count_nonzero(counts[:, problem.group == group], axis=1) <= 1
    return fine


def all_solutions(problem):
    counts = np.array(list(itertools.product(*(range(most + 1) for most in problem.copies))))
    return counts[are_solutions(problem, counts)]


def enumerated_optimum(problem):
    return max((all_solutions(problem) @ problem.profit).tolist(), default=None)


def cp_sat_optimum(problem):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    ranges = zip(problem.fewest.tolist(), problem.copies.tolist(), strict=True)
    counts = [model.new_int_var(least, most, "") for least, most in ranges]
    limits = problem.rows.low.tolist(), problem.rows.high.tolist()
    for row, low, high in zip(table_of(problem).tolist(), *limits, strict=True):
        model.add_linear_constraint(cp_model.LinearExpr.weighted_sum(counts, row), low, high)
    model.maximize(cp_model.LinearExpr.weighted_sum(counts, problem.profit.tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    if status == cp_model.INFEASIBLE:
        return None
    return int(problem.profit @ [solver.value(count) for count in counts])


class CheckedRecord(Record):
    """Checks each solution that it is offered, and each bound against the known optimum."""

    def __init__(self, problem, optimum, cutoff=None):
        cutoff = problem.least_value() - 1 if cutoff is None else cutoff
        super().__init__(cutoff, problem.greatest_value())
        self.problem, self.optimum = problem, optimum

    def offer(self, value, witness):
        counts = witness()
        assert type(value) is int
        assert value == self.problem.profit @ counts
        assert are_solutions(self.problem, counts[np.newaxis]).all()
        super().offer(value, witness)

    def tighten(self, bound):
        super().tighten(bound)
        assert self.optimum is None or self.bound >= self.optimum


def run_for(record, *parameters, backend="numba", **limits):
    return Run(Policy(backend, 0, 1), record, tuning=Tuning(*parameters), **limits)


def assert_solves(problem, optimum, *parameters, cutoff=None, backend="numba"):
    """Returns the run."""
    record = CheckedRecord(problem, optimum, cutoff)
    run = run_for(record, *parameters, backend=backend)
    solve_sparse(problem, run, record)
    assert record.closed
    wanted = None if optimum is None or (cutoff is not None and optimum <= cutoff) else optimum
    assert (record.value if record.has_solution else None) == wanted
    return run
