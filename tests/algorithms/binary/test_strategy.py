"""Whole 0-1 solves, with the thresholds lowered so that small problems take every path."""

from contextlib import ExitStack
from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore.algorithms.binary import expanding_core, heavy, lagrangian, solve_binary, strategy
from knapcore.search.record import Record
from knapcore.search.run import LimitReached
from tests.algorithms.binary.problems import (
    arrays,
    assert_sound,
    new_run,
    open_relaxation,
    problems,
)
from tests.oracles import best_value, best_value_by_table

THRESHOLDS = {
    (strategy, "FEW_ITEMS"): (6, 600),
    (strategy, "FIRST_CORE"): (2, 5),
    (strategy, "SMALL_CORE"): (0, 100),
    (strategy, "OPENING"): (1, 30, 20_000),
    (strategy, "FIRST_TURN"): (4, 100),
    (strategy, "ROUND_PER_ITEM"): (0,),
    (expanding_core, "FIRST_PAUSE"): (1, 50),
    (expanding_core, "NEW_PLAN"): (0,),
    (lagrangian, "WORTHWHILE"): (0, 10**9),
    (lagrangian, "ALLOWANCE"): (5, 10**5),
    (heavy, "FIRST_WIDTH"): (4, 8),
    (heavy, "OPENING_WIDTH"): (4, 16),
    (heavy, "AIMED_CORE"): (0.9, 2),
}
thresholds = st.tuples(*map(st.sampled_from, THRESHOLDS.values()))


def lowered(values):
    stack = ExitStack()
    for (module, name), value in zip(THRESHOLDS, values, strict=True):
        stack.enter_context(mock.patch.object(module, name, value))
    return stack


def solved(problem, checks=None):
    """The record after a solve that a limit ends at the given number of checks, if any."""
    profit, weight, capacity = arrays(problem)
    record = Record(0, int(profit.clip(0).sum()), lambda: np.empty(0, np.int64))
    run = new_run(record)
    if checks is not None:
        run.check = mock.Mock(side_effect=[*[None] * checks, LimitReached("time_limit")])
    try:
        solve_binary(profit, weight, capacity, run, record)
        assert record.closed
    except LimitReached:
        assert checks is not None
    value, items = record.best()
    assert (np.diff(items) > 0).all()
    assert profit[items].sum() == value == record.value
    assert weight[items].sum() <= capacity
    return record


@settings(max_examples=400)
@given(problems(most=14), thresholds)
def test_few_items_of_any_size(problem, values):
    with lowered(values):
        assert solved(problem).value == best_value(*problem)


@settings(max_examples=400)
@given(problems(least=20, most=150, tops=(30, 300, 2000)), thresholds)
def test_many_items(problem, values):
    with lowered(values):
        assert solved(problem).value == best_value_by_table(*problem)


@settings(max_examples=200)
@given(problems(least=20, most=80, tops=(300, 2000)), thresholds, st.integers(0, 30))
def test_a_limit_at_any_moment_leaves_a_valid_answer(problem, values, checks):
    with lowered(values):
        record = solved(problem, checks)
    assert record.value <= best_value_by_table(*problem) <= record.bound


@given(st.lists(st.tuples(st.integers(-3, 9), st.integers(0, 9)), max_size=12), st.integers(0, 30))
def test_zero_weights_and_negative_profits(items, capacity):
    problem = [p for p, _ in items], [w for _, w in items], capacity
    assert solved(problem).value == best_value(*problem)


@settings(max_examples=300)
@given(problems(least=8, most=13), thresholds)
def test_the_heavy_first_search_alone_proves_the_optimum(problem, values):
    relaxation, _, optimum = open_relaxation(problem)
    with lowered(values):
        for _ in heavy.search_heavy_first(relaxation, new_run(relaxation.record)):
            assert_sound(relaxation, optimum)
    assert relaxation.record.value == relaxation.record.bound == optimum
