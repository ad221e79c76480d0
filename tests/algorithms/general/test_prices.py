import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knapcore.algorithms.general.prices import Prices
from knapcore.algorithms.general.reduction import reduce_problem
from knapcore.algorithms.general.relaxation import best_prices, flanked
from tests.algorithms.general.problems import (
    any_prices,
    highs_value,
    problems,
    random_problem,
    reduced,
    solutions,
    start,
)


@given(problems(resources=2, copies=3, groups=True, size=6), st.data())
def test_any_prices_keep_every_better_solution(problem, data):
    problem = reduced(problem)
    prices = Prices(problem, data.draw(any_prices(problem)))
    prices.flanks = [Prices(problem, data.draw(any_prices(problem)))]
    for counts, value, _ in solutions(problem):
        assert value <= prices.bound
        least, most = prices.ranges(prices.allowance(value - 1))
        assert (counts <= most).all()
        used = problem.group_max(counts)[problem.group] > 0
        assert ((counts >= least) | (used & (counts == 0))).all()


@pytest.mark.parametrize("resources", [1, 4])
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("group", [1, 4])
@pytest.mark.parametrize("noise", [0, 1000])
def test_the_best_prices_give_the_bound_of_the_relaxation(resources, limited, group, noise):
    problem = random_problem(80, resources, copies=3, group=group, limited=limited, noise=noise)
    run = start(problem)
    total = best_prices(reduce_problem(problem, run.record)[0], run).total
    assert total == pytest.approx(highs_value(problem, integral=False), rel=1e-9)


def test_flanks_bound_the_counts_that_have_no_loss():
    problem = random_problem(30, 3, copies=10**9)
    run = start(problem)
    prices = best_prices(reduce_problem(problem, run.record)[0], run)
    assert np.subtract(*prices.ranges(1000.0)).min() < -(10**8)
    assert np.subtract(*flanked(prices, run).ranges(1000.0)).min() > -(10**4)
