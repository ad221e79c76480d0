"""Rules, minimising, ties and starts, beside enumeration and CP-SAT."""

import math
import warnings
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import (
    BinPackingInstance,
    Instance,
    InstanceError,
    KnapcoreWarning,
    MultipleInstance,
    OptionError,
    RuleTotal,
    SharingInstance,
    solve,
    solve_top,
)
from knapcore.generate import generate
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Total
from tests.backends import BACKENDS, make_backend
from tests.oracles import subsets
from tests.solver.choices import best, exact, feasible, instances, loads


@settings(max_examples=400)
@given(instances())
def test_any_mix_of_rules_is_solved_or_explained(instance):
    solutions, result = feasible(instance), solve(instance)
    if solutions:
        assert (result.status, result.gap, result.conflict) == ("optimal", 0, None)
        assert result.value == result.bound == best(instance, solutions.values())
        assert solutions[result.counts] == result.value
        return
    assert (result.status, result.value, result.bound, result.items) == (
        "infeasible", None, None, ()
    )  # fmt: skip
    rules = result.conflict
    assert not feasible(instance, rules)
    assert all(feasible(instance, rules[:k] + rules[k + 1 :]) for k in range(len(rules)))


@settings(max_examples=150)
@given(instances(), st.sampled_from(["fewest_items", "least_weight"]))
def test_a_tie_break_chooses_among_the_optima(instance, tie_break):
    tie_break = "fewest_items" if instance.weights is None else tie_break
    cost = sum if tie_break == "fewest_items" else lambda counts: loads(instance, counts)[0]
    solutions, result = feasible(instance), solve(instance, tie_break=tie_break)
    optima = [c for c, value in solutions.items() if value == best(instance, solutions.values())]
    assert result.status == ("optimal" if optima else "infeasible")
    if optima:
        assert result.counts in optima
        assert cost(result.counts) == min(map(cost, optima))


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.booleans()), max_size=7))
def test_a_tie_break_serves_sharing(items):
    profits, weights, classes = zip(*items, (1, 1, True), (1, 1, False), strict=True)

    def value(taken):
        earned = [(p * t, c) for p, t, c in zip(profits, taken, classes, strict=True)]
        return min(sum(p for p, c in earned if c == label) for label in (True, False))

    result = solve(SharingInstance(profits, weights, classes, 9), tie_break="least_weight")
    expected = max((value(taken), -used) for _, used, taken in subsets(profits, weights, 9))
    assert (result.status, result.value, -result.weight) == ("optimal", *expected)


def test_a_tie_break_serves_several_knapsacks():
    vans = MultipleInstance([6, 3, 3, 2], [5, 2, 2, 1], [5, 1])
    assert solve(vans, tie_break="fewest_items").items == (0, 3)
    assert solve(vans, tie_break="least_weight").items == (1, 2, 3)


@settings(max_examples=150)
@given(instances(scales=["whole"], most_items=3, copies=False), st.data())
def test_unlimited_copies_lose_no_choice(bare, data):
    size = len(bare.profits)
    copies = data.draw(st.lists(st.sampled_from([1, math.inf]), min_size=size, max_size=size))
    arguments = {name: getattr(bare, name) for name in ("groups", "max_items", "minimize")}
    rules = [*bare.rules, Exclude([])]
    instance = Instance(
        bare.profits, bare.weights, bare.capacity, copies=copies, rules=rules, **arguments
    )
    try:
        results = solve_top(instance, 3)
    except InstanceError as error:
        assert "finite number of copies" in str(error)  # noqa: PT017 - either outcome is right
        return
    most = max((max(result.counts) for result in results), default=0) + 4
    if most ** copies.count(math.inf) < 3000:
        values = sorted(feasible(instance, most_copies=most).values(), reverse=not bare.minimize)
        assert [result.value for result in results] == values[:3]


