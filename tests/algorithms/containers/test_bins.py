from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import BinPackingInstance, solve
from knapcore.generate import generate
from tests.algorithms.containers import problems
from tests.algorithms.containers.problems import lists


@settings(max_examples=150)
@given(st.data(), st.integers(0, 5), st.integers(1, 3), st.booleans())
def test_agrees_with_enumeration(data, size, resources, heuristics):
    capacities = data.draw(lists(st.integers(0, 30), resources))
    rows = [data.draw(lists(st.integers(0, capacity), size)) for capacity in capacities]
    copies = data.draw(lists(st.integers(0, 3), size))
    instance = BinPackingInstance(rows, capacities, copies=copies)
    result = solve(instance, _tuning=problems.tuned(heuristics=heuristics))
    assert (result.status, result.bound) == ("optimal", result.value)
    problems.check_bins(result, rows, capacities, copies)
    assert result.value == problems.fewest_bins(rows, capacities, copies)


@pytest.mark.parametrize("scale", [1, 10**3, 10**9])
def test_large_demands_take_few_patterns(scale):
    """These fill nine bins exactly, where first fit decreasing takes eleven."""
    weights, copies = [51, 27, 26, 23, 26], scale * np.array([6, 6, 3, 12, 3])
    result = solve(BinPackingInstance(weights, 100, copies=copies))
    assert (result.status, result.value) == ("optimal", 9 * scale)
    assert sum(pattern.repeats for pattern in result.patterns) == result.value
    assert len({(p.items, p.counts) for p in result.patterns}) == len(result.patterns) < 12


def test_the_last_bin_of_many_billions_is_proved():
    random = np.random.default_rng(0)
    weights, copies = random.integers(300, 3000, 15), random.integers(1, 10**11, 15)
    assert solve(BinPackingInstance(weights, 6000, copies=copies)).status == "optimal"


@pytest.mark.parametrize("seed", range(2))
def test_finds_the_perfect_packing_that_triplets_hide(seed):
    result = solve(generate("bins-triplets", 60, seed=seed))
    assert (result.status, result.value) == ("optimal", 20)


@pytest.mark.parametrize(
    ("weights", "capacity"),
    [
        ([0.1, 0.2, 0.7, 0.3, 0.3, 0.4], 1.0),
        ([Decimal("2.50"), Decimal("1.25"), Decimal("1.26")], Decimal("2.5")),
        ([Fraction(1, 3), Fraction(2, 3), Fraction(1, 7), Fraction(6, 7)], 1),
        ([10**30 + 1, 10**30, 10**30 - 1, 10**30 + 2, 10**30], 2 * 10**30),
        ([0.1 * 3, 0.7, 99.0, 0.3, 99.7], 100),
        ([2**61, 2**61 - 1, 2**61 + 1, 5, 2**60], 2**62 - 1),
        ([3, 4], 10**50),
        (np.random.default_rng(1).random(7) ** 3 * 1000, 1000.0),
    ],
)
def test_numbers_of_any_kind_and_length_are_exact(weights, capacity):
    result, ones = solve(BinPackingInstance(weights, capacity)), [1] * len(weights)
    problems.check_bins(result, [weights], [capacity], ones)
    assert result.status == "optimal"
    assert result.value == problems.fewest_bins([weights], [capacity], ones)


def test_a_near_fit_of_long_numbers_without_structure_keeps_an_honest_gap():
    weights = [3**80, 5**54, 7**45, 11**36]
    result = solve(BinPackingInstance(weights, sum(weights) - 1))
    assert (result.status, result.bound, result.value) == ("precision_limit", 1, 2)


def test_a_master_that_passes_the_memory_limit_leaves_a_packing_and_a_bound():
    weights = np.random.default_rng(0).integers(250_000, 500_000, 600)
    result = solve(BinPackingInstance(weights, 10**6), memory_limit="1MB")
    assert result.status == "memory_limit"
    assert weights.sum() / 10**6 <= result.bound < result.value == len(result.bins)
