"""Small 0-1 problems of many shapes, and the means to run parts of the solver on them."""

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from knapcore.algorithms.binary.relaxation import relax
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import Run
from tests.oracles import subsets

SHAPES = {
    "uncorrelated": lambda w, noise, top: noise,
    "weak": lambda w, noise, top: max(w + noise // 5 - top // 10, 1),
    "strong": lambda w, noise, top: w + top // 10 + 1,
    "almost strong": lambda w, noise, top: w + top // 10 + 1 + noise // 40,
    "inverse": lambda w, noise, top: max(w - top // 10 - 1, 1),
    "subset sum": lambda w, noise, top: w,
    "bonuses": lambda w, noise, top: w + (top // 10 + 1) * (2 + noise % 2),
    "ceiling": lambda w, noise, top: -(-w // 3) * 3,
}


@st.composite
def problems(draw, least=2, most=11, tops=(6, 40, 1000, 10**10, 2**56)):
    """(profits, weights, capacity) as Python integers, all positive."""
    top, count = draw(st.sampled_from(tops)), draw(st.integers(least, most))
    shape = SHAPES[draw(st.sampled_from(sorted(SHAPES)))]
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    weights, noise = random.integers(1, top + 1, (2, count)).tolist()
    if draw(st.booleans()):  # Weights in clusters, which leave gaps.
        weights = [(top >> int(random.integers(0, 4))) + w // 50 + 1 for w in weights]
    if draw(st.integers(0, 3)) == 0:  # Repeated items.
        picks = random.integers(0, count // 3 + 1, count)
        weights, noise = [weights[i] for i in picks], [noise[i] for i in picks]
    capacity = sum(weights) * draw(st.integers(10, 90)) // 100 + 1
    return [shape(w, e, top) for w, e in zip(weights, noise, strict=True)], weights, capacity


def arrays(problem):
    profits, weights, capacity = problem
    return np.array(profits, np.int64), np.array(weights, np.int64), capacity


def new_run(record, backend="numba", threshold=5000, **limits):
    return Run(Policy(backend, threshold, 1), record, **limits)


def open_relaxation(problem, short=None):
    """The arranged problem, its feasible subsets and its optimum. With `short`, the incumbent is
    that much below the optimum, unless the relaxation's is better."""
    relaxation = relax(*arrays(problem), Record(0, sum(problem[0])))
    assume(relaxation is not None)
    feasible = subsets(relaxation.profit.tolist(), relaxation.weight.tolist(), relaxation.capacity)
    optimum = max(feasible)[0]
    if short is not None:
        relaxation.record.value = max(relaxation.record.value, optimum - short)
        assume(not relaxation.record.closed)
    return relaxation, feasible, optimum


def assert_sound(relaxation, optimum):
    """The record's bound is valid, and its solution is feasible and worth what it says."""
    record = relaxation.record
    assert record.value <= optimum <= record.bound
    value, taken = record.best()
    assert relaxation.profit[taken].sum() == value
    assert relaxation.weight[taken].sum() <= relaxation.capacity


shortfalls = st.sampled_from([None, 0, 1, 2, 10])