def test_a_diet_takes_as_many_copies_as_it_needs():
    diet = Instance(
        [Decimal("0.35"), Decimal("1.10"), 0],
        copies=math.inf,
        rules=[Total([6, 20, 0], at_least=121), Total([5, 0, 0], at_most=12)],
        minimize=True,
    )
    result = solve(diet)
    assert (result.value, result.counts[:2], result.weight) == (Decimal("6.95"), (1, 6), None)
    with pytest.raises(InstanceError, match=r"first item.*may be unbounded"):
        solve(Instance([1, 1], copies=math.inf, rules=[Count([1], at_most=3)]))


def team(size, seed):
    random = np.random.default_rng(seed)
    points, salary = random.integers(-20, 300, size), random.integers(30, 99, size)
    pairs = [pair for pair in random.integers(0, size, (size, 2)).tolist() if len({*pair}) > 1]
    by = random.integers(0, 4, size).tolist()
    rules = [
        Count(exactly=9),
        Count(by=by, at_least=1, at_most=4),
        Total(random.integers(-9, 10, size), at_least=0),
        Conflicts(pairs[: size // 2]),
        Requires(pairs[-size // 5 :]),
    ]
    return Instance(points, salary, 560, rules=rules, copies=1 + seed % 2, minimize=seed % 3 == 2)


def by_cp_sat(instance):
    from ortools.sat.python import cp_model

    model, (_, quota, balance, conflicts, requires) = cp_model.CpModel(), instance.rules
    counts = [model.new_int_var(0, most, "") for most in instance.copies]
    chosen = [model.new_bool_var("") for _ in counts]

    def total(values):
        return cp_model.LinearExpr.weighted_sum(counts, [int(value) for value in values])

    for count, is_chosen in zip(counts, chosen, strict=True):
        model.add(count > 0).only_enforce_if(is_chosen)
        model.add(count == 0).only_enforce_if(~is_chosen)
    model.add(total(instance.weights) <= instance.capacity)
    model.add(sum(counts) == 9)
    model.add(total(balance.values) >= 0)
    for label in set(quota.by):
        model.add_linear_constraint(total(np.equal(quota.by, label)), 1, 4)
    for a, b in conflicts.pairs:
        model.add_at_most_one(chosen[a], chosen[b])
    for a, b in requires.pairs:
        model.add_implication(chosen[a], chosen[b])
    (model.minimize if instance.minimize else model.maximize)(total(instance.profits))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None


@pytest.mark.parametrize("seed", range(6))
def test_larger_mixes_agree_with_cp_sat(seed):
    # In a process of its own: OR-Tools and highspy each bring their own HiGHS.
    from knapcore.runtime.processes import Child

    instance, child = team(60, seed), Child()
    try:
        assert solve(instance).value == child.call(by_cp_sat, instance)
    finally:
        child.close()


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_runs_rules(backend):
    instance, runner = team(24, 0), make_backend(backend)
    results = solve_top(instance, 5, backend=runner, threshold=0)
    assert [result.value for result in results] == [r.value for r in solve_top(instance, 5)]
    assert {step.backend for step in results[-1].stats.steps} == {runner.name}


def test_a_result_shows_each_total_beside_its_limits():
    rules = [
        Count(by=["x", "y", "y"], at_least={"y": 1}, at_most=1, name="quota"),
        Total([0.5, 0.25, -1], at_most=0.75),
        Include(["a"]),
        Conflicts([("a", "c")]),
    ]
    result = solve(Instance([1, 2, 9], names=["a", "b", "c"], rules=rules))
    assert result.totals == (
        RuleTotal(0, "quota", "x", 1, None, 1),
        RuleTotal(0, "quota", "y", 1, 1, 1),
        RuleTotal(1, "Total([0.5, 0.25, -1.0], at_most=0.75)", None, 0.75, None, 0.75),
        RuleTotal(2, "Include(('a',))", None, 1, 1, 1),
        RuleTotal(3, "Conflicts((('a', 'c'),))", None, 0, None, 0),
    )
    assert result.to_dict()["totals"][1]["label"] == "y"


def test_a_limit_before_any_solution_leaves_no_value():
    amounts = np.random.default_rng(1).integers(10**11, 10**12, 60)
    rules = [Total(amounts, exactly=int(amounts[::2].sum()))]
    seen = []
    result = solve(Instance([-1] * 60, rules=rules), time_limit=0, progress=seen.append)
    assert (result.status, result.value, result.gap, result.items) == (
        "time_limit", None, math.inf, ()
    )  # fmt: skip
    assert result.bound >= -30
    assert seen[-1].incumbent is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("minimize", [False, True])
def test_the_bound_and_the_gap_follow_the_direction(sign, minimize):
    amounts = np.random.default_rng(2).integers(10**11, 10**12, 60)
    half = {"at_least" if minimize == (sign > 0) else "at_most": int(amounts.sum()) // 2}
    instance = Instance(sign * amounts / 8, rules=[Total(amounts, **half)], minimize=minimize)
    result = solve(instance, gap=0.01)
    assert result.status == "gap_limit"
    assert (result.bound < result.value) == minimize
    share = abs(result.bound - result.value) / max(abs(result.bound), abs(result.value))
    assert 0 < result.gap == pytest.approx(share, rel=1e-3)
    assert result.gap <= 0.01


def test_noisy_floats_under_an_exact_sum_get_a_hint():
    cents = [1234, 5678, 910, 35, 57]
    noisy = [amount * 0.01 for amount in cents]
    with pytest.warns(KnapcoreWarning, match=r"0.35000000000000003 looks like 0.35.*round\(x, 2\)"):
        solve(Instance([1] * 5, rules=[Total(noisy, exactly=12.69)]))
    with pytest.warns(KnapcoreWarning, match="rounding noise"):
        solve(Instance(noisy, noisy, 12.69))
    with warnings.catch_warnings(action="error"):
        rounded = [round(amount, 2) for amount in noisy]
        assert solve(Instance([1] * 5, rules=[Total(rounded, exactly=12.69)])).items == (0, 3)
        solve(Instance([1 / 3, 2 / 7], [1 / 3, 2 / 7], 0.5))


@settings(max_examples=150)
@given(instances(), st.data())
def test_a_start_is_checked_and_never_made_worse(instance, data):
    solutions, size = feasible(instance), len(instance.profits)
    anything = st.tuples(*[st.integers(0, 1)] * size)
    counts = data.draw(st.sampled_from(sorted(solutions)) | anything if solutions else anything)
    start = [item for item, count in enumerate(counts) for _ in range(count)]
    if counts not in solutions:
        with pytest.raises(OptionError, match="start is not a solution"):
            solve(instance, start=start)
        return
    early = solve(instance, start=start, time_limit=0)
    assert exact(early.value) == best(instance, [solutions[counts], exact(early.value)])
    assert solve(instance, start=early).value == best(instance, solutions.values())


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_start_carries_a_hard_solution_over(method):
    instance = generate("hard", 200, seed=1)
    first = solve(instance)
    assert solve(instance, start=first, time_limit=0, method=method).value == first.value


def test_a_start_follows_names_to_another_instance():
    first = solve(Instance([6, 10, 12], [1, 2, 3], 5, names=list("abc")))
    later = Instance([12, 1, 10], [3, 3, 2], 5, names=list("cdb"))
    assert solve(later, start=first, time_limit=0).names == ("c", "b")
    assert solve(later, start={"c": 1}).value == 22
    with pytest.raises(OptionError, match="start lists 'e', which is no item's name"):
        solve(later, start=["e"])
    with pytest.raises(OptionError, match="exceed a capacity: they weigh 6"):
        solve(later, start=["c", "d"])


def test_a_start_may_fill_containers():
    vans = MultipleInstance([9, 7, 6, 5], [7, 6, 5, 4], [10, 9])
    assert solve(vans, start=[[1, 3], [0]], time_limit=0).value == 21
    assert solve(vans, start=solve(vans), time_limit=0).value == 21
    bins = BinPackingInstance([4, 3], 10, copies=[2, 4])
    assert solve(bins, start=[[0, 1, 1], {0: 1, 1: 2}], time_limit=0).value == 2
    with pytest.raises(OptionError, match="exceed a capacity"):
        solve(vans, start=[[0, 1], []])
    with pytest.raises(OptionError, match="items of each container"):
        solve(vans, start=[0, 1])
