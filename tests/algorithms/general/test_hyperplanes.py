import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from knapcore.algorithms.general.hyperplanes import split_by_count
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.relaxation import relax
from knapcore.runtime.tuning import Tuning
from knapcore.search.record import Record
from tests.algorithms.general.problems import (
    best_value,
    make_problem,
    presolved,
    random_problem,
    solutions,
    solved,
    start,
)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.booleans(), st.integers(0, 4))
def test_the_hyperplanes_hold_exactly_the_better_solutions(seed, limited, fifths):
    random = np.random.default_rng(seed)
    whole = make_problem(
        random.integers(1, 30, 6), random.integers(1, 20, (3, 6)), random.integers(20, 45, 3),
        random.integers(1, 3, 6), [0, 0, -1, -1, -1, -1], 3 if limited else None,
    )  # fmt: skip
    relaxed = relax(presolved(whole), start(whole))
    found = list(solutions(relaxed.problem))
    cutoff = max(value for _, value, _ in found) * fifths // 5
    planes = split_by_count(relaxed, start(whole), Record(cutoff, relaxed.bound))
    assume(planes is not None)
    inside = [
        (*counts, value + plane.offset)
        for plane in planes
        for counts, value, _ in solutions(plane.relaxed.problem)
        if cutoff < value + plane.offset <= plane.bound
    ]
    assert sorted(inside) == sorted((*x, value) for x, value, _ in found if value > cutoff)


def test_the_walk_goes_on_past_hyperplanes_whose_bound_still_rises():
    # Only one resource binds, so the walk starts at a count that is too high.
    weight = [[10, 11, 12, 13, 14, 15, 16, 17]] * 6
    whole = make_problem([20, 21, 23, 25, 26, 28, 29, 31], weight, [46] * 6)
    relaxed = relax(presolved(whole), start(whole))
    planes = split_by_count(relaxed, start(whole), Record(best_value(whole) - 1, relaxed.bound))
    assert [plane.relaxed.problem.capacity[-1] for plane in planes] == [4]


def test_splitting_lowers_the_bound_of_a_fractional_count():
    whole = random_problem(60, 5, noise=100)
    relaxed = relax(presolved(whole), start(whole))
    planes = split_by_count(relaxed, start(whole), Record(solved(whole) - 1, relaxed.bound))
    assert max(plane.bound for plane in planes) < relaxed.bound


def test_the_optimum_is_the_same_without_splitting():
    unsplit = Tuning(CoreParameters(max_hyperplanes=0))
    for size in np.arange(36, 44):
        problem = random_problem(size, 5, noise=300)
        assert solved(problem) == solved(problem, tuning=unsplit)
