"""Random problems with every option, an oracle for them, and a checked call of the solver."""

from itertools import pairwise, product

import highspy
import numpy as np
from hypothesis import reject
from hypothesis import strategies as st

from knapcore.algorithms.general import solve_general
from knapcore.algorithms.general.parameters import (
    BeamParameters,
    CoreParameters,
    ProofParameters,
    SamplingParameters,
)
from knapcore.algorithms.general.presolve import presolve
from knapcore.algorithms.problem import Problem
from knapcore.runtime.tuning import Tuning
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import Run

#: With this tuning, problems within the oracle's reach take every path.
TINY = Tuning(
    CoreParameters(
        few_items=0, few_bits=0, first_size=1, digits=2, max_listed_counts=2, few_copies=2
    ),
    BeamParameters(first_width=1, max_width=16, first_core=0, core_growth=1),
    ProofParameters(trivial=0, per_width=1, cheap=4, large_core=8, host_slice_words=100),
    SamplingParameters(min_size=6, short_list=0, nodes_per_program=4),
)


def make_problem(profit, weight, capacity, copies=None, groups=None, max_items=None):
    def ints(values):
        return None if values is None else np.array(values, np.int64)

    capacity = np.atleast_1d(ints(capacity))
    weight = ints(weight).reshape(len(capacity), len(profit))
    copies = np.ones(len(profit), np.int64) if copies is None else ints(copies)
    if counted := max_items is not None:
        weight = np.vstack((weight, np.ones_like(copies)))
        capacity = np.append(capacity, min(max_items, int(copies.sum())))
    return Problem(ints(profit), weight, capacity, copies, group=ints(groups), counted=counted)


