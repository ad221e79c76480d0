from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.relaxation import relax
from knapcore.algorithms.general.simplex import Simplex
from tests.algorithms.general.problems import (
    highs_value,
    make_problem,
    presolved,
    random_problem,
    start,
)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(2, 6), st.integers(1, 5), st.sampled_from([2, 4, 1000]))
def test_any_room_and_any_suffix_agree_with_highs_even_with_many_ties(seed, rows, group, top):
    random = np.random.default_rng(seed)
    weight, copies = random.integers(0, top, (rows, 24)), random.integers(1, 3, 24)
    groups = np.arange(24) // group
    whole = make_problem(random.integers(1, top + 1, 24), weight, [2 * top] * rows, copies, groups)
    problem = presolved(whole)
    simplex = Simplex(problem, problem.profit * 1.0, start(whole))
    room, first = random.integers(0, problem.capacity + 1), random.integers(problem.groups)
    rest = replace(problem, capacity=room, copies=problem.copies * (problem.group >= first))
    duals = simplex.duals(np.array([problem.capacity, room // 2, room]), first)
    total = Lagrangian(rest, duals[-1]).total
    assert total == pytest.approx(highs_value(rest, integral=False), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(
    "options",
    [{}, {"group": 4}, {"group": 500}, {"copies": 1000, "limited": True}, {"noise": 0}],
    ids=str,
)
def test_the_rounded_solution_of_a_large_program_fits_and_nearly_meets_the_bound(options):
    whole = random_problem(6000, 3, **options)
    relaxed = relax(problem := presolved(whole), start(whole))
    assert (problem.weight @ relaxed.rounded <= problem.capacity).all()
    lost = relaxed.total - problem.profit @ relaxed.rounded
    assert 0 <= lost <= 2 * problem.resources * problem.profit.max()
