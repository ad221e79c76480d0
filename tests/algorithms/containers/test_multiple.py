import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import Instance, MultipleInstance, solve
from tests.algorithms.containers import problems
from tests.algorithms.containers.problems import lists
from tests.backends import BACKENDS, make_backend


@settings(max_examples=150)
@given(st.data(), st.integers(0, 5), st.integers(1, 3), st.integers(0, 3))
def test_agrees_with_enumeration(data, size, resources, count):
    profits = data.draw(lists(st.integers(-2, 30), size))
    rows = data.draw(lists(lists(st.integers(0, 20), size), resources))
    knapsacks = data.draw(lists(lists(st.integers(0, 40), resources), count))
    copies = data.draw(lists(st.integers(0, 2), size))
    result = solve(MultipleInstance(profits, rows, knapsacks, copies=copies))
    assert result.status == "optimal"
    problems.check_knapsacks(result, profits, rows, knapsacks, copies)
    assert result.value == problems.greatest_profit(profits, rows, knapsacks, copies)


@pytest.mark.parametrize("most_placements", [-1, 1000])
def test_tight_instances_are_solved_with_and_without_placing_copies_one_by_one(most_placements):
    for seed in range(24):
        instance, optimum = problems.tight_knapsacks(seed)
        result = solve(instance, _tuning=problems.tuned(most_placements=most_placements))
        assert (result.status, result.value) == ("optimal", optimum)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_runs_on_every_backend(backend, method):
    profits, weights = [41, 50, 49, 59, 55, 57, 60], [40, 49, 50, 58, 52, 56, 61]
    instance = MultipleInstance(profits, weights, [95, 103])
    result = solve(instance, backend=make_backend(backend), threshold=0, method=method)
    optimum = problems.greatest_profit(profits, [weights], [[95], [103]], [1] * 7)
    assert (result.status, result.value) == ("optimal", optimum)
    assert {step.backend for step in result.stats.steps} == {backend}


@pytest.mark.parametrize("size", [200, 5000])
def test_many_items_are_packed_up_to_the_surrogate_bound(size):
    random = np.random.default_rng(size)
    profits, weights = random.integers(10, 1001, (2, size))
    capacities = random.integers(size * 20, size * 30, 10)
    result = solve(MultipleInstance(profits, weights, capacities))
    assert result.status == "optimal"
    assert result.value == solve(Instance(profits, weights, capacities.sum())).value


def test_more_knapsacks_than_items_and_capacities_beyond_the_total():
    result = solve(MultipleInstance([3, 4, 5], [7, 0, 9], [0, 8, 1, 10**40, 2]))
    assert (result.status, result.value, result.weight) == ("optimal", 12, 16)
    assert result.assignment[2] == 3
    assert len(result.bins) == 5


def test_an_item_that_is_huge_beside_every_useful_knapsack_stays_out():
    rows, knapsacks = [[10**17, 3, 2, 3], [1, 2, 3, 3]], [[10**17, 0], [5, 5], [4, 4]]
    result = solve(MultipleInstance([50, 4, 5, 6], rows, knapsacks))
    assert (result.status, result.value, result.bins) == ("optimal", 15, ((), (1, 2), (3,)))


def test_with_unlimited_copies_each_knapsack_is_its_own_problem():
    profits, rows = [31, 47, 12, 20], [[30, 44, 13, 17], [5, 9, 1, 8]]
    knapsacks = [[900, 170], [1201, 140], [900, 170]] * 20
    result = solve(MultipleInstance(profits, rows, knapsacks, copies=math.inf))
    alone = [solve(Instance(profits, rows, room, copies=math.inf)).value for room in knapsacks[:3]]
    assert (result.status, result.value) == ("optimal", 20 * sum(alone))


def test_equal_items_may_be_listed_one_by_one():
    lengths, copies = [1390, 1170, 530], [5, 6, 4]
    listed = np.random.default_rng(0).permutation(np.repeat(lengths, copies)).tolist()
    result = solve(MultipleInstance(listed, listed, [4100] * 3))
    problems.check_knapsacks(result, listed, [listed], [[4100]] * 3, [1] * 15)
    optimum = problems.greatest_profit(lengths, [lengths], [[4100]] * 3, copies)
    assert (result.status, result.value) == ("optimal", optimum)


def test_a_limit_leaves_at_least_a_greedy_load():
    random = np.random.default_rng(0)
    profits, weights = random.integers(10, 1001, (2, 20_000))
    result = solve(MultipleInstance(profits, weights, [2500] * 2000), time_limit=1e-6)
    assert result.value > 0.95 * solve(Instance(profits, weights, 2500 * 2000)).value