@st.composite
def problems(draw, resources=1, copies=1, groups=False, max_items=False, size=8):
    """Problems with up to `copies` of an item, whose numbers are tiny, tied or near the limit."""
    count = draw(st.integers(0, size))

    def column(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    def numbers(least):
        top = draw(st.sampled_from([4, 40, 1000, (1 << 62) // (size * copies + 1)]))
        return column(st.integers(least, top) | st.integers(top // 2, top))

    most = column(st.integers(0, copies)) if copies > 1 else None
    weight = [numbers(0) for _ in range(resources)]
    profit = numbers(-2) if draw(st.booleans()) else [w + 1 for w in weight[0]]
    totals = [sum(w * c for w, c in zip(row, most or [1] * count, strict=True)) for row in weight]
    return make_problem(
        profit,
        weight,
        [total * draw(st.sampled_from([5, 3, 7, 4, 1, 0, 10])) // 10 for total in totals],
        most,
        column(st.integers(-1, size // 3)) if groups else None,
        draw(st.integers(0, size * copies // 2)) if max_items else None,
    )


def best_value(problem):
    """The optimum, by a table of the best profit for each reachable use of the resources."""
    columns, limits = problem.weight.T.tolist(), problem.capacity.tolist()
    choices = {}
    for item, (profit, column) in enumerate(zip(problem.profit.tolist(), columns, strict=True)):
        group = -1 if problem.group is None else int(problem.group[item])
        most = int(problem.copies[item])
        choices.setdefault(group if group >= 0 else -1 - item, []).extend(
            (profit * count, [weight * count for weight in column]) for count in range(1, most + 1)
        )
    table = {tuple(limits): 0}
    for options in choices.values():
        for room, earned in list(table.items()):
            for profit, column in options:
                left = tuple(r - w for r, w in zip(room, column, strict=True))
                if min(left) >= 0 and earned + profit > table.get(left, -1):
                    table[left] = earned + profit
    return max(table.values())


def start(problem, backend="numba", threshold=5000, **limits):
    """A run whose record holds the empty solution."""
    record = Record(0, (1 << 62) - 1, lambda: np.zeros(len(problem.profit), np.int64))
    return Run(Policy(backend, threshold, 1), record, **limits)


def checked_value(problem, record):
    """The value of the record's solution, once that is seen to keep every rule."""
    value, counts = record.best()
    assert (counts >= 0).all()
    assert (counts <= problem.copies).all()
    columns, limits = problem.weight.T.tolist(), problem.capacity.tolist()
    counts = counts.tolist()
    for row, limit in enumerate(limits):
        assert sum(column[row] * c for column, c in zip(columns, counts, strict=True)) <= limit
    if problem.group is not None:
        chosen = [g for g, c in zip(problem.group.tolist(), counts, strict=True) if c and g >= 0]
        assert len(chosen) == len(set(chosen))
    assert value == sum(p * c for p, c in zip(problem.profit.tolist(), counts, strict=True))
    return value


def solved(problem, method="auto", **options):
    """The proved optimum."""
    run = start(problem, **options)
    solve_general(problem, run, run.record, method)
    assert run.record.bound == run.record.value
    return checked_value(problem, run.record)


def presolved(problem):
    """The presolved form, for a test of what works on it. A trivial problem is drawn again."""
    subproblem = presolve(problem, start(problem).record)
    if subproblem is None:
        reject()
    return subproblem[0]


def solutions(problem):
    """Every (counts, profit, weights) of a presolved problem that keeps its rules."""
    first, limits = problem.first.tolist(), problem.capacity.tolist()
    choices = [
        [(low, 0)] + [(j, q + 1) for j in range(low, high) for q in range(problem.copies[j])]
        for low, high in pairwise(first)
    ]
    for picks in product(*choices):
        counts = np.zeros(problem.size, object)
        for item, count in picks:
            counts[item] = count
        used = problem.weight.astype(object) @ counts
        if all(used <= limits):
            yield counts, problem.profit.astype(object) @ counts, used


def any_duals(problem):
    """Duals from far too low to far too high."""
    share = problem.greatest_value() / np.maximum(problem.capacity, 1)
    factors = st.sampled_from([0.0, 1e-9, 0.1, 0.25, 0.5, 1.0, 1e3]) | st.floats(0, 1)
    size = problem.resources
    return st.lists(factors, min_size=size, max_size=size).map(lambda drawn: share * drawn)


def random_problem(size, resources=1, *, copies=1, group=1, limited=False, noise=1000, top=1000):
    """Profit is the mean weight, 100 more and some `noise`. About 40% of the choices fit."""
    random = np.random.default_rng(size)
    weight = random.integers(top // 100, top, (resources, size))
    profit = weight.sum(axis=0) // resources + 100 + random.integers(0, noise + 1, size)
    most = random.integers(copies // 2 + 1, copies + 1, size)
    count = int(most.sum()) * 2 // (5 * group)
    groups = np.arange(size) // group if group > 1 else None
    capacity = [count * top * 2 // 5] * resources
    return make_problem(profit, weight, capacity, most, groups, count if limited else None)


def highs_value(problem, *, integral=True):
    """The optimum by HiGHS's own branch and cut, for problems too large for `best_value`."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    add = highs.addIntegral if integral else highs.addVariable
    copies = problem.copies.tolist()
    counts = [add(0, most) for most in copies]
    columns, limits = problem.weight.T.tolist(), problem.capacity.tolist()
    for row, limit in enumerate(limits):
        highs.addConstr(
            highs.qsum(c[row] * x for c, x in zip(columns, counts, strict=True)) <= limit
        )
    for group in () if problem.group is None else set(problem.group.tolist()) - {-1}:
        chosen = {item: add(0, 1) for item in np.flatnonzero(problem.group == group)}
        highs.addConstr(highs.qsum(chosen.values()) <= 1)
        for item, switch in chosen.items():
            highs.addConstr(counts[item] <= copies[item] * switch)
    highs.maximize(highs.qsum(p * x for p, x in zip(problem.profit.tolist(), counts, strict=True)))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(highs.getObjectiveValue()) if integral else highs.getObjectiveValue()
