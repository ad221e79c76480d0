"""Each reduction, cut and bound by itself, where a whole solve could hide a fault."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

from knapcore.algorithms.sparse.branch_and_cut import BranchAndCut
from knapcore.algorithms.sparse.conflicts import has_dense_conflicts, search_cliques
from knapcore.algorithms.sparse.first_order import FirstOrder
from knapcore.algorithms.sparse.packing import solve_as_packing
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import (
    base_of,
    presolve,
    sparse_problem,
    tighten_coefficients,
)
from knapcore.search.record import Record
from tests.algorithms.sparse.problems import (
    CheckedRecord,
    all_solutions,
    assert_solves,
    cp_sat_optimum,
    enumerated_optimum,
    from_table,
    run_for,
    seeds,
    small_problem,
)


def reduced(problem, **options):
    reduction = presolve(
        sparse_problem(problem.profit, problem.copies, problem.rows, problem.least), **options
    )
    assume(reduction is not None and len(reduction.problem.rows))
    return reduction


@settings(max_examples=100)
@given(seeds)
def test_presolve_and_tighter_coefficients_keep_every_solution_and_its_value(random):
    problem = small_problem(random)
    reduction = reduced(problem, keep_all=True)
    normal = reduction.problem
    solutions = all_solutions(replace(normal, rows=tighten_coefficients(normal)))
    lifted = reduction.lift(solutions)
    assert lifted.tolist() == all_solutions(problem).tolist()
    values = reduction.offset + reduction.scale * (solutions @ normal.profit + base_of(normal))
    assert values.tolist() == (lifted @ problem.profit).tolist()


def test_equal_items_and_equal_rows_are_merged():
    table = [[3, 3, 3, 5, 7], [3, 3, 3, 5, 7], [1, 1, 1, 2, 0]]
    problem = from_table([4, 4, 4, 6, 9], table, [None, 8, None], [14, None, 3])
    normal = reduced_once(problem)
    assert (normal.copies.tolist(), len(normal.rows)) == ([3, 1, 1], 2)
    assert_solves(problem, enumerated_optimum(problem))


def reduced_once(problem):
    return presolve(sparse_problem(problem.profit, problem.copies, problem.rows)).problem


class Unmoved(Record):
    """Takes no solution, so that every one must outlive the cuts."""

    def offer(self, value, witness):
        pass


def test_no_cut_removes_a_solution_and_cuts_lower_the_bound():
    cuts = lowered = 0
    for seed in range(150):
        problem = small_problem(np.random.default_rng(seed))
        reduction = presolve(sparse_problem(problem.profit, problem.copies, problem.rows))
        if reduction is None or not len(reduction.problem.rows):
            continue
        normal = reduction.problem
        record = Unmoved(-1, int(abs(normal.profit) @ normal.copies))
        tree = BranchAndCut(normal, run_for(record), record, collecting=True)
        if not tree.relax_root():
            continue
        before, solutions = record.bound, all_solutions(normal)
        tree.cut_root()
        if record.closed:
            assert len(solutions) <= 1
            continue
        lowered += record.bound < before
        assert (solutions @ normal.profit + base_of(normal) <= record.bound).all()
        program = tree.program
        for row in range(program.model_rows, program.rows):
            entries = slice(program.start[row], program.start[row + 1])
            sums = solutions[:, program.item[entries]] @ program.coefficient[entries]
            assert (sums <= program.root_upper[normal.size + row]).all()
            cuts += 1
    assert cuts > 100
    assert lowered > 20


@settings(max_examples=40)
@given(seeds)
def test_rough_duals_rule_out_no_better_solution(random):
    normal = reduced(small_problem(random)).problem
    solutions = all_solutions(normal)
    assume(len(solutions))
    values = solutions @ normal.profit + base_of(normal)
    record = Record(int(random.choice(values)) - 1, 2**62)
    relaxation = FirstOrder(normal)
    relaxation.iterate(int(random.integers(1, 200)), run_for(record))
    least, most = relaxation.bound(record)
    better = solutions[values > record.value]
    assert record.bound >= values.max()
    assert ((least <= better) & (better <= most)).all()


def disguised_knapsack(random, resources):
    """Dense rows of one sign each, with groups of which one item, or at most one, is chosen."""
    size, top = 9, random.choice([9, 1000])
    group = random.integers(-1, random.integers(0, 4), size)
    copies = np.where(group < 0, random.integers(1, 3, size), 1)
    sign = random.choice([1, -1])
    table = sign * random.integers(1, top, (resources, size))
    sums = (table @ random.integers(0, copies + 1)).tolist()
    low, high = [None] * resources, sums
    if resources == 1:
        low = [random.choice([None, sums[0], sums[0] - 3])]
    for label in range(group.max() + 1):
        table = np.vstack((table, group == label))
        low, high = [*low, random.integers(2)], [*high, 1]
    return from_table(random.integers(-top, top, size), table, low, high, copies)


@pytest.mark.parametrize("resources", [1, 2])
def test_knapsacks_in_disguise_go_to_the_solvers_of_knapsacks(resources):
    handed_over = 0
    for seed in range(80):
        problem = disguised_knapsack(np.random.default_rng(seed), resources)
        reduction = presolve(sparse_problem(problem.profit, problem.copies, problem.rows))
        if reduction is None or not len(reduction.problem.rows):
            continue
        optimum = enumerated_optimum(problem)
        record = CheckedRecord(problem, optimum, optimum - 1 if optimum and seed % 2 else None)
        inner = reduction.record(record, 0)
        if solve_as_packing(reduction.problem, run_for(record), inner, resources):
            handed_over += 1
            assert record.closed
            assert (record.value if record.has_solution else None) == optimum
    assert handed_over > 30


def test_an_exact_sum_whose_bonus_would_overflow_is_solved_without_it():
    random = np.random.default_rng(5)
    weight, profit = random.integers(2**50, 2**51, (2, 12))
    target = int(weight[::2].sum())
    problem = from_table(profit, [weight], [target], [target])
    assert not solve_as_packing(reduced_once(problem), run_for(Record(0, 1)), Record(-1, 2**60), 1)
    assert_solves(problem, enumerated_optimum(problem))


@pytest.mark.parametrize(("size", "oracle"), [(11, enumerated_optimum), (70, cp_sat_optimum)])
def test_the_search_on_bitsets_finds_the_optimum(size, oracle):
    searched = 0
    for seed in range(60 if size < 20 else 2):
        random = np.random.default_rng(seed)
        top = 30 if size > 20 else random.choice([5, 100, 2**52])
        share = 0.8 if size > 20 else random.uniform(0.3, 0.7)
        pairs = np.argwhere(np.triu(random.random((size, size)) < share, 1))
        weight = random.integers(0, top, size)
        table = np.vstack((weight, np.eye(size, dtype=np.int64)[pairs].sum(axis=1)))
        limits = [int(top * random.choice([1, 2, 100]))] + [1] * len(pairs)
        profit = random.integers(1, top, size) if seed % 2 else weight + top // 5
        problem = from_table(profit, table, [None] * len(table), limits)
        reduction = presolve(sparse_problem(problem.profit, problem.copies, problem.rows))
        record = CheckedRecord(problem, oracle(problem))
        run = run_for(record, SparseParameters(conflict_density=0))
        if reduction.problem.size and has_dense_conflicts(reduction.problem, run):
            searched += 1
            list(search_cliques(reduction.problem, reduction.record(record, 0), run))
            assert (record.value, record.bound) == (record.optimum, record.optimum)
    assert searched >= (40 if size < 20 else 2)
