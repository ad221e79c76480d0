"""The best few choices and the frontier, beside enumeration."""

import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import (
    Instance,
    InstanceError,
    MultipleInstance,
    OptionError,
    SharingInstance,
    SolveInterrupted,
    frontier,
    solve,
    solve_top,
)
from knapcore.algorithms.ranking.pareto import FrontierParameters
from knapcore.algorithms.ranking.runners_up import RankingParameters
from knapcore.generate import generate
from knapcore.rules import Count
from knapcore.runtime.tuning import Tuning
from knapcore.search.progress import ProgressParameters
from tests.backends import BACKENDS, make_backend
from tests.solver.choices import best, exact, feasible, instances, loads

#: Long lists; lists that overflow at some point; no lists.
TUNINGS = [{}, {"listed_per_choice": 1, "first_depth": 1}, {"overflows": 0}]


def distance(a, b):
    return sum(x != y for x, y in zip(a, b, strict=True))


@settings(max_examples=300)
@given(
    instances(most_items=5),
    st.integers(1, 8),
    st.integers(1, 3),
    st.none() | st.integers(0, 6),
    st.sampled_from(TUNINGS),
)
def test_each_choice_is_the_best_unlike_those_before(instance, k, differ_by, within, tuning):
    left = feasible(instance)
    if within is not None and left:
        optimum = best(instance, left.values())
        left = {counts: v for counts, v in left.items() if abs(v - optimum) <= within}
    tuning = Tuning(RankingParameters(**tuning))
    results = solve_top(instance, k, differ_by, within=within, _tuning=tuning)
    for result in results:
        assert result.status == "optimal"
        assert result.value == left[result.counts] == best(instance, left.values())
        left = {c: v for c, v in left.items() if distance(c, result.counts) >= differ_by}
    assert len(results) == k or (len(results) < k and not left)


def test_all_optima_are_listed():
    optima = solve_top(Instance([1] * 6, rules=[Count(at_most=3)]), within=0)
    assert len({result.items for result in optima}) == len(optima) == math.comb(6, 3)
    near = solve_top(Instance([Decimal("1.5"), 1], [1, 1], 1), within=Decimal("0.5"))
    assert [result.value for result in near] == [Decimal("1.5"), 1]


def test_countless_ties_still_give_their_first_few():
    results = solve_top(Instance([5] * 200, [3] * 200, 300), 6, differ_by=4)
    assert [result.value for result in results] == [500] * 6
    assert min(distance(a.counts, b.counts) for a in results for b in results if a is not b) >= 4


def test_a_limit_marks_the_end_of_the_list():
    *proved, last = solve_top(Instance([3, 4, 5], [1, 1, 1], 5), 4, time_limit=0)
    assert [result.value for result in proved] == [12]
    assert (last.status, last.value) == ("time_limit", None)
    assert 9 <= last.bound <= 12


def test_ctrl_c_keeps_the_list_so_far():
    def stop(now):
        if now.gap == 0:
            raise KeyboardInterrupt

    instance, eager = generate("uncorrelated", 60), Tuning(ProgressParameters(0))
    with pytest.raises(SolveInterrupted) as caught:
        solve_top(instance, 500, progress=stop, _tuning=eager)
    assert caught.value.results[0].value == caught.value.result.value == solve(instance).value
    assert caught.value.results[-1].status == "interrupted"


