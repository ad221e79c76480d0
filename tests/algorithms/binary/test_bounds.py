"""The 0-1 solver's bounds and reductions against enumeration: valid, and as sharp as they claim."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from knapcore import INTEGER_LIMIT
from knapcore.algorithms.binary.cardinality import bound_by_cardinality, subproblem
from knapcore.algorithms.binary.core import choose_core, expanding_core
from knapcore.algorithms.binary.lagrangian import LagrangianBounds
from knapcore.algorithms.binary.opening import open_search
from knapcore.algorithms.binary.pairing import pair
from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.algorithms.binary.reductions import bundle_equal_items, crowded_out
from knapcore.algorithms.binary.relaxation import relax
from knapcore.algorithms.binary.strategy import StrategyParameters, _solve_cases, _solve_for_bound
from knapcore.generate import generate
from knapcore.runtime.tuning import Tuning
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

thorough = settings(max_examples=200)


def linear_optimum(profits, weights, capacity):
    """The relaxation's value, as a fraction."""
    items = [(int(p), int(w)) for p, w in zip(profits, weights, strict=True) if p > 0]
    value = Fraction(0)
    for p, w in sorted(items, key=lambda item: -Fraction(*item)):
        value += Fraction(p * min(w, capacity), w)
        capacity -= min(w, capacity)
    return value


def counted(taken, case, relaxation):
    return int(np.array(taken, int) @ (relaxation.weight >= case.least))


def side_of(case, relaxation):
    """1 for the case of at most as many items as the relaxation has, and -1 for the other."""
    return 1 - 2 * (case.count - counted(relaxation.slack_solution(), case, relaxation))


def belongs(taken, case, relaxation):
    return side_of(case, relaxation) * (case.count - counted(taken, case, relaxation)) >= 0


def lagrangian(value, taken, case, relaxation):
    return value + case.multiplier * (case.count - counted(taken, case, relaxation))


def without_steps(problem, record):
    """What the opening leaves if it may not search."""
    return open_search(*arrays(problem), new_run(record, threshold=0), record, patient=True)


@thorough
@given(problems(most=50), st.integers(1, 3), st.integers(1, 3))
def test_the_root_bound_is_dantzigs_after_common_factors(problem, scale, unit):
    profits, weights, capacity = problem
    assume(sum(profits) * scale < INTEGER_LIMIT and sum(weights) * unit < INTEGER_LIMIT)
    profits, weights = [p * scale for p in profits], [w * unit for w in weights]
    problem = profits, weights, capacity * unit + unit // 2
    relaxed, opened = Record(0, sum(profits)), Record(0, sum(profits))
    relax(*arrays(problem), relaxed)
    without_steps(problem, opened)

    items = [(p, w) for p, w in zip(profits, weights, strict=True) if w <= problem[2]]
    assume(items)
    scale, unit = np.gcd.reduce(items).tolist()
    dantzig = linear_optimum(*zip(*items, strict=True), problem[2] - problem[2] % unit)
    assert relaxed.bound == opened.bound == dantzig // scale * scale


def test_the_root_bound_is_not_rounded_up_with_a_long_weight():
    """The part of the slack item is worth just under 2**40, and its fixed-point ratio says more."""
    weight = 2**60 + 1
    record = Record(0, INTEGER_LIMIT - 1)
    without_steps(([2**41 + 1, 2**40], [2, weight], weight + 1), record)
    assert record.bound == 2**41 + 2**40


@thorough
@given(problems(least=8, most=40, tops=(6, 7)))
def test_with_a_bucket_for_each_weight_the_best_swap_is_found(problem):
    profit, weight, capacity = arrays(problem)
    relaxation = relax(profit, weight, capacity, Record(0, int(profit.sum())))
    assume(relaxation and relaxation.weight.max() <= len(relaxation.weight))
    items = list(zip(relaxation.profit.tolist(), relaxation.weight.tolist(), strict=True))
    gain = max(
        (p - lost if w - freed <= relaxation.residual else 0)
        for lost, freed in [(0, 0), *items[: relaxation.slack]]
        for p, w in items[relaxation.slack :]
    )
    without_steps(problem, record := Record(0, int(profit.sum())))
    value, taken = record.best()
    assert (
        value == profit[taken].sum() == (relaxation.packed + max(gain, 0)) * relaxation.record.scale
    )
    assert weight[taken].sum() <= capacity


