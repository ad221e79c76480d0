"""Each search alone, without the heuristics whose luck would hide a bound that is too tight."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import BinPackingInstance, MultipleInstance, solve
from knapcore.algorithms.containers.assignment import AssignmentTree
from knapcore.algorithms.containers.bin_bounds import least_bins
from knapcore.algorithms.containers.branch_and_price import BranchAndPrice
from knapcore.algorithms.containers.master import Master
from knapcore.algorithms.containers.merging import Merged
from knapcore.algorithms.containers.ordering import Expanded, Ordered
from knapcore.algorithms.containers.packer import Packer
from knapcore.algorithms.containers.pricing import Pricer, Restrictions
from knapcore.algorithms.containers.selection import SelectionFirst
from knapcore.algorithms.conversion import problem_of
from knapcore.algorithms.problem import Problem
from knapcore.model.patterns import evaluate_containers
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from tests.algorithms.containers import problems
from tests.algorithms.containers.problems import lists, tight_bins, tight_knapsacks, tuned

#: Ways to make the master's life hard. None may change an answer.
HANDICAPS = {
    "none": {},
    "coarse table": {"table_cells": 40, "columns_per_item": 1},
    "tiny pool": {"pool_per_row": 0, "least_pool": 3, "rounds_per_turn": 2},
    "knapsack solvers": {"quick_steps": 1, "most_steps": 1},
    "no pivots": {"pivots_per_row": 0},
}


def run_of(record, **parameters):
    return Run(Policy("numba", 5000, 1), record, tuning=tuned(heuristics=False, **parameters))


def ordered_of(instance):
    problem = problem_of(instance)
    return Ordered(problem, problem.copies > 0, np.arange(problem.capacity.shape[1]))


def tree_value(instance, kind, cutoff, **parameters):
    ordered, record = ordered_of(instance), Record(cutoff, 2**61)
    run, merged = run_of(record, **parameters), Merged(ordered.problem)
    shared = merged, Master(merged, run, "auto"), ordered.packing, run, record
    assert (kind(*shared, "auto") if kind is SelectionFirst else kind(*shared)).proceed()
    value, packing = record.best()
    assert evaluate_containers(instance, packing)[0] == value
    return value


def seeds(handicap):
    return range({"none": 36, "no pivots": 1, "knapsack solvers": 4}.get(handicap, 6))


@pytest.mark.parametrize("handicap", HANDICAPS)
@pytest.mark.parametrize("kind", [BranchAndPrice, SelectionFirst])
def test_each_tree_finds_the_best_load(kind, handicap):
    for seed in seeds(handicap):
        instance, optimum = tight_knapsacks(seed)
        # A cutoff just below the optimum makes every pruning and fixing as sharp as it gets.
        for cutoff in (-1, optimum - 1)[handicap != "none" :]:
            assert tree_value(instance, kind, cutoff, **HANDICAPS[handicap]) == optimum


@pytest.mark.parametrize("handicap", HANDICAPS)
def test_the_tree_finds_the_fewest_bins(handicap):
    for seed in seeds(handicap):
        instance, optimum = tight_bins(seed)
        for cutoff in (-100, -optimum - 1)[handicap != "none" :]:
            assert tree_value(instance, BranchAndPrice, cutoff, **HANDICAPS[handicap]) == -optimum


def test_the_assignment_tree_finds_the_best_load():
    for seed in range(9):
        instance, optimum = tight_knapsacks(seed)
        record = Record(optimum - 1, 2**61)
        problem = Expanded(ordered_of(instance).problem).problem
        assert AssignmentTree(problem, run_of(record), record, "auto").proceed()
        assert record.value == optimum


def test_an_optimum_above_the_rounded_relaxation_is_proved():
    """The linear program of Gilmore and Gomory needs 1.99 bins."""
    assert (
        tree_value(BinPackingInstance([44, 33, 12], 132, copies=[2, 3, 6]), BranchAndPrice, -9)
        == -3
    )


@settings(max_examples=150)
@given(st.data(), st.integers(1, 5), st.integers(1, 2), st.sampled_from([3, 1000]))
def test_pricing_finds_the_best_allowed_pattern(data, size, resources, cells):
    def numbers(low, high, count):
        return data.draw(lists(st.integers(low, high), count))

    rows = [numbers(1, 12, size) for _ in range(resources)]
    instance = BinPackingInstance(rows, numbers(12, 30, resources), copies=numbers(1, 3, size))
    merged = Merged(ordered_of(instance).problem)
    problem, size = merged.problem, merged.problem.size
    run = run_of(Record(0, 0), table_cells=cells * size, columns_per_item=10**6)
    pricer = Pricer(merged, run, "auto")
    value, threshold = np.array(numbers(0, 9, size)), data.draw(st.integers(0, 12))
    capped = [[*numbers(0, 2, size), 0, cap] for cap in numbers(0, 1, data.draw(st.integers(0, 3)))]
    spare = np.where(pricer.is_exact, data.draw(st.integers(0, 30)), 2**62)
    caps = np.array(capped, np.int64).reshape(-1, size + 2)
    allowed = Restrictions(merged.per_container, merged.available, spare, caps)

    def is_allowed(counts):
        is_full = (problem.capacity[:, 0] - problem.weight @ counts <= spare).all()
        equal, part = (caps[:, :size] == counts).all(axis=1), (caps[:, :size] >= counts).all(axis=1)
        return is_full and not (equal | (part & (caps[:, -1] == 0))).any()

    every = problems.patterns(
        problem.weight.tolist(), problem.capacity[:, 0].tolist(), problem.copies
    )
    best = max([threshold] + [value @ counts for counts in every if is_allowed(np.array(counts))])
    assert pricer.price(value, np.array([threshold]), allowed).tolist() == [best]
    assert (len(pricer.columns()[1]) > 0) == (best > threshold)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(1, 20), st.integers(1, 3)), min_size=1, max_size=4))
def test_the_quick_bound_lies_between_the_total_weight_and_the_optimum(items):
    weights, copies = map(list, zip(*items, strict=True))
    bound = least_bins(problem_of(BinPackingInstance(weights, 20, copies=copies)))
    assert np.dot(weights, copies) / 20 <= bound <= problems.fewest_bins([weights], [20], copies)


@pytest.mark.parametrize(
    ("weights", "copies", "bins"), [([60, 45], [4, 4], 6), ([34], [9], 5), ([51], [10**17], 10**17)]
)
def test_the_quick_bound_sees_more_than_the_total_weight(weights, copies, bins):
    assert least_bins(problem_of(BinPackingInstance(weights, 100, copies=copies))) == bins


@given(st.lists(st.integers(1, 60), min_size=1, max_size=8), st.integers(60, 200))
def test_the_usable_room_is_the_best_subset_sum(weights, capacity):
    row, ones = np.array([sorted(weights, reverse=True)]), np.ones(len(weights), np.int64)
    room = np.array([[capacity]])
    packer = Packer(Problem(ones, row, room, ones), run_of(Record(0, 0)))
    subsets = problems.patterns([weights], [capacity], ones)
    assert packer.usable(0 * ones, room) == [max(np.dot(weights, subset) for subset in subsets)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [tight_knapsacks, tight_bins])
def test_the_record_is_valid_wherever_a_limit_falls(make, seed, monkeypatch):
    def check(run):
        assert run.record.value <= sign * optimum <= run.record.bound
        if next(checks, None) is None:
            raise LimitReached("time_limit")

    instance, optimum = make(seed)
    sign = 1 if isinstance(instance, MultipleInstance) else -1
    monkeypatch.setattr(Run, "check", check)
    for allowed in (0, 3, 10, 30, 10**9):
        checks = iter(range(allowed))
        result = solve(instance, _tuning=tuned(heuristics=seed % 2))
        assert sign * result.value <= sign * optimum <= sign * result.bound
    assert result.status == "optimal"
