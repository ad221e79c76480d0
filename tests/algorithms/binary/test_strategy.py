"""Whole 0-1 solves, with parameters that send small problems down every path."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import Instance, SolveInterrupted, solve
from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.binary.expanding_core import ExpandingParameters
from knapcore.algorithms.binary.heavy import HeavyParameters
from knapcore.algorithms.binary.lagrangian import LagrangianParameters
from knapcore.algorithms.binary.opening import OpeningParameters
from knapcore.algorithms.binary.race import RaceParameters
from knapcore.algorithms.binary.short_search import SPAN
from knapcore.algorithms.binary.strategy import StrategyParameters
from knapcore.generate import generate
from knapcore.runtime.tuning import Tuning
from knapcore.search.record import Record
from knapcore.search.run import LimitReached
from tests.algorithms.binary.problems import arrays, new_run, problems
from tests.oracles import best_value, best_value_by_table


def some(kind, **choices):
    return st.builds(kind, **{name: st.sampled_from(values) for name, values in choices.items()})


tunings = st.builds(
    Tuning,
    some(
        OpeningParameters,
        nodes=(0, 3, 20, 5000),
        work=(0, 30, 10**6),
        similar_work=(0, 1500),
        repeated_work=(0, 8000),
        first_pairing=(0, 3000),
        pairing_per_item=(0,),
    ),
    some(StrategyParameters, split_share=(0, 0.5, 0.99), fresh_start=(0, 1)),
    some(LagrangianParameters, allowance=(0, 5, 10**5), telling=(0, 10**9)),
    some(ExpandingParameters, first_pause=(1, 50)),
    some(RaceParameters, first_turn=(4, 100), round_per_item=(0,)),
    some(HeavyParameters, first_width=(2, 8)),
)


def solved(problem, tuning, checks=None, cutoff=None):
    """The record after a solve that a limit ends at the given number of checks, if any."""
    profit, weight, capacity = arrays(problem)
    record = Record(0, int(profit.clip(0).sum()), lambda: np.empty(0, np.int64))
    if cutoff is not None:
        record = Record(cutoff, record.bound)
    run = new_run(record, tuning=tuning)
    if checks is not None:
        run.check = mock.Mock(side_effect=[*[None] * checks, LimitReached("time_limit")])
    try:
        solve_binary(profit, weight, capacity, run, record)
        assert record.closed
    except LimitReached:
        assert checks is not None
    if record.has_solution:
        value, items = record.best()
        assert (np.diff(items) > 0).all()
        assert profit[items].sum() == value == record.value
        assert weight[items].sum() <= capacity
    return record


@settings(max_examples=400)
@given(problems(most=13), tunings)
def test_few_items_of_any_size(problem, tuning):
    assert solved(problem, tuning).value == best_value(*problem)


@settings(max_examples=400)
@given(problems(least=20, most=150, tops=(30, 300, 2000)), tunings)
def test_many_items(problem, tuning):
    assert solved(problem, tuning).value == best_value_by_table(*problem)


@settings(max_examples=200)
@given(problems(least=10, most=60, tops=(30, 300)), tunings, st.integers(-3, 1))
def test_only_a_solution_above_a_cutoff_is_offered(problem, tuning, above):
    optimum = best_value_by_table(*problem)
    record = solved(problem, tuning, cutoff=optimum + above)
    assert (record.has_solution, record.bound) == (above < 0, optimum + max(above, 0))


@settings(max_examples=200)
@given(problems(least=20, most=80, tops=(300, 2000)), tunings, st.integers(0, 12))
def test_a_limit_at_any_moment_leaves_a_valid_answer(problem, tuning, checks):
    record = solved(problem, tuning, checks)
    assert record.value <= best_value_by_table(*problem) <= record.bound


@settings(max_examples=300)
@given(problems(least=5, most=80, tops=(30, 2000)), tunings)
def test_an_opening_ahead_of_the_record_changes_nothing(problem, tuning):
    """An observer needs the record from the start."""
    instance = Instance(*problem)
    observed = solve(instance, progress=lambda _: None, _tuning=tuning)
    early = solve(instance, _tuning=tuning)
    optimum = best_value_by_table(*problem)
    assert (early.status, early.value, early.bound, early.gap) == ("optimal", optimum, optimum, 0)
    assert sum(problem[0][item] for item in early.items) == observed.value == optimum


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.integers(25, 60), st.integers(-12, 12), st.integers(0, 2))
def test_the_opening_settles_similar_weights_by_their_number(seed, size, bonus, noise):
    random = np.random.default_rng(seed)
    weights = random.integers(85, 100, size)
    profits = weights + bonus + random.integers(0, noise + 1, size)
    problem = profits.tolist(), weights.tolist(), int(weights.sum() * random.uniform(0.4, 0.6))
    record = solved(problem, Tuning(OpeningParameters(similar_work=0)))
    assert record.value == best_value_by_table(*problem)


def test_ctrl_c_in_an_early_opening_carries_a_valid_answer():
    instance = generate("weakly-correlated", 50, seed=1)
    optimum = solve(instance).value
    with (
        mock.patch("knapcore.solver.runner.run_opening", side_effect=KeyboardInterrupt),
        pytest.raises(SolveInterrupted) as caught,
    ):
        solve(instance)
    assert caught.value.result.status == "interrupted"
    assert caught.value.result.value <= optimum <= caught.value.result.bound


@given(st.lists(st.tuples(st.integers(-3, 9), st.integers(0, 9)), max_size=12), st.integers(0, 30))
def test_zero_weights_and_negative_profits(items, capacity):
    problem = [p for p, _ in items], [w for _, w in items], capacity
    assert solved(problem, Tuning()).value == best_value(*problem)


@pytest.mark.parametrize("work", [10**9, 20_000, 30_000, 45_000])
@pytest.mark.parametrize("seed", range(3))
def test_items_are_recovered_through_the_openings_archives_also_by_the_driver(seed, work):
    """Only the last item can fill the last unit, and it has the lowest ratio."""
    weights = [*(2 * np.random.default_rng(seed).integers(10, 30, 150)).tolist(), 21]
    profits = [10**5 * w + i for i, w in enumerate(weights[:-1])] + [10**5 * 21 - 9000]
    tuning = Tuning(
        OpeningParameters(work=work, similar_work=10**9, repeated_work=10**9, first_pairing=10**9),
        StrategyParameters(split_share=0, fresh_start=0),
    )
    result = solve(Instance(profits, weights, 3001), _tuning=tuning)
    assert 150 in result.items
    assert len(result.stats.steps) > SPAN
    assert result.value == best_value_by_table(profits, weights, 3001)


def test_the_threshold_decides_whose_the_first_steps_are():
    instance = generate("weakly-correlated", 500, seed=1, max_weight=10**5)
    results = {t: solve(instance, backend="numpy", threshold=t) for t in (0, 8, 5000)}
    assert len({result.value for result in results.values()}) == 1
    for threshold, result in results.items():
        steps = result.stats.steps
        assert max(step.nodes for step in steps) > 8
        assert [step.backend for step in steps] == [
            "numpy" if step.nodes > threshold else "numba" for step in steps
        ]


@pytest.mark.parametrize("seed", range(5))
def test_concave_profits_need_no_long_search(seed):
    """Very light items are free here, and would spoil a count of all items."""
    result = solve(generate("circle", 2000, seed=seed, max_weight=10**6))
    assert result.status == "optimal"
    assert result.stats.nodes < 200_000
