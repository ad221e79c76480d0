"""Whole solves beside enumeration and CP-SAT, with each method forced in turn."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse import solutions_above, solve_sparse
from knapcore.algorithms.sparse.parameters import BranchAndCutParameters, SparseParameters
from knapcore.search.record import Record
from knapcore.search.run import LimitReached
from tests.algorithms.sparse.problems import (
    CheckedRecord,
    all_solutions,
    assert_solves,
    cp_sat_optimum,
    enumerated_optimum,
    from_table,
    random_problem,
    run_for,
    seeds,
    small_problem,
)
from tests.backends import BACKENDS, make_backend

NO_LIST = {"list_bits": 0, "small_block": 0}
PATHS = {
    "default": (),
    "paused list": (SparseParameters(list_work=5, small_block_steps=5),),
    "cuts": (SparseParameters(**NO_LIST), BranchAndCutParameters(probe_work=1)),
    "short dives": (
        SparseParameters(**NO_LIST, restart_items=2, restart_share=0.9, open_blocks=2),
        BranchAndCutParameters(probe_work=1, cut_rounds=0, longest_dive=200, copied_rows=1),
    ),
    "no room for a basis": (
        SparseParameters(**NO_LIST, restart_range=1),
        BranchAndCutParameters(probe_work=1, tight_rows=1),
    ),
    "cores": (
        SparseParameters(**NO_LIST, core_items=2, core_factor=1, core_work=0, core_pauses=2),
        BranchAndCutParameters(probe_work=1, cut_rounds=0, longest_dive=200),
    ),
    "first order": (
        SparseParameters(**NO_LIST, simplex_rows=0, first_iterations=3, first_order_rounds=5),
    ),
}


@pytest.mark.parametrize("path", PATHS)
@settings(max_examples=60)
@given(seeds)
def test_every_path_finds_the_enumerated_optimum(path, random):
    problem = small_problem(random)
    optimum = enumerated_optimum(problem)
    assert_solves(problem, optimum, *PATHS[path])
    if optimum is not None:
        assert_solves(problem, optimum, *PATHS[path], cutoff=optimum - int(random.integers(2)))


@pytest.mark.parametrize("path", ["default", "cuts", "cores"])
@settings(max_examples=15)
@given(seeds)
def test_larger_problems_agree_with_cp_sat(path, random):
    problem = random_problem(random, 22, most_copies=int(random.choice([2, 1000])), top=12)
    assert_solves(problem, cp_sat_optimum(problem), *PATHS[path])


@pytest.mark.parametrize("path", ["default", "paused list", "short dives", "no room for a basis"])
@settings(max_examples=40)
@given(seeds)
def test_every_solution_above_a_cutoff_is_listed_once(path, random):
    problem = small_problem(random)
    solutions = all_solutions(problem)
    values = solutions @ problem.profit
    cutoff = int(np.sort(values)[-20:][0]) - int(random.integers(2)) if len(values) else -(2**62)
    expected, run = solutions[values > cutoff], run_for(Record(0, 1), *PATHS[path])
    assert (
        sorted(solutions_above(problem, run, cutoff, len(expected)).tolist()) == expected.tolist()
    )
    if len(expected):
        assert solutions_above(problem, run, cutoff, len(expected) - 1) is None


@settings(max_examples=60)
@given(seeds)
def test_groups_with_copies_and_dense_resources_become_rows(random):
    weight, copies = random.integers(0, 9, (2, 6)), random.integers(0, 4, 6)
    problem = Problem(
        random.integers(-2, 20, 6),
        weight,
        weight @ copies // 2,
        copies,
        None,
        random.integers(-1, 3, 6),
    )
    assert_solves(problem, enumerated_optimum(problem))
    listed = solutions_above(problem, run_for(Record(0, 1)), -100, 5000)
    assert sorted(listed.tolist()) == all_solutions(problem).tolist()


@settings(max_examples=40)
@given(seeds)
def test_independent_blocks_add_up(random):
    parts = [small_problem(random, top=30) for _ in range(4)]
    ends = np.cumsum([0, *(part.size for part in parts)])
    rows = [
        Rows(p.rows.start, p.rows.item + first, p.rows.coefficient, p.rows.low, p.rows.high)
        for p, first in zip(parts, ends, strict=False)
    ]
    profit, copies, least = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("profit", "copies", "fewest")
    )
    nothing = np.empty((0, len(profit)), np.int64)
    whole = Problem(profit, nothing, nothing[:, 0], copies, least, rows=Rows.stacked(rows))
    optima = [enumerated_optimum(part) for part in parts]
    optimum = None if None in optima else sum(optima)
    for path in ("default", "paused list", "short dives"):
        assert_solves(whole, optimum, *PATHS[path])
        assert_solves(whole, optimum, *PATHS[path], cutoff=(optimum or 0) - 1)


@settings(max_examples=25)
@given(seeds)
def test_counts_beyond_the_precision_of_floats_are_exact(random):
    """Two rows that meet in a whole point, at which the profit is in the cone of both."""
    table = np.array([[random.integers(5, 9), 2, 9], [3, random.integers(5, 9), 9]])
    point = np.append(random.integers(10**15, 10**16, 2), 0)
    profit = random.integers(1, 4, 2) @ table - [0, 0, 1]
    problem = from_table(profit, table, [None] * 2, (table @ point).tolist(), [2 * 10**16] * 3)
    assert_solves(problem, int(profit @ point))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_small_problem_is_searched_on_the_chosen_backend(backend):
    table = [[5, -3, 4, 7, -2, 6, 3, 1], [1] * 8, [2, 9, 4, 0, 7, 3, 8, 5]]
    problem = from_table([4, -1, 6, 5, 2, -3, 7, 1], table, [6, 4, None], [9, 4, 24])
    chosen = make_backend(backend)
    run = assert_solves(problem, enumerated_optimum(problem), backend=chosen)
    assert {stretch.backend for stretch in run.log} == {chosen.name}


def conflicts_under_a_budget(size):
    random = np.random.default_rng(1)
    first = random.integers(0, size, size)
    pairs = Rows.of_pairs(first, 1, (first + random.integers(1, size, size)) % size, 1, 0, 1)
    profit, weight = random.integers(1, 1000, size), random.integers(1, 1000, (1, size))
    return Problem(profit, weight, weight.sum(axis=1) // 5, np.ones_like(profit), rows=pairs)


@pytest.mark.parametrize("size", [200, 20_000])
def test_a_time_limit_leaves_a_greedy_solution(size):
    problem = conflicts_under_a_budget(size)
    record = Record(-1, problem.greatest_value())
    with pytest.raises(LimitReached):
        solve_sparse(problem, run_for(record, deadline=0.0), record)
    value, counts = record.best()
    assert value == problem.profit @ counts > 0.4 * problem.greatest_value()
    assert problem.weight @ counts <= problem.capacity
    assert (counts[problem.rows.item].reshape(-1, 2).sum(axis=1) <= 1).all()


def test_a_time_limit_leaves_a_greedy_cover():
    table = np.random.default_rng(1).integers(1, 100, (3, 100))
    problem = from_table(-table.sum(axis=0), table, (table.sum(axis=1) // 3).tolist(), [None] * 3)
    record = CheckedRecord(problem, None)
    with pytest.raises(LimitReached):
        solve_sparse(problem, run_for(record, deadline=0.0), record)
    assert record.value > -0.5 * table.sum()


def test_memory_grows_with_the_entries():
    problem, limit = conflicts_under_a_budget(10_000), 50 << 20
    for traced in (False, True):  # The first solve loads the kernels.
        record = Record(-1, problem.greatest_value())
        if traced:
            tracemalloc.start()
        solve_sparse(problem, run_for(record, memory_limit=limit), record)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert record.closed
    assert peak < limit


def test_too_little_memory_for_a_basis_still_gives_a_solution_and_a_bound():
    problem = conflicts_under_a_budget(20_000)
    record = Record(-1, problem.greatest_value())
    tuning = SparseParameters(first_order_rounds=2)
    with pytest.raises(LimitReached, match="memory_limit"):
        solve_sparse(problem, run_for(record, tuning, memory_limit=16 << 20), record)
    assert record.value < record.bound < 1.02 * record.value


def test_progress_is_reported_between_dives():
    random, reports = np.random.default_rng(3), []
    table = random.integers(1, 100, (20, 60)) * (random.random((20, 60)) < 0.2)
    problem = from_table(
        random.integers(1, 100, 60), table, [None] * 20, (table.sum(axis=1) // 2).tolist()
    )
    record = Record(-1, problem.greatest_value())
    solve_sparse(problem, run_for(record, observer=lambda _: reports.append(record.bound)), record)
    assert reports[0] > record.value
    assert reports == sorted(reports, reverse=True)
