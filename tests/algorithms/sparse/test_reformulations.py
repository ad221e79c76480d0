"""Each restatement keeps the solutions, and the learning search finds the best, by enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings

from knapcore.algorithms.containers.spelled_out import fill_spelled_out
from knapcore.algorithms.sparse import learning
from knapcore.algorithms.sparse.indicators import with_sparse_rows
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import presolve
from knapcore.algorithms.sparse.reformulation import REFORMULATIONS
from knapcore.search.turns import finish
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


def around(random, table, copies, *, exact=0.5, profit=None):
    """Limits near the sums of a hidden solution."""
    sums = table @ random.integers(0, copies + 1)
    below, above = random.integers(0, 3, (2, len(table))) * (random.random(len(table)) > exact)
    profit = random.integers(-9, 10, len(copies)) if profit is None else profit
    return from_table(profit, table, sums - below, sums + above, copies)


def two_scales(random):
    numbers = random.integers(-4, 7, (4, 7)) * 10**12 + random.integers(-3, 4, (4, 7))
    table, copies = numbers[1 : random.integers(3, 5)], random.integers(1, 3, 7)
    low = table @ random.integers(0, copies + 1) + random.integers(-4, 2, len(table))
    high = low + random.choice([2, 5 * 10**11, 9 * 10**12], len(table))
    return from_table(numbers[0], table, low, high, copies, None)


def balances(random):
    table = random.integers(-3, 4, (3, 6)) * (random.random((3, 6)) < 0.7)
    table[range(3), range(3)] = random.choice([-1, 1], 3)
    return around(random, table, np.array([5, 5, 5, 2, 1, 2]), exact=0.8)


def narrow(random):
    table = random.integers(-300, 9000, (2, 6)) * (random.random((2, 6)) < 0.9)
    sums = np.sort(table @ random.integers(0, 2, (6, 2)))[:, 0]
    return from_table(random.integers(-9, 10, 6), table, sums - 1, sums + 9)


def switches(random):
    table, sign = random.integers(0, 4, (3, 7)), random.choice([-1, 1], (3, 1))
    table[:, :3] = -np.diag(random.integers(2, 20, 3))
    low, high = ([0 if s == side else None for s in sign.ravel()] for side in (-1, 1))
    profit = np.append(-random.integers(1, 9, 3), random.integers(1, 6, 4))
    return from_table(profit, table * sign, low, high, [1, 1, 1, 2, 1, 3, 1])


def pairs(random):
    table = np.zeros((16, 9), int)
    for row in table:
        row[random.choice(9, 2, replace=False)] = random.choice([1, 1, 1, 1, -1], 2)
    high = 1 - (table < 0).sum(axis=1)
    return from_table(random.integers(1, 9, 9), table, [None] * 16, high)


MAKERS = {
    "rows on two scales": two_scales,
    "substitution": balances,
    "narrow rows": narrow,
    "disaggregation": switches,
}


def normal_form(problem):
    reduction = presolve(with_sparse_rows(problem), keep_all=True)
    return reduction.problem if reduction and len(reduction.problem.rows) else None


@pytest.mark.parametrize("name", REFORMULATIONS)
def test_a_restatement_keeps_each_solution_and_its_value(name):
    applied = []

    @settings(max_examples=80)
    @given(seeds)
    def check(random):
        problem = normal_form(MAKERS[name](random))
        if (better := problem and REFORMULATIONS[name](problem)) and better.problem.size < 14:
            applied.append(problem)
            found = [
                (tuple(better.lift(x)), better.constant + x @ better.problem.profit)
                for x in all_solutions(better.problem)
            ]
            assert sorted(found) == [(tuple(x), x @ problem.profit) for x in all_solutions(problem)]

    check()
    assert len(applied) >= 10


@pytest.mark.parametrize("make", [small_problem, pairs, *MAKERS.values()])
@settings(max_examples=60)
@given(seeds)
def test_a_solve_that_restates_at_once_finds_the_optimum(make, random):
    problem, at_once = (
        make(random),
        SparseParameters(restated_entries=0, list_bits=0, small_block=0),
    )
    assert_solves(problem, optimum := enumerated_optimum(problem), at_once)
    if optimum is not None:
        assert_solves(problem, optimum, at_once, cutoff=optimum - int(random.integers(2)))


def searched_by(search, problem, optimum):
    record = CheckedRecord(problem, optimum)
    if (reduction := presolve(with_sparse_rows(problem), keep_all=True)) is not None:
        search(reduction.problem, run_for(record), reduction.record(record, 0))
    return record.value if record.has_solution else None


def learn_all(problem, run, record):
    if problem.size:
        finish(learning.learn(problem, run, record))
    else:
        record.offer(0, problem.copies.copy)


@settings(max_examples=400)
@given(seeds)
def test_learning_alone_finds_the_optimum(random):
    problem = small_problem(random)
    optimum = enumerated_optimum(problem)
    assert searched_by(learn_all, problem, optimum) == optimum


@settings(max_examples=200)
@given(seeds)
def test_learning_finds_the_best_level_of_one_count(random):
    problem = small_problem(random, top=30)
    problem.profit = problem.profit * (np.arange(problem.size) == problem.copies.argmax())
    optimum = enumerated_optimum(problem)
    assert searched_by(learn_all, problem, optimum) == optimum


@settings(max_examples=12)
@given(seeds)
def test_learning_is_right_after_many_conflicts(random):
    pytest.importorskip("ortools")
    table = np.zeros((490, 120), int)
    for row in table:
        row[random.choice(120, 3, replace=False)] = random.choice([-1, 1], 3)
    problem = from_table(
        random.integers(-2, 3, 120), table, 1 - (table < 0).sum(axis=1), [None] * 490
    )
    optimum = cp_sat_optimum(problem)
    assert searched_by(learn_all, problem, optimum) == optimum


def test_learning_proves_that_nine_pigeons_need_nine_holes():
    """That takes so many clauses that most have to be forgotten."""
    table = np.vstack([np.kron(np.eye(9), np.ones(8)), np.kron(np.ones(9), np.eye(8))])
    problem = from_table([0] * 72, table, [1] * 9 + [0] * 8, [1] * 17)
    assert searched_by(learn_all, problem, None) is None


@settings(max_examples=10)
@given(seeds)
def test_payments_that_rules_spell_out_are_matched(random):
    amounts = random.integers(1000, 200_000, 40)
    paid = np.bincount(random.permutation(40) % 8, amounts)[:3].astype(int)
    table = np.vstack([np.kron(np.eye(40), np.ones(3)), np.kron(amounts, np.eye(3))])
    problem = from_table([0] * 120, table, [0] * 40 + [*paid - 50], [1] * 40 + [*paid + 50])

    def fill(inner, run, record):
        for _ in zip(range(50), fill_spelled_out(inner, run, record), strict=False):
            if record.has_solution:
                return

    assert searched_by(fill, problem, 0) == 0