@thorough
@given(problems(), shortfalls)
def test_the_core_holds_the_items_whose_reduced_cost_is_within_the_gap(problem, short):
    relaxation, feasible, _ = open_relaxation(problem, short)
    profit, weight, value = relaxation.profit, relaxation.weight, relaxation.record.value
    core = choose_core(relaxation)
    ratio = Fraction(profit.item(relaxation.slack), weight.item(relaxation.slack))
    gap = linear_optimum(profit, weight, relaxation.capacity) - value - 1
    cheap = [i for i in range(len(profit)) if abs(profit.item(i) - ratio * weight.item(i)) <= gap]
    assert core.items.tolist() == [item for item in cheap if weight[item] <= core.capacity]

    fixed, relaxed = np.ones(len(profit), bool), relaxation.slack_solution()
    fixed[core.items] = False
    assert core.offset == profit[fixed & relaxed].sum()
    assert core.capacity == relaxation.capacity - weight[fixed & relaxed].sum()
    assert not any((taken != relaxed)[fixed].any() for v, _, taken in feasible if v > value)


@thorough
@given(problems(), st.integers(0, 3), st.integers(0, 4))
def test_a_core_after_decided_items_keeps_every_better_solution(problem, short, decided):
    relaxation, feasible, optimum = open_relaxation(problem)
    core = choose_core(relaxation)
    relaxation.record.value = max(relaxation.record.value, optimum - short)
    narrow = expanding_core(relaxation, core.items[:decided])
    assert narrow.items[:decided].tolist() == core.items[:decided].tolist()
    inside = subsets(
        relaxation.profit[narrow.items], relaxation.weight[narrow.items], narrow.capacity
    )

    def better(values):
        return sorted(value for value in values if value > relaxation.record.value)

    assert better(narrow.offset + value for value, *_ in inside) == better(v for v, *_ in feasible)


@thorough
@given(problems(), shortfalls)
def test_each_better_solution_is_in_the_subproblem_of_its_case(problem, short):
    relaxation, feasible, _ = open_relaxation(problem, short)
    cases = bound_by_cardinality(relaxation)
    parts = [(case, subproblem(relaxation, case)) for case in cases]
    for value, used, taken in feasible:
        if value > relaxation.record.value:
            [(case, part)] = [pair for pair in parts if belongs(taken, pair[0], relaxation)]
            inside = np.flatnonzero(np.array(taken)[part.items])
            assert value <= min(case.bound, relaxation.record.bound)
            assert part.lift(inside).tolist() == list(map(bool, taken))
            assert part.offset + part.profit[inside].sum() == value
            assert part.capacity - part.weight[inside].sum() == relaxation.capacity - used
            refund = part.offset + case.multiplier * part.count
            assert refund + part.adjusted[inside].sum() == lagrangian(
                value, taken, case, relaxation
            )


@thorough
@given(problems(least=4, most=9, tops=(6, 40, 1000)), st.sampled_from([None, 1]))
def test_the_cases_solved_apart_give_the_optimum(problem, short):
    """It may lie in the case with the lower bound, or be the fixed items alone."""
    relaxation, _, optimum = open_relaxation(problem, short)
    assume(len(choose_core(relaxation).items))
    run = new_run(relaxation.record, tuning=Tuning(StrategyParameters(split_share=100)))
    parts = LagrangianBounds(relaxation, run, _solve_for_bound, True).parts()
    assert _solve_cases(parts, relaxation, run)
    assert relaxation.record.value == relaxation.record.bound == optimum