@settings(max_examples=150)
@given(instances(most_items=5).filter(lambda instance: instance.weights is not None), st.data())
def test_the_frontier_has_each_capacity_at_which_the_optimum_improves(instance, data):
    solutions = feasible(instance, capacity=10**40)
    weights = sorted({0, *(loads(instance, counts)[0] for counts in solutions)})
    low, high = sorted(data.draw(st.sampled_from(weights)) + data.draw(st.booleans()) for _ in "lh")
    expected = []
    for capacity in [low, *(weight for weight in weights if low < weight <= high)]:
        fitting = (v for c, v in solutions.items() if loads(instance, c)[0] <= capacity)
        value = best(instance, fitting)
        if not expected or value != expected[-1][1]:
            expected.append((capacity, value))
    tuning = Tuning(FrontierParameters(single_solves=data.draw(st.integers(1, 2)), ties_in_a_row=1))
    results = frontier(instance, low, high, _tuning=tuning)
    assert [(exact(result.capacity), result.value) for result in results] == expected
    assert all(r.status == ("infeasible" if r.value is None else "optimal") for r in results)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("family", ["uncorrelated", "strongly-correlated"])
def test_one_search_gives_the_frontier_of_a_knapsack(family, backend):
    drawn = generate(family, 40, max_weight=100)
    profits, weights = [*drawn.profits, 7, -1], [*drawn.weights, 0, 1]
    table = np.zeros(1201, int)
    for profit, weight in zip(profits, weights, strict=True):
        table[weight:] = np.maximum(table[weight:], table[: len(table) - weight] + profit)
    expected = [(c, table[c]) for c in range(300, 1201) if c == 300 or table[c] > table[c - 1]]
    runner = make_backend(backend)
    steps = frontier(Instance(profits, weights, 0), 300, 1200, backend=runner, threshold=200)
    assert [(step.capacity, step.value) for step in steps] == expected
    assert "collecting" in {step.kind for step in steps[1].stats.steps}


def test_a_frontier_passes_over_ties_and_serves_any_resource():
    weights = [1000 + item * item for item in range(40)]
    steps = frontier(Instance([1] * 40, weights, 0), 0, 5000)
    assert [step.capacity for step in steps] == [sum(weights[:count]) for count in range(5)]
    steps = frontier(Instance([5, 4], [[1, 1], [3, 2]], [1, 0]), 0, 9, resource=1)
    assert [(step.capacity, step.value) for step in steps] == [(0, 0), (2, 4), (3, 5)]
    steps = frontier(SharingInstance([2, 3, 4], [1, 1, 2], [0, 1, 0], 0), 0, 9)
    assert [(step.capacity, step.value) for step in steps] == [(0, 0), (2, 2), (3, 3)]


def test_a_limit_marks_the_hole_in_a_frontier():
    first, stopped = frontier(generate("hard", 200), 0, 10**7, time_limit=0)
    assert (first.status, stopped.status, stopped.capacity) == ("optimal", "time_limit", 10**7)


KNAPSACK = Instance([1, 2], [1, 1], 1)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: solve_top(KNAPSACK), OptionError, "needs k"),
        (lambda: solve_top(KNAPSACK, 0), OptionError, "k must be"),
        (lambda: solve_top(KNAPSACK, 2, 0), OptionError, "differ_by must be"),
        (lambda: solve_top(KNAPSACK, within=-1), OptionError, "within is negative"),
        (lambda: solve_top(KNAPSACK, 2, gap=0.1), OptionError, "takes no gap"),
        (lambda: solve_top(KNAPSACK, 2, speed=1), TypeError, "speed"),
        (lambda: solve_top(Instance([0], copies=math.inf), within=0), OptionError, "needs k"),
        (lambda: solve_top(MultipleInstance([1], [1], [1]), 2), InstanceError, "an Instance"),
        (lambda: frontier(KNAPSACK, 3, 2), OptionError, "low must not be above"),
        (lambda: frontier(KNAPSACK, 0, 2, resource=1), OptionError, "resource must be"),
        (lambda: frontier(Instance([1]), 0, 2), InstanceError, "with weights"),
        (lambda: solve(KNAPSACK, tie_break="first"), OptionError, "fewest_items"),
        (lambda: solve(Instance([1]), tie_break="least_weight"), OptionError, "with weights"),
    ],
)
def test_a_bad_call_says_what_is_wrong(call, error, words):
    with pytest.raises(error, match=words):
        call()
