import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.presolve import presolve
from knapcore.algorithms.general.relaxation import relax, with_probes
from tests.algorithms.general.problems import (
    any_duals,
    highs_value,
    presolved,
    problems,
    random_problem,
    solutions,
    start,
)


@given(problems(resources=2, copies=3, groups=True, size=6), st.data())
def test_any_duals_keep_every_better_solution(problem, data):
    problem = presolved(problem)
    relaxed = Lagrangian(problem, data.draw(any_duals(problem)))
    relaxed.probes = [Lagrangian(problem, data.draw(any_duals(problem)))]
    for counts, value, _ in solutions(problem):
        assert value <= relaxed.bound
        least, most = relaxed.ranges(relaxed.gap(value - 1))
        assert (counts <= most).all()
        used = problem.group_max(counts)[problem.group] > 0
        assert ((counts >= least) | (used & (counts == 0))).all()


@pytest.mark.parametrize("resources", [1, 4])
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("group", [1, 4])
@pytest.mark.parametrize("noise", [0, 1000])
def test_the_optimal_duals_give_the_bound_of_the_relaxation(resources, limited, group, noise):
    problem = random_problem(80, resources, copies=3, group=group, limited=limited, noise=noise)
    run = start(problem)
    total = relax(presolve(problem, run.record)[0], run).total
    assert total == pytest.approx(highs_value(problem, integral=False), rel=1e-9)


def test_probes_bound_the_counts_that_have_no_reduced_cost():
    problem = random_problem(30, 3, copies=10**9)
    run = start(problem)
    relaxed = relax(presolve(problem, run.record)[0], run)
    assert np.subtract(*relaxed.ranges(1000.0)).min() < -(10**8)
    assert np.subtract(*with_probes(relaxed, run).ranges(1000.0)).min() > -(10**4)
