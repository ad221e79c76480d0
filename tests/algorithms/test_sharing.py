import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import SharingInstance, solve
from tests.backends import BACKENDS, make_backend
from tests.exact import brute
from tests.exact.strategies import columns


@settings(max_examples=200)
@given(st.data(), st.integers(0, 8), st.integers(0, 80), st.sampled_from(["auto", "paper"]))
def test_agrees_with_enumeration(data, size, capacity, method):
    profits = data.draw(columns([st.integers(-2, 9), st.integers(1, 100)], size))
    weights = data.draw(columns([st.integers(0, 20)], size))
    classes = data.draw(columns([st.integers(0, 1), st.integers(0, 3)], size))
    result = solve(SharingInstance(profits, weights, classes, capacity), method=method)
    assert result.status == "optimal"
    assert result.value == brute.best_share(profits, weights, classes, capacity)
    assert result.class_profits == brute.shares(profits, classes, result.counts)
    assert result.weight == brute.total(weights, result.counts) <= capacity


def by_tables(instance):
    """The optimum from each class's table of the least weight that earns each profit."""
    top = int(instance.profits.sum())
    needed = np.zeros(top + 1)
    for label in set(instance.classes):
        least = np.append(0, np.full(top, np.inf))
        for item in np.flatnonzero(np.array(instance.classes) == label):
            before = np.maximum(np.arange(top + 1) - instance.profits[item], 0)
            least = np.minimum(least, least[before] + instance.weights[item])
        needed += least
    return int(np.flatnonzero(needed <= instance.capacity)[-1])


def drawn(seed, size, classes):
    random = np.random.default_rng(seed)
    weights = random.integers(1, 200, size)
    profits = weights + 20 if seed % 2 else random.integers(1, 200, size)
    return SharingInstance(profits, weights, random.integers(0, classes, size), weights.sum() // 3)


@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_dynamic_programming(seed):
    instance = drawn(seed, 150, 1 + seed // 2)
    result = solve(instance)
    assert (result.status, result.value) == ("optimal", by_tables(instance))


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_runs_on_every_backend(backend, method):
    instance = drawn(1, 30, 3)
    result = solve(instance, backend=make_backend(backend), threshold=0, method=method)
    assert (result.status, result.value) == ("optimal", by_tables(instance))
    assert {step.backend for step in result.stats.steps} == {backend}


def test_an_empty_class_gets_nothing():
    result = solve(SharingInstance([5, 6], [1, 1], {"a": [0, 1], "b": []}, 9))
    assert (result.status, result.value, result.class_profits["b"]) == ("optimal", 0, 0)
