"""Passes with windows and signed options, and collecting passes, against enumeration."""

from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from knapcore import DEAD, INTEGER_LIMIT, Cuts, Plan
from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.search.beam import beam_search
from knapcore.search.collect import collect
from knapcore.search.driver import Search
from knapcore.search.record import Record
from tests.algorithms.binary.problems import arrays, new_run, problems
from tests.release.plugin import PythonBackend


class OfInterface1(PythonBackend):
    def branch(self, step):
        assert step.basic
        super().branch(step)

    def advance(self, plan, start, incumbent, quota):
        assert plan.basic
        return super().advance(plan, start, incumbent, quota)


def plan_with_rows(seed, steps=7):
    """Signed items whose two totals must lie between limits, and its solutions' values."""
    random = np.random.default_rng(seed)
    weight, profit = random.integers(-9, 10, (2, steps)), random.integers(-9, 10, steps)
    low = random.integers(-12, 8, 2)
    high = low + random.integers(0, 20, 2)
    windows = np.array([
        [low - later.clip(0).sum(1), high - later.clip(None, 0).sum(1), low, high]
        for later in (weight[:, step + 1 :] for step in range(steps))
    ])  # fmt: skip
    gains = np.array([profit[step + 1 :].clip(0).sum() for step in range(steps)])
    first, root = np.arange(steps + 1), -int(profit.clip(None, 0).sum())
    cuts = Cuts(np.zeros((steps, 2), np.int64), gains, first, np.zeros(steps, np.int64))
    plan = Plan(np.zeros(2, np.int64), weight, profit, first, 1, False, cuts=cuts)
    plan.windows, plan.root_profit = windows, root
    return plan, {
        taken: root + int(profit @ taken)
        for taken in product((0, 1), repeat=steps)
        if (low <= weight @ taken).all() and (weight @ taken <= high).all()
    }


@pytest.mark.parametrize("backend", ["numba", "numpy", OfInterface1()], ids=["numba", "numpy", "1"])
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(DEAD, 30))
def test_each_kind_of_pass_obeys_the_windows(backend, seed, cutoff):
    plan, values = plan_with_rows(seed)
    optimum, record = max(values.values(), default=DEAD), Record(DEAD, INTEGER_LIMIT)
    run = new_run(record, backend, 0)
    beam_search(plan, run, record, 2)
    assert record.value <= optimum <= record.bound
    Search(plan, run, record).proceed()
    assert record.value == optimum == record.bound
    assert not values or values[tuple(record.best()[1])] == optimum

    found = collect(plan, run, cutoff)
    listed = [*zip(map(tuple, found.choices.tolist()), found.profit.tolist(), strict=True)]
    assert sorted(listed) == sorted(each for each in values.items() if each[1] > cutoff)
    assert not listed or collect(plan, run, cutoff, most=len(listed) - 1) is None


@settings(max_examples=25)
@given(problems(least=70, most=150, tops=(20,)))
def test_with_dominance_it_collects_the_frontier_through_archived_trails(problem):
    profit, weight, capacity = arrays(problem)
    assume(weight.max() <= capacity)
    best = np.zeros(capacity + 1, np.int64)
    for p, w in zip(profit, weight, strict=True):
        best[w:] = np.maximum(best[w:], best[:-w] + p)
    found = collect(plan_in_order(profit, weight, capacity), new_run(Record(0, 1)), DEAD)
    rises = np.flatnonzero(np.diff(best, prepend=-1))
    assert (found.choices @ weight).tolist() == found.weight[0].tolist() == rises.tolist()
    assert (found.choices @ profit).tolist() == found.profit.tolist() == best[rises].tolist()
