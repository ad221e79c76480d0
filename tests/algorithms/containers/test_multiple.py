from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import MultipleInstance, solve
from knapcore.algorithms.containers import cover, packer, priced, strategy, tree
from knapcore.algorithms.containers.branch import Branch, Cargo
from knapcore.algorithms.containers.direct import DirectTree
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from tests.backends import BACKENDS, make_backend
from tests.exact import brute
from tests.exact.strategies import columns


@settings(max_examples=200)
@given(st.data(), st.integers(0, 8), st.lists(st.integers(0, 40), max_size=4))
def test_agrees_with_enumeration(data, size, capacities):
    profits = data.draw(columns([st.integers(-2, 9), st.integers(1, 100)], size))
    weights = data.draw(columns([st.integers(0, 20), st.integers(8, 25)], size))
    result = solve(MultipleInstance(profits, weights, capacities))
    assert result.status == "optimal"
    assert result.value == brute.assigned_value(result, profits, weights, capacities)
    assert result.value == brute.best_of_knapsacks(profits, weights, capacities)


def tight(seed):
    """So few items per knapsack that the surrogate bound is seldom reached."""
    random = np.random.default_rng(seed)
    weights = random.integers(8, 30, 11)
    profits = [random.integers(1, 50, 11), weights + 5, weights + random.integers(0, 4, 11)][
        seed % 3
    ]
    profits = profits * 10 ** (seed % 5 * 3) + random.integers(0, 2, 11)
    capacities = random.integers(15, 45, 4) if seed % 4 else np.full(3, 37)
    return profits.tolist(), weights.tolist(), capacities.tolist()


def only_direct(cargo, run, record, method):
    DirectTree(cargo, run, record, method).proceed(10**9)


def only_priced(cargo, run, record, method):
    with ThreadPoolExecutor(1) as thread:
        priced.PricedTree(cargo, run, record, method, thread).proceed(10**9)


def offer_as_it_is(self, place):
    self.record.offer(self.cargo.value(place), lambda: place)


@pytest.mark.parametrize("seed", range(15))
def test_each_search_is_exact_alone_and_without_heuristics(seed, monkeypatch):
    """A heuristic that finds the optimum early would hide a bound that is too low."""
    problem = tight(seed)
    optimum = brute.best_of_knapsacks(*problem)
    monkeypatch.setattr(tree.Tree, "offer", offer_as_it_is)
    monkeypatch.setattr(tree.Tree, "pack", lambda self, place, *_: self.offer(place) or place)
    monkeypatch.setattr(DirectTree, "_fill_in_turn", lambda _: None)
    for search, work in ((only_direct, 0), (only_priced, 10**6), (only_priced, 0)):
        monkeypatch.setattr(strategy, "_search", search)
        monkeypatch.setattr(priced, "ROOT_WORK", work * (seed % 2))
        monkeypatch.setattr(priced, "BRANCH_WORK", work)
        result = solve(MultipleInstance(*problem))
        assert (result.status, result.value) == ("optimal", optimum)


@pytest.mark.parametrize("seed", range(3))
def test_the_record_is_valid_wherever_a_limit_falls(seed, monkeypatch):
    def check(run):
        assert run.record.value <= optimum <= run.record.bound
        if next(checks, None) is None:
            raise LimitReached("time_limit")

    problem = tight(seed)
    optimum = brute.best_of_knapsacks(*problem)
    monkeypatch.setattr(Run, "check", check)
    for allowed in (0, 3, 10, 30, 100, 10**9):
        checks = iter(range(allowed))
        result = solve(MultipleInstance(*problem))
        assert brute.assigned_value(result, *problem) == result.value <= optimum <= result.bound
    assert result.status == "optimal"


def cargo_of(weights, capacities, profits=None):
    weights = sorted(weights, reverse=True)
    return Cargo(np.array(profits or weights), np.array(weights), np.array(sorted(capacities)))


@given(st.lists(st.integers(1, 60), min_size=1, max_size=9), st.integers(60, 200))
def test_the_usable_room_is_the_best_subset_sum(weights, capacity):
    cargo = cargo_of(weights, [capacity])
    run = Run(Policy("numba", 0, 1), Record(0, 0))
    usable = packer.Packer(cargo, run).usable(Branch(cargo, None))
    assert usable == brute.best_with_options(weights, [weights], [capacity])


@given(st.data(), st.integers(1, 6), st.integers(0, 60))
def test_the_cover_is_exact_under_any_prices(data, size, mark):
    weights, profits = (data.draw(columns([st.integers(1, 20)], size)) for _ in range(2))
    cargo = cargo_of(weights, data.draw(columns([st.integers(20, 30)], 2)), profits)
    price = np.array(data.draw(columns([st.integers(0, 20)], size)))
    net = cargo.profit - price
    subsets = np.array([*product((0, 1), repeat=size)])
    most = [int((subsets @ net)[subsets @ cargo.weight <= room].max()) for room in cargo.capacity]
    pricing = cover.Pricing(price, net, most, int(price.sum()) + sum(most), 0, 0)
    place, complete = cover.Cover(cargo).search(Branch(cargo, None), pricing, mark, 10**9)
    optimum = brute.best_of_knapsacks(profits, cargo.weight.tolist(), cargo.capacity.tolist())
    assert complete
    assert place is None or cargo.room(place).min() >= 0
    assert (mark if place is None else cargo.value(place)) == max(optimum, mark)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_runs_on_every_backend(backend, method):
    problem = [41, 50, 49, 59, 55, 57, 60], [40, 49, 50, 58, 52, 56, 61], [95, 103]
    result = solve(
        MultipleInstance(*problem), backend=make_backend(backend), threshold=0, method=method
    )
    assert (result.status, result.value) == ("optimal", brute.best_of_knapsacks(*problem))
    assert {step.backend for step in result.stats.steps} == {backend}


@pytest.mark.parametrize("size", [200, 5000])
def test_many_items_are_packed_up_to_the_surrogate_bound(size):
    random = np.random.default_rng(size)
    profits, weights = random.integers(10, 1001, (2, size))
    capacities = random.integers(size * 20, size * 30, 10)
    result = solve(MultipleInstance(profits, weights, capacities))
    assert result.status == "optimal"
    assert result.value == solve(MultipleInstance(profits, weights, [capacities.sum()])).value


def test_more_knapsacks_than_items_and_capacities_beyond_the_total():
    result = solve(MultipleInstance([3, 4, 5], [7, 0, 9], [0, 8, 1, 10**40, 2]))
    assert (result.status, result.value, result.weight) == ("optimal", 12, 16)
    assert result.assignment[2] == 3
