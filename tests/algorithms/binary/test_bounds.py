"""Each bound and reduction of the 0-1 solver against enumeration."""

from fractions import Fraction

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from knapcore.algorithms.binary.cardinality import bound_by_cardinality
from knapcore.algorithms.binary.core import choose_core
from knapcore.algorithms.binary.lagrangian import LagrangianBounds
from knapcore.algorithms.binary.outline import draw_outline
from knapcore.algorithms.binary.pairing import pair
from knapcore.algorithms.binary.plans import expanding_plan, heavy_first, plan_in_order
from knapcore.algorithms.binary.reductions import bundle_equal_items, crowded_out
from knapcore.algorithms.binary.relaxation import relax
from knapcore.algorithms.binary.strategy import _solve
from knapcore.algorithms.binary.swap import offer_best_swap
from knapcore.search.driver import Search
from knapcore.search.record import Record
from tests.algorithms.binary.problems import (
    arrays,
    assert_sound,
    new_run,
    open_relaxation,
    problems,
    shortfalls,
)
from tests.oracles import best_value, subsets

thorough = settings(max_examples=300)


@thorough
@given(problems(most=50), st.integers(1, 3), st.integers(1, 3))
def test_the_root_bound_is_dantzigs_after_common_factors(problem, scale, unit):
    profits, weights, capacity = problem
    assume(sum(profits) * scale < 2**62 > sum(weights) * unit)
    profits, weights = [p * scale for p in profits], [w * unit for w in weights]
    record = Record(0, sum(profits))
    relax(*arrays((profits, weights, capacity)), record)

    items = [(p, w) for p, w in zip(profits, weights, strict=True) if w <= capacity]
    scale, unit = np.gcd.reduce(items).tolist() if items else (1, 1)
    room, relaxed = capacity - capacity % unit, 0
    for p, w in sorted(items, key=lambda item: -Fraction(*item)):
        relaxed += Fraction(p * min(w, room), w)
        room -= min(w, room)
    assert record.bound == relaxed // scale * scale


@thorough
@given(problems())
def test_the_best_swap_is_feasible(problem):
    relaxation, _, optimum = open_relaxation(problem)
    offer_best_swap(relaxation)
    assert_sound(relaxation, optimum)


@thorough
@given(problems(), shortfalls, st.integers(1, 12))
def test_a_better_solution_is_inside_the_core_or_below_its_outside_bound(problem, short, size):
    relaxation, feasible, _ = open_relaxation(problem, short)
    core = choose_core(relaxation, size)
    fixed = np.ones(len(relaxation.profit), bool)
    fixed[core.items] = False
    relaxed = relaxation.slack_solution()
    assert len(core.items) <= size
    assert core.offset == relaxation.profit[fixed & relaxed].sum()
    assert core.capacity == relaxation.capacity - relaxation.weight[fixed & relaxed].sum()
    for value, _, taken in feasible:
        if (taken != relaxed)[fixed].any():
            assert value <= max(core.outside, relaxation.record.value)


@thorough
@given(problems(), st.integers(0, 3), st.integers(0, 4))
def test_a_narrowed_core_keeps_every_better_solution(problem, short, decided):
    relaxation, feasible, optimum = open_relaxation(problem)
    core = choose_core(relaxation)
    relaxation.record.value = max(relaxation.record.value, optimum - short)
    narrow = core.narrowed(min(decided, len(core.items)))
    assert narrow.items[:decided].tolist() == core.items[:decided].tolist()
    inside = subsets(
        relaxation.profit[narrow.items], relaxation.weight[narrow.items], narrow.capacity
    )

    def better(values):
        return sorted(value for value in values if value > relaxation.record.value)

    assert better(narrow.offset + value for value, *_ in inside) == better(v for v, *_ in feasible)