@pytest.mark.parametrize("size", [12, 300])
@pytest.mark.parametrize(
    "family", ["almost-strongly-correlated", "circle", "inverse-strongly-correlated"]
)
def test_no_neighbouring_multiplier_gives_a_better_bound(family, size):
    """The bound is convex in the multiplier, so then none does."""
    for seed in range(4):
        instance = generate(family, size, seed=seed, max_weight=10**5)
        profit, weight = np.array(instance.profits), np.array(instance.weights)
        relaxation = relax(profit, weight, instance.capacity, Record(0, int(profit.sum())))
        dantzig, cases = relaxation.record.bound, bound_by_cardinality(relaxation)
        assert relaxation.record.bound < dantzig
        for case in cases:
            side, counts = side_of(case, relaxation), relaxation.weight >= case.least
            bounds = [
                linear_optimum(
                    relaxation.profit - m * counts, relaxation.weight, relaxation.capacity
                )
                + m * case.count
                for m in range(case.multiplier - 1, case.multiplier + 2)
                if m * side >= 0
            ]
            assert 0 <= case.bound - math.floor(min(bounds)) <= 1


@pytest.mark.parametrize(
    ("profits", "weights", "capacity", "dantzig", "optimum"),
    [
        # No 8 items fit, and any 7 that fill the knapsack earn their weight and 700.
        (range(110, 130), range(10, 30), 104, 880, 804),
        # The 3 richest earn less than 4 that fill the knapsack, which earn their weight less 400.
        (range(10, 110), range(110, 210), 800, 414, 400),
    ],
)
def test_the_count_closes_the_gap_that_a_part_of_an_item_leaves(
    profits, weights, capacity, dantzig, optimum
):
    relaxation = relax(np.array(profits), np.array(weights), capacity, Record(0, 10**6))
    assert relaxation.record.bound == dantzig
    bound_by_cardinality(relaxation)
    assert relaxation.record.bound == optimum


@thorough
@given(problems(), shortfalls)
def test_an_easier_knapsack_bounds_its_case_by_its_own_optimum(problem, short):
    relaxation, feasible, optimum = open_relaxation(problem, short)
    record = relaxation.record
    bounds = LagrangianBounds(relaxation, new_run(record), _solve_for_bound, True)
    cases = [case for case, _ in bounds.parts()]
    useful = all(case.multiplier and not part.tied for case, part in bounds.parts())
    bounds._bound_cases()
    assert record.value <= optimum <= record.bound
    if record.best()[0] == record.value:
        assert_sound(relaxation, optimum)
    if useful:
        easier = (lagrangian(v, taken, c, relaxation) for c in cases for v, _, taken in feasible)
        assert record.bound <= max([record.value, *easier])


def test_few_kinds_of_surplus_are_bounded_by_the_greatest_sum_of_them():
    weights, surpluses = np.arange(20, 32), np.array([20, 20, 30] * 4)
    relaxation = relax(weights + surpluses, weights, 143, Record(0, 10**6))
    bounds = LagrangianBounds(relaxation, new_run(relaxation.record), _solve_for_bound, True)
    wanted = 143 + best_value(surpluses.tolist(), weights.tolist(), 143)
    assert relaxation.record.bound > wanted
    bounds._bound_by_surpluses()
    assert relaxation.record.bound == wanted


@thorough
@given(problems(least=5), st.sampled_from([1, 3, 12, 30]))
def test_pairing_offers_the_best_node_with_one_or_two_more_flips(problem, nodes):
    relaxation, _, optimum = open_relaxation(problem)
    core, record = expanding_core(relaxation, np.empty(0, np.int64)), relaxation.record
    assume(len(core.items))
    plan = plan_in_order(
        relaxation.profit[core.items], relaxation.weight[core.items], core.capacity
    )
    search = Search(plan, new_run(record), core.subrecord())
    assume(not search.proceed(max_nodes=nodes))
    part, best = search.slices[-1], record.value
    undecided = np.ones(len(relaxation.profit), bool)
    undecided[core.items[: part.step]] = False
    free = [item for item in choose_core(relaxation).items.tolist() if undecided[item]]

    def best_with(flips):
        taken = relaxation.slack_solution() & undecided
        taken[list(flips)] ^= True
        fits = part.nodes.weight[0] <= relaxation.capacity - relaxation.weight @ taken
        return max([best, *(part.nodes.profit[fits] + relaxation.profit @ taken)])

    one, two = (max(map(best_with, combinations(free, k)), default=best) for k in (1, 2))
    pair(core, plan, part)
    assert one <= record.value <= max(one, two)
    if part.nodes.size >= len(free) ** 2:
        assert record.value == max(one, two)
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
