"""Relaxed passes and the heavy-first search, against enumeration and a table."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from knapcore import INTEGER_LIMIT, solve
from knapcore.algorithms.binary.completion import CompletionBounds, Multiplier, PassSize
from knapcore.algorithms.binary.heavy import HeavyParameters, heavy_first, search_heavy_first
from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.algorithms.binary.relaxation import relax
from knapcore.generate import generate
from knapcore.lockstep import LockStep
from knapcore.runtime.tuning import Tuning
from knapcore.search.record import Record
from knapcore_numba import NumbaBackend
from tests.algorithms.binary.problems import (
    arrays,
    assert_sound,
    new_run,
    open_relaxation,
    problems,
    shortfalls,
)
from tests.oracles import best_value_by_table

tiny = st.builds(
    HeavyParameters,
    first_width=st.integers(1, 6),
    slack=st.sampled_from([1.0, 2.0]),
    leeway=st.integers(1, 3),
    ceilings=st.sampled_from([1, 3, 100]),
    least_beam=st.integers(1, 2),
    overlap=st.sampled_from([0.0, 0.5, 1.0]),
    guess_after=st.sampled_from([0, 100]),
    guess_share=st.sampled_from([0.5, 50.0]),
    first_guess=st.sampled_from([2, 256]),
    smaller_core=st.sampled_from([0.0, 0.9]),
)


@settings(max_examples=120)
@given(problems(least=4, most=9), st.sampled_from([1, 2, 10, 10**9]), st.integers(1, 4), st.data())
def test_ceilings_cover_the_completion_of_every_better_solution(problem, short, width, data):
    profit, weight, capacity = arrays(problem)
    assume(weight.max() <= capacity)
    plan, count = plan_in_order(profit, weight, capacity), len(profit)
    taken = np.arange(1 << count)[:, np.newaxis] >> np.arange(count) & 1
    taken = taken[taken @ weight <= capacity]
    optimum = int((taken @ profit).max())
    record = Record(max(optimum - short, 0), int(profit.sum()) + 1)
    taken = taken[taken @ profit > record.value].astype(object)
    item = data.draw(st.integers(0, count - 1))
    multiplier = Multiplier.near(profit.item(item), weight.item(item), plan)
    bounds = CompletionBounds(plan, new_run(record), record, multiplier)
    for direction in (0, 1, 0, 1):
        bounds.relax(direction, PassSize(width, width, 2 * count), data.draw(st.floats(0, 1)))
        assert record.bound >= optimum
        plan, taken = bounds.plans[1 - direction], taken[:, ::-1]
        assert (plan.ceilings.spans[:, 0] >= 0).any()
        for step in np.flatnonzero(plan.ceilings.spans[:, 0] >= 0):
            stairs, later = plan.ceilings[step], taken[:, step + 1 :]
            assert len(stairs.weight) <= width + 1
            uses, earns = later @ plan.weight[0, step + 1 :], later @ plan.profit[step + 1 :]
            for used, earned in zip(uses, earns, strict=True):
                surplus = (earned << multiplier.shift) - multiplier.value * used
                fits = (stairs.weight <= used) & (stairs.profit >= earned)
                assert (fits & (stairs.surplus >= surplus)).any()


@given(problems(tops=(6, 10**10, 2**56)), st.integers(1, 2**56), st.integers(1, 2**56))
def test_no_sum_of_surpluses_overflows(problem, numerator, denominator):
    profit, weight, capacity = problem
    plan = plan_in_order(*arrays(problem))
    chosen = Multiplier.near(numerator, denominator, plan)
    surplus = [(p << chosen.shift) - chosen.value * w for p, w in zip(profit, weight, strict=True)]
    assert chosen.value * capacity + sum(map(abs, surplus)) < INTEGER_LIMIT
    assert chosen.offsets(plan).tolist() == [
        chosen.value * capacity + sum(max(each, 0) for each in surplus[step + 1 :])
        for step in range(plan.steps)
    ]


@settings(max_examples=120)
@given(problems(least=5), shortfalls, tiny)
def test_the_search_is_sound_after_each_round_and_ends_with_a_proof(problem, short, parameters):
    relaxation, _, optimum = open_relaxation(problem, short)
    record = relaxation.record
    for _ in search_heavy_first(relaxation, new_run(record, tuning=Tuning(parameters))):
        assert record.value <= optimum <= record.bound
    assert record.value == optimum == record.bound
    if short is None:
        assert_sound(relaxation, optimum)


@settings(max_examples=40)
@given(problems(least=70, most=120, tops=(40, 300)), tiny, st.sampled_from([None, 60_000]))
def test_long_plans_and_little_memory(problem, parameters, limit):
    record = Record(0, sum(problem[0]))
    relaxation = relax(*arrays(problem), record)
    assume(relaxation is not None)
    run = new_run(record, tuning=Tuning(parameters), memory_limit=limit)
    for _ in search_heavy_first(relaxation, run):
        assert run.reserved <= (limit or INTEGER_LIMIT)
    value, taken = record.best()
    assert value == record.bound == best_value_by_table(*problem)
    assert np.array(problem[1])[taken].sum() <= problem[2]
    assert np.array(problem[0])[taken].sum() == value


@settings(max_examples=80)
@given(problems(least=15, most=40, tops=(300, 2000)), tiny, st.integers(0, 6))
def test_guesses_that_memory_holds_back_are_sound_after_each_round(problem, parameters, retreats):
    record, optimum = Record(0, sum(problem[0])), best_value_by_table(*problem)
    relaxation = relax(*arrays(problem), record)
    assume(relaxation is not None)
    # That is room for about ten nodes, and a guess is given up as soon as it wants more.
    cramped = {"memory_share": 1e-4, "fewest_ceilings": 3, "widest_rounds": 0}
    tuning = Tuning(replace(parameters, **cramped, most_retreats=retreats))
    run = new_run(record, tuning=tuning, memory_limit=30_000_000)
    for _ in search_heavy_first(relaxation, run):
        assert record.value <= optimum <= record.bound
    value, taken = record.best()
    assert np.array(problem[0])[taken].sum() == value == record.bound == optimum
    assert np.array(problem[1])[taken].sum() <= problem[2]
    assert run.reserved == 0


def test_clusters_within_one_power_of_two_stay_together():
    weight = np.array([1100, 1901, 1101, 5, 1900, 1102, 1902, 1103])
    profit = weight + np.array([50, 1, -90, 1, 70, 2, -3, 4])
    order = heavy_first(profit, weight, 1.0, 32)
    assert weight[order].tolist() == [1900, 1902, 1901, 1101, 1100, 1103, 1102, 5]


@pytest.fixture(scope="module")
def hard():
    instance = generate("hard", 150, seed=2, max_weight=10**10)
    return instance, solve(instance)


def test_every_pass_is_in_the_statistics(hard):
    stats = hard[1].stats
    assert {step.kind for step in stats.steps} == {"exact", "restricted", "relaxed"}
    assert 0 < stats.backend_seconds < stats.seconds


def test_every_pass_runs_on_the_chosen_backend_under_the_policy(hard):
    checked = LockStep({"numba": NumbaBackend()})
    result = solve(hard[0], backend=checked, threshold=50)
    assert result.value == hard[1].value
    for kind in ("restricted", "relaxed"):
        places = {(s.backend, s.nodes > 50) for s in result.stats.steps if s.kind == kind}
        assert places == {("numba", False), ("lockstep", True)}
