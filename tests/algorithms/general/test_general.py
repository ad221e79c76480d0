from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import read_all, solve
from knapcore.algorithms.general import solve_general
from knapcore.search.run import LimitReached
from tests.algorithms.general.problems import (
    TINY,
    best_value,
    checked_value,
    highs_value,
    make_problem,
    problems,
    random_problem,
    solved,
    start,
)
from tests.backends import BACKENDS, make_backend
from tests.shared import DATA, needs_shared, optima

every_combination = pytest.mark.parametrize(
    ("resources", "copies", "groups", "max_items"),
    [
        pytest.param(r, c, g, k, id=f"{r}-resources{'-copies' * (c > 1)}{'-groups' * g}{'-k' * k}")
        for r in (1, 3)
        for c in (1, 5)
        for g in (False, True)
        for k in (False, True)
    ],
)


def draw_problem(data, resources, copies, groups, max_items):
    return data.draw(problems(resources, copies, groups, max_items, 11 if copies == 1 else 6))


@every_combination
@settings(max_examples=30)
@given(data=st.data(), method=st.sampled_from(["auto", "paper"]))
def test_agrees_with_the_oracle(resources, copies, groups, max_items, data, method):
    problem = draw_problem(data, resources, copies, groups, max_items)
    assert solved(problem, method) == best_value(problem)


@every_combination
@settings(max_examples=60)
@given(data=st.data())
def test_cores_beams_and_branches_agree_with_the_oracle(resources, copies, groups, max_items, data):
    problem = draw_problem(data, resources, copies, groups, max_items)
    assert solved(problem, tuning=TINY) == best_value(problem)


@pytest.mark.parametrize("resources", [1, 2])
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("size", [6, 7, 8])
def test_the_record_is_valid_wherever_a_limit_strikes(resources, limited, size):
    problem = random_problem(size, resources, copies=5, group=2, limited=limited, noise=200)
    optimum, run, seen = best_value(problem), start(problem, tuning=TINY), []
    run.check = lambda: seen.append((checked_value(problem, run.record), run.record.bound))
    solve_general(problem, run, run.record)
    assert seen
    assert all(value <= optimum <= bound for value, bound in seen)


@every_combination
@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_finds_the_optimum(resources, copies, groups, max_items, backend):
    size = (12 if copies == 1 else 6) + 2 * groups
    problem = random_problem(size, resources, copies=copies, group=1 + groups, limited=max_items)
    assert solved(problem, backend=make_backend(backend), threshold=0) == best_value(problem)


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_follows_sampled_cuts(backend):
    problem = random_problem(20, 3, noise=500)
    assert solved(problem, backend=make_backend(backend), threshold=0) == highs_value(problem)


@pytest.mark.parametrize(
    "options",
    [
        {"size": 300, "copies": 20},
        {"size": 300, "group": 5},
        {"size": 100, "group": 5, "noise": 0, "top": 300},
        {"size": 200, "limited": True},
        {"size": 100, "copies": 8, "group": 4, "limited": True},
        {"size": 60, "copies": 2000, "group": 3},
        {"size": 20, "copies": 2000, "limited": True},
        {"size": 40, "resources": 4},
        {"size": 80, "resources": 2, "group": 4},
        {"size": 30, "resources": 2, "copies": 500, "group": 3},
    ],
    ids=str,
)
def test_agrees_with_highs_on_larger_problems(options):
    problem = random_problem(**options)
    assert solved(problem) == highs_value(problem)


@pytest.mark.parametrize(
    "options",
    [
        {"size": 30_000, "group": 6},
        {"size": 3000, "copies": 10**9, "group": 3},
        {"size": 3000, "copies": 10**6, "group": 3, "limited": True},
        {"size": 3000, "limited": True, "noise": 0},
        {"size": 3000, "group": 5, "noise": 0},
        {"size": 50, "copies": 10**12, "noise": 0},
        {"size": 10, "resources": 2, "copies": 10**12},
        {"size": 40, "resources": 3, "top": 2**55, "noise": 2**55},
    ],
    ids=str,
)
def test_large_sizes_copies_and_numbers_need_few_nodes(options):
    problem = random_problem(**options)

    def observe(run):
        assert run.work < 5_000_000

    assert solved(problem, observer=observe) > 0


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (make_problem([], [], [3, 3], [], [], 2), 0),
        (make_problem([5, 6], [[1, 1], [1, 1]], [9, 9], [2, 3]), 28),
        (make_problem([5, 6], [[1, 4], [4, 1]], [3, 3]), 0),
        (make_problem([5, 6], [1, 1], 9, max_items=0), 0),
        (make_problem([5, 6], [1, 1], 9, max_items=10**30), 11),
        (make_problem([5, 6, 7], [0, 0, 0], 0, [4, 1, 2], [0, 0, 0]), 20),
        (make_problem([5, 6, 7], [0, 0, 0], 0, [10**15, 1, 2], max_items=10**9), 5 * 10**9 + 5),
        (make_problem([-1, 0, 3], [1, 1, 1], 5, [2, 2, 0]), 0),
    ],
)
def test_trivial_problems_are_answered(problem, value):
    assert solved(problem) == value


def test_an_expired_deadline_still_leaves_a_fair_answer():
    problem = random_problem(500, 10)
    run = start(problem, deadline=0.0)
    with pytest.raises(LimitReached, match="time_limit"):
        solve_general(problem, run, run.record)
    assert checked_value(problem, run.record) > 0.9 * highs_value(problem, integral=False)


def test_a_problem_too_hard_to_prove_soon_comes_within_a_percent():
    problem = random_problem(250, 30, noise=500)
    run = start(problem, gap=Fraction(1, 100))
    with pytest.raises(LimitReached, match="gap_limit"):
        solve_general(problem, run, run.record)
    assert checked_value(problem, run.record) >= 0.99 * run.record.bound
    assert run.work < 5_000_000


def test_a_delegate_is_offered_the_proof_and_no_beam():
    class Watcher:
        def wants(self, search, size):
            offered.add(search.plan.kind)
            return False

    offered, problem = set(), random_problem(60, 10, noise=500)
    solved(problem, delegate=Watcher())
    assert offered == {"exact"}


@needs_shared
@pytest.mark.parametrize(("file", "values"), optima("orlib").items())
def test_proves_the_public_instances(file, values):
    results = [solve(instance) for instance in read_all(DATA / file)]
    assert [Fraction(str(result.value)) for result in results] == values
    assert {result.status for result in results} == {"optimal"}


def test_counts_that_floats_round_up_stay_within_the_copies():
    many = 2**58 - 1
    problem = make_problem([7, 1, 1], [[1, 4, 3], [1, 3, 4]], [many + 20] * 2, [many, 99, 99])
    assert solved(problem) == 7 * many + 5
