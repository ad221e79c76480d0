import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import Instance, InstanceError, MultipleInstance, SharingInstance, solve
from knapcore.algorithms.precision.proof import PrecisionParameters
from knapcore.runtime.tuning import Tuning
from tests.backends import BACKENDS, make_backend
from tests.exact import brute
from tests.exact.brute import fraction, total
from tests.exact.strategies import LAYERED, LONG, SHORT, capacities, columns

ANY = SHORT + LONG


def assert_honest(result, value, optimum):
    if result.status == "optimal":
        assert value == optimum
    else:
        assert result.status == "precision_limit"
        assert value <= optimum <= fraction(result.bound)
        assert result.gap > 0


@settings(max_examples=150)
@given(st.data(), st.integers(0, 8))
@pytest.mark.filterwarnings("ignore::knapcore.KnapcoreWarning")
def test_a_short_list_of_long_numbers_is_proved(data, size):
    profits, weights = data.draw(columns(ANY, size)), data.draw(columns(ANY, size))
    capacity = data.draw(capacities(weights))
    result = solve(Instance(profits, weights, capacity))
    assert result.status == "optimal"
    assert brute.allows(result.counts, [weights], [capacity])
    assert total(profits, result.counts) == brute.best_with_options(profits, [weights], [capacity])


@settings(max_examples=150)
@given(st.data(), st.integers(1, 4), st.integers(1, 2))
def test_long_numbers_combine_with_every_option(data, size, resources):
    profits = data.draw(columns(ANY, size))
    rows = [data.draw(columns(ANY, size)) for _ in range(resources)]
    limits = [data.draw(capacities(row + row)) for row in rows]
    options = {
        "copies": data.draw(st.none() | columns([st.integers(0, 3)], size)),
        "groups": data.draw(st.none() | columns([st.sampled_from([None, "a", "b"])], size)),
        "max_items": data.draw(st.none() | st.integers(0, 5)),
    }
    result = solve(Instance(profits, rows, limits, **options))
    assert result.status == "optimal"
    assert brute.allows(result.counts, rows, limits, options["groups"], options["max_items"])
    assert total(profits, result.counts) == brute.best_with_options(
        profits, rows, limits, **options
    )


@given(st.data(), st.integers(0, 6), st.integers(0, 3))
def test_long_numbers_in_several_knapsacks(data, size, knapsacks):
    profits, weights = data.draw(columns(ANY, size)), data.draw(columns(ANY, size))
    limits = [data.draw(capacities(weights[knapsack:])) for knapsack in range(knapsacks)]
    result = solve(MultipleInstance(profits, weights, limits))
    value = brute.assigned_value(result, profits, weights, limits)
    assert_honest(result, value, brute.best_of_knapsacks(profits, weights, limits))


@given(st.data(), st.integers(0, 7))
def test_long_numbers_in_sharing(data, size):
    profits, weights = data.draw(columns(ANY, size)), data.draw(columns(ANY, size))
    classes, capacity = (
        data.draw(columns([st.integers(0, 1)], size)),
        data.draw(capacities(weights)),
    )
    result = solve(SharingInstance(profits, weights, classes, capacity))
    assert brute.allows(result.counts, [weights], [capacity])
    value = min(brute.shares(profits, classes, result.counts).values(), default=0)
    assert_honest(result, value, brute.best_share(profits, weights, classes, capacity))


@settings(max_examples=30)
@given(st.data())
def test_layered_numbers_are_proved_for_every_kind(data):
    profits, weights = data.draw(columns(LAYERED, 6)), data.draw(columns(LAYERED, 6))
    capacity = data.draw(capacities(weights))
    assert solve(MultipleInstance(profits, weights, [capacity / 2] * 2)).status == "optimal"
    assert solve(SharingInstance(profits, weights, [0, 1] * 3, capacity)).status == "optimal"


def random_floats(size, seed=0):
    profits, weights = np.random.default_rng(seed).random((2, size))
    return profits, weights, weights.sum() / 2


@pytest.mark.parametrize("backend", BACKENDS)
def test_random_floats_are_proved_on_every_backend(backend):
    profits, weights, capacity = random_floats(10)
    instance = Instance(profits * 1e-3 + weights, weights**9, capacity / 9)
    result = solve(instance, backend=make_backend(backend), threshold=0)
    best = brute.best_with_options(instance.profits, [instance.weights], [instance.capacity])
    assert (result.status, result.value) == ("optimal", float(best))


@pytest.mark.parametrize("seed", range(3))
def test_many_random_floats_are_proved_for_every_kind(seed):
    profits, weights, capacity = random_floats(400, seed)
    instances = [
        Instance(profits, weights, capacity),
        Instance(profits, weights, capacity, copies=3),
        Instance(profits, weights, capacity, groups=np.arange(400) // 2, max_items=150),
        Instance(profits[:30], [weights[:30], weights[-30:]], [7, 6]),
        MultipleInstance(profits, weights, [capacity / 3, capacity / 4, capacity / 5]),
        SharingInstance(profits, weights, np.arange(400) % 5, capacity),
    ]
    assert [solve(instance).status for instance in instances] == ["optimal"] * len(instances)


def test_prices_with_float_noise_are_proved():
    cents, grams = np.random.default_rng(1).integers(1, 60, (2, 500))
    result = solve(Instance(cents * 0.01 * 1.19, grams * 0.1, 700.05))
    assert result.status == "optimal"
    assert cents[list(result.items)].sum() == solve(Instance(cents, grams, 7000)).value


def test_equal_long_items_are_not_tried_one_by_one():
    profits = [7**47, 11**39, 13**35, 17**33, 19**31] * 60
    weights = [3, 11, 2, 13, 4] * 60
    result = solve(Instance(profits, weights, 500))
    assert result.status == "optimal"
    assert result.value == solve(Instance(profits[:5], weights[:5], 500, copies=60)).value


def test_a_huge_item_that_does_not_fit_costs_no_precision():
    result = solve(Instance([10**90 + 1, 3, 4, 5], [10**80 + 1, 2, 3, 4], 5))
    assert (result.status, result.value, result.items) == ("optimal", 7, (1, 2))


def test_counts_may_pass_64_bits():
    result = solve(Instance([7, 9], [5, 7], 10**30 + 4, copies=math.inf))
    assert (result.status, result.counts) == ("optimal", (2 * 10**29 - 2, 2))


def test_too_many_copies_are_refused():
    with pytest.raises(InstanceError, match="copies could fit"):
        solve(Instance([7, 9], [[5, 7], [3, 1]], [10**30, 10**30], copies=math.inf))


def test_a_sum_past_the_largest_float_is_still_reported():
    assert solve(Instance([1e308, 1e308], [1, 1], 2)).value == 2 * 10**308


def test_a_proof_that_is_given_up_leaves_a_valid_gap():
    hasty = Tuning(PrecisionParameters(most_searches=1))
    profits, weights = [7**47, 11**39, 13**35, 17**33, 19**31], [3, 11, 2, 13, 4]
    result = solve(Instance(profits, weights, 20), _tuning=hasty)
    assert result.status == "precision_limit"
    assert result.value <= brute.best_with_options(profits, [weights], [20]) <= result.bound
    assert 0 < result.gap == float(Fraction(result.bound - result.value, result.bound)) < 1e-15
    assert solve(Instance(profits, weights, 20), gap=1e-12, _tuning=hasty).status == "gap_limit"