@thorough
@given(problems(), shortfalls)
def test_a_fee_per_item_loses_no_better_solution(problem, short):
    relaxation, feasible, optimum = open_relaxation(problem, short)
    fees = bound_by_cardinality(relaxation)
    assert_sound(relaxation, optimum)
    for value, _, taken in feasible if fees else ():
        covered = any(fee.fee * sum(taken) <= fee.refund and value <= fee.bound for fee in fees)
        assert covered or value <= relaxation.record.value


def test_the_count_closes_the_gap_that_a_part_of_an_item_leaves():
    weights = np.arange(10, 30)
    relaxation = relax(weights + 100, weights, 104, Record(0, 10**6))
    assert relaxation.record.bound > 104 + 7 * 100
    bound_by_cardinality(relaxation)
    assert relaxation.record.bound == 104 + 7 * 100


@thorough
@given(problems(), shortfalls)
def test_easier_knapsacks_give_valid_bounds(problem, short):
    relaxation, _, optimum = open_relaxation(problem, short)
    LagrangianBounds(relaxation, new_run(relaxation.record), _solve).tighten(10**9)
    assert_sound(relaxation, optimum)


@thorough
@given(problems(least=5), st.integers(2, 12), st.integers(1, 4))
def test_pairing_offers_only_feasible_solutions(problem, size, nodes):
    relaxation, _, optimum = open_relaxation(problem)
    core = choose_core(relaxation, size)
    assume(len(core.items))
    plan = expanding_plan(core)
    search = Search(plan, new_run(relaxation.record), core.subrecord())
    if not search.proceed(max_nodes=nodes):
        pair(core, plan, search.slices[-1])
    assert_sound(relaxation, optimum)


@thorough
@given(st.lists(st.tuples(st.sampled_from([1, 2, 3, 4]), st.sampled_from([1, 2, 4])), max_size=12))
def test_bundles_reach_the_same_totals_as_their_items(items):
    profit, weight = np.array(items, np.int64).reshape(-1, 2).T
    bundles = bundle_equal_items(profit, weight)

    def totals(profits, weights):
        return {found[:2] for found in subsets(profits.tolist(), weights.tolist(), 100)}

    assert totals(bundles.profit, bundles.weight) == totals(profit, weight)
    assert np.bincount(bundles.owner, profit).tolist() == bundles.profit.tolist()
    assert np.bincount(bundles.owner, weight).tolist() == bundles.weight.tolist()


def test_a_thousand_copies_become_a_few_bundles():
    assert len(bundle_equal_items(np.full(1000, 7), np.full(1000, 5)).profit) <= 20


@thorough
@given(problems())
def test_dropping_crowded_out_items_keeps_the_optimum(problem):
    profit, weight, capacity = arrays(problem)
    keep = ~crowded_out(profit, weight, capacity)
    assert best_value(profit[keep].tolist(), weight[keep].tolist(), capacity) == best_value(
        *problem
    )


@thorough
@given(problems(least=5), shortfalls, st.integers(2, 12), st.sampled_from([1200, 10**5]))
def test_outlines_cover_every_better_solution(problem, short, width, memory):
    relaxation, _, optimum = open_relaxation(problem, short)
    core = choose_core(relaxation)
    assume(len(core.items))
    core.items = core.items[
        heavy_first(relaxation.profit[core.items], relaxation.weight[core.items])
    ]
    profit, weight = relaxation.profit[core.items], relaxation.weight[core.items]
    plan, record = plan_in_order(profit, weight, core.capacity), core.subrecord()
    better = [t for v, _, t in subsets(profit, weight, core.capacity) if v > record.value]

    outline, run = None, new_run(record)
    for backward in (True, False, True):
        outline = draw_outline(core, plan, record, outline, run, width, memory, backward=backward)
        assert relaxation.record.bound >= optimum
        for step in range(plan.steps) if outline else ():
            stairs, part = outline[step], slice(step + 1, None) if backward else slice(step + 1)
            assert stairs.weight[0] == 0
            assert (np.diff(stairs.weight) > 0).all()
            for taken in better:
                stair = stairs.weight.searchsorted(weight[part] @ taken[part], side="right") - 1
                assert stairs.profit[stair] >= profit[part] @ taken[part]
