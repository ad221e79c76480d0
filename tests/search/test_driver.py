"""The driver on plain plans: slices, histories, pauses and beams."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.record import Record
from knapcore.search.run import LimitReached
from tests.algorithms.binary.problems import arrays, new_run, problems
from tests.oracles import best_value_by_table

long_problems = problems(least=70, most=200, tops=(20, 100))  # More steps than a trail holds.


def new_search(problem, *, paper=False, slice_nodes=2**62, **limits):
    profit, weight, capacity = arrays(problem)
    fits = weight <= capacity
    plan = plan_in_order(profit[fits], weight[fits], capacity, paper=paper)
    record = Record(0, int(profit.sum()), lambda: np.zeros(plan.steps, np.int64))
    return Search(plan, new_run(record, **limits), record, slice_nodes=slice_nodes)


def assert_valid(search, optimum):
    value, choices = search.record.best()
    assert search.plan.profit @ choices == value <= optimum <= search.record.bound
    assert search.plan.weight[0] @ choices <= search.plan.capacity[0]


@given(long_problems, st.integers(1, 3000))
def test_a_search_can_pause_anywhere_and_drop_unused_history(problem, work):
    search, optimum = new_search(problem), best_value_by_table(*problem)
    while not search.proceed(work=work + 300):
        search.slices[-1] = search.slices[-1].compacted(search.plan)
        assert_valid(search, optimum)
    assert_valid(search, optimum)
    assert search.record.closed


@settings(max_examples=200)
@given(problems(least=6, most=16, tops=(20, 1000)), st.booleans(), st.integers(1, 9))
def test_slices_lose_nothing(problem, paper, size):
    if min(problem[1]) <= problem[2]:
        search = new_search(problem, paper=paper, slice_nodes=size)
        assert search.proceed()
        assert max(max(stretch.sizes) for stretch in search.run.log) <= size
        assert_valid(search, best_value_by_table(*problem))
        assert search.record.closed


@settings(max_examples=40)
@given(long_problems, st.integers(100, 200_000))
def test_any_memory_limit_leaves_a_valid_answer(problem, limit):
    search = new_search(problem, memory_limit=limit)
    with suppress(LimitReached):
        search.proceed(work=30_000)
    assert_valid(search, best_value_by_table(*problem))


def test_a_limit_too_small_for_one_node_is_reported():
    search = new_search(([5, 6, 7], [4, 5, 6], 10), memory_limit=50)
    with pytest.raises(LimitReached, match="memory_limit"):
        search.proceed()


def test_a_long_history_is_compacted_rather_than_end_the_search():
    # Outward from the slack item, the list is long at first and then dwindles.
    weights = np.array(sorted(range(1, 600), key=lambda weight: abs(weight - 424)))
    problem = (2 * weights + 200).tolist(), (2 * weights).tolist(), int(weights.sum()) + 301
    limit, history = 10**8, 0
    search = new_search(problem, memory_limit=limit)
    while history < 1000 * search.slices[-1].nodes.size:
        assert not search.proceed(work=1)
        history = sum(8 * len(archive.trails) for archive in search.slices[-1].history)
    search.run.reserved = limit - 2 * history  # Less than half of what is left may be history.
    assert search.proceed()
    assert_valid(search, best_value_by_table(*problem))
    assert search.record.closed


@given(problems(least=10, most=90, tops=(20, 300)), st.integers(1, 30))
def test_a_beam_closes_the_record_only_with_a_proof(problem, width):
    if min(problem[1]) <= problem[2]:
        search = new_search(problem)
        beam_search(search.plan, search.run, search.record, width)
        assert_valid(search, best_value_by_table(*problem))
        assert max(max(stretch.sizes) for stretch in search.run.log) <= 2 * width
