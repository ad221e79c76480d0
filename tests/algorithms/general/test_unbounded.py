import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import presolve
from knapcore.algorithms.general.unbounded import step_off
from knapcore.bench.arrays import Arrays
from knapcore.bench.peers import step_off as peer
from knapcore.runtime.tuning import Tuning
from tests.algorithms.general.problems import checked_value, make_problem, solved, start


def drawn(seed, noise):
    """An unbounded problem whose ratios are close or equal, and its optimum by a full table."""
    random = np.random.default_rng(seed)
    weight, capacity = random.integers(5, 60, random.integers(2, 9)), int(random.integers(60, 400))
    profit = 3 * weight + random.integers(-noise, noise + 1, len(weight))
    table = [0] * (capacity + 1)
    for gain, size in zip(profit.tolist(), weight.tolist(), strict=True):
        for room in range(size, capacity + 1):
            table[room] = max(table[room], table[room - size] + gain)
    return make_problem(profit, weight, capacity, capacity // weight), table[-1]


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([0, 1, 4]))
def test_step_off_alone_proves_the_optimum(seed, noise):
    problem, optimum = drawn(seed, noise)
    run = start(problem)
    rest, record = presolve(problem, run.record)
    step_off(rest, run, record)
    assert (checked_value(problem, run.record), run.record.bound) == (optimum, optimum)


@given(st.integers(0, 10**6), st.integers(1, 60))
def test_a_table_that_is_too_short_proves_nothing(seed, cells):
    problem, optimum = drawn(seed, 2)
    assert solved(problem, tuning=Tuning(CoreParameters(cells_per_item=cells))) == optimum


def test_the_benchmarks_peer_finds_the_optimum():
    for seed in range(20):
        problem, optimum = drawn(seed, 4)
        arrays = Arrays(problem.profit, problem.weight, problem.capacity, problem.copies)
        answer = peer.load()(arrays, 1.0)()
        assert answer.value == problem.profit @ answer.solution == optimum
