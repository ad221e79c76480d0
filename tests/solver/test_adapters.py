"""Models from elsewhere, against enumeration and against the libraries' own solvers."""

import gzip
import io
import math
from decimal import Decimal
from itertools import product

import numpy as np
import pulp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from knapcore import InstanceError, read, solve
from knapcore.adapters import PulpSolver, milp
from knapcore.writers.programs import PROGRAM_WRITERS
from tests.solver.forms import exact
from tests.solver.test_allocations import dot, rows
from tests.solver.test_line_ups import cases, first_value


@st.composite
def programs(draw):
    """Costs, bounds, rows with their limits, and the least cost."""
    size, count = draw(st.integers(1, 4)), draw(st.integers(1, 3))
    halves = st.integers(-8, 8).map(lambda n: n / 2)
    cost, matrix = draw(rows(size, halves)), draw(rows(count, rows(size, halves)))
    lower = draw(rows(size, st.integers(-3, 2)))
    upper = [low + draw(st.integers(0, 4)) for low in lower]
    low = draw(rows(count, st.just(-math.inf) | halves))
    high = [max(x, -2) + draw(st.sampled_from([0, 1.5, 6, math.inf])) for x in low]
    points = product(*(range(a, b + 1) for a, b in zip(lower, upper, strict=True)))
    limits = [*zip(matrix, low, high, strict=True)]
    costs = [dot(cost, x) for x in points if all(a <= dot(row, x) <= b for row, a, b in limits)]
    return cost, (lower, upper), limits, min(costs, default=None)


@settings(max_examples=200)
@given(programs(), st.booleans())
def test_milp_finds_the_least_cost(program, as_sparse):
    cost, bounds, limits, least = program
    matrix, low, high = zip(*limits, strict=True)
    given = optimize.LinearConstraint(
        sparse.csr_array([*matrix]) if as_sparse else matrix, low, high
    )
    found = milp(cost, integrality=1, bounds=optimize.Bounds(*bounds), constraints=given)
    assert (found.status, found.success, found.fun) == (
        2 * (least is None),
        least is not None,
        least,
    )
    if least is not None:
        assert found.x @ cost == least
        assert all(a <= found.x @ row <= b for row, a, b in limits)


def pulp_problem(program, sign):
    cost, bounds, limits, _ = program
    problem = pulp.LpProblem("test", sign)
    x = [
        problem.add_variable(f"x{j}", *b, "Integer")
        for j, b in enumerate(zip(*bounds, strict=True))
    ]
    problem += pulp.LpAffineExpression([(v, sign * c) for v, c in zip(x, cost, strict=True)], 7)
    for row, low, high in limits:
        total = pulp.LpAffineExpression([*zip(x, row, strict=True)])
        problem += total >= max(low, -1000)
        problem += total <= min(high, 1000)
    return problem


@settings(max_examples=100)
@given(programs(), st.sampled_from([pulp.LpMinimize, pulp.LpMaximize]))
def test_the_solver_for_pulp_finds_the_optimum(program, sign):
    problem, least = pulp_problem(program, sign), program[-1]
    status = problem.solve(PulpSolver())
    assert pulp.LpStatus[status] == ("Infeasible" if least is None else "Optimal")
    assert least is None or (problem.objective.value(), problem.valid()) == (sign * least + 7, True)


@settings(max_examples=60)
@given(programs(), st.sampled_from(["writeMPS", "writeLP"]))
def test_the_files_of_pulp_are_read(tmp_path_factory, program, write):
    path, problem = tmp_path_factory.mktemp("pulp") / "model", pulp_problem(program, 1)
    problem.objective.constant = 0
    getattr(problem, write)(str(path))
    assert solve(read(io.BytesIO(gzip.compress(path.read_bytes())))).value == program[-1]


@settings(max_examples=60)
@given(cases(), st.sampled_from(sorted(PROGRAM_WRITERS)))
def test_an_exported_model_reads_back(case, form):
    text = "\n".join(PROGRAM_WRITERS[form](case[0]))
    assert exact(solve(read(io.StringIO(text))).value) == first_value(case[1])


MODEL = "Maximize\n obj: 0.1 x + 0.2 y\nSubject To\n c: 0.1 x + 0.2 y <= 0.3\nGeneral\n x{}\nEnd\n"


def test_decimals_stay_exact_and_bounds_may_be_implied():
    assert solve(read(io.StringIO(MODEL.format(" y")))).value == Decimal("0.3")


def test_a_continuous_or_unbounded_variable_is_named():
    with pytest.raises(InstanceError, match="'y' is continuous"):
        read(io.StringIO(MODEL.format("")))
    with pytest.raises(InstanceError, match=r"x\[0\]"):
        milp([-1, 1], integrality=1, constraints=([1, -1], -np.inf, 3))


def test_a_damaged_archive_is_refused():
    with pytest.raises(InstanceError, match="gzip, and damaged"):
        read(io.BytesIO(gzip.compress(MODEL.encode())[:-9]))
