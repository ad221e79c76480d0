"""The simplex method beside HiGHS, and the exact bound beside Python's integers."""

from fractions import Fraction

import highspy
import numpy as np
import pytest
from hypothesis import given, settings

from knapcore.algorithms.simplex.basis import PERTURBATION, Simplex
from knapcore.algorithms.simplex.dual import INFEASIBLE, OPTIMAL, optimise
from knapcore.algorithms.simplex.program import Program
from knapcore.algorithms.simplex.safe_bounds import Duals, bound_by_rows
from tests.algorithms.sparse.problems import random_problem, seeds, table_of


def highs_optimum(problem, lower, upper):
    highs, rows = highspy.Highs(), problem.rows
    highs.setOptionValue("output_flag", False)
    highs.addVars(problem.size, lower, upper)
    highs.changeColsCost(problem.size, np.arange(problem.size), -problem.profit)
    highs.addRows(
        len(rows), rows.low, rows.high, len(rows.item), rows.start[:-1], rows.item, rows.coefficient
    )
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -highs.getObjectiveValue() if solved else None


@settings(max_examples=30)
@given(seeds)
def test_a_warm_start_reaches_the_optimum_after_any_change_of_bounds(random):
    problem = random_problem(random, 25, most_copies=50, top=100)
    problem.rows.low = np.minimum(problem.rows.low, problem.rows.high)
    program = Program(problem, problem.rows, 0, 0)
    program.cutoff = -(2**40)
    lp = Simplex(program, problem.size)
    for change in range(8):
        ends = np.sort(random.integers(0, problem.copies + 1, (2, problem.size)), axis=0)
        lower, upper = np.where(
            random.random(problem.size) < 0.1, ends, [0 * ends[0], problem.copies]
        )
        program.lower[: problem.size], program.upper[: problem.size] = lower, upper
        lp.age += 10_000 * (change % 3 == 2)  # So that the inverse is built afresh.
        status, expected = optimise(lp, 1000, 10**9), highs_optimum(problem, lower, upper)
        assert status == (INFEASIBLE if expected is None else OPTIMAL)
        if expected is not None:
            assert lp.objective / lp.profit_unit == pytest.approx(expected, abs=PERTURBATION)


@settings(max_examples=100)
@given(seeds)
def test_the_bound_is_the_lagrangian_of_the_multipliers_to_the_unit(random):
    problem = random_problem(random, 10)
    rows, program = problem.rows, Program(problem, problem.rows, 0, 0)
    duals, program.cutoff = Duals(program), -1
    duals.multiplier[:] = random.integers(-(2**40), 2**40, len(rows)) * 2.0**-42
    exact = np.array([Fraction(multiplier) for multiplier in duals.multiplier])
    gain = problem.profit.astype(object) - exact @ table_of(problem).astype(object)
    total = np.maximum(gain, 0) @ problem.copies.astype(object) + program.base
    total += exact @ np.where(exact > 0, rows.high, rows.low).astype(object)
    assert bound_by_rows(program, duals) == max(total // 1, -1)


@pytest.mark.parametrize("multiplier", [np.nan, np.inf, -1e300])
def test_broken_duals_still_give_a_valid_bound(multiplier):
    problem = random_problem(np.random.default_rng(2), 10, top=100)
    program = Program(problem, problem.rows, 0, 0)
    duals, program.cutoff = Duals(program), -1
    duals.multiplier[:] = multiplier
    assert bound_by_rows(program, duals) == abs(problem.profit) @ problem.copies
