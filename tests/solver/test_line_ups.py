"""Slots, bonuses, soft limits and the questions asked of them, against enumeration."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from knapcore import Instance, frontier, sensitivity, solve, solve_top
from knapcore.rules import Bonus, Count, Requires, Slots, Total
from tests.solver.forms import exact, exported_optimum, survives_pickle, through_json
from tests.solver.test_allocations import dot, rows

SLOTS = ("A", "B", "C")


def seatings(counts, eligible, left):
    """Each way to fill the slots, as a list of pairs of an item and its slot."""
    copies = [item for item, count in enumerate(counts) for _ in range(count)]
    if len(copies) == sum(left.values()):
        for slots in product(*(eligible[item] for item in copies)):
            if Counter(slots) == +Counter(left):
                yield list(zip(copies, slots, strict=True))


@st.composite
def cases(draw, most_copies=2):
    """An instance, and the counts and the value of each of its distinct choices."""
    size, minimize = draw(st.integers(2, 6)), draw(st.booleans())
    profits, weights = draw(rows(size, st.integers(-3, 12))), draw(rows(size, st.integers(0, 8)))
    copies = draw(st.just([1] * size) | rows(size, st.integers(1, most_copies)))
    capacity, order = draw(st.integers(5, 25)), st.permutations(range(size))
    rules, needs = [], [(p[0], p[1:3]) for p in draw(st.lists(order, max_size=2))]
    bonuses = [(*p[:2], draw(st.integers(-9, 9)) / 2) for p in draw(st.lists(order, max_size=3))]
    rules += [Requires(needs)] if needs else []
    rules += [Bonus([b[:2] for b in bonuses], [b[2] for b in bonuses])] if bonuses else []
    matrix = draw(st.lists(rows(size, st.sampled_from([0, 0, 1, 2, -1])), max_size=2))
    tops = [draw(st.integers(0, 4)) for _ in matrix]
    rules += [Total(sparse.csr_array(matrix), at_most=np.array(tops))] if matrix else []
    soft = draw(st.dictionaries(st.integers(0, size - 1), st.integers(-3, 6), max_size=3))
    aim, rate = draw(st.sampled_from([0, 3, 4.5])), draw(st.sampled_from([0, 1, 2.5]))
    rules += [Total(soft, exactly=aim, penalty=rate)] if soft else []
    if has_slots := draw(st.booleans()):
        eligible = draw(rows(size, st.lists(st.sampled_from(SLOTS), unique=True, min_size=1)))
        places = dict(zip(SLOTS, draw(rows(3, st.sampled_from([0, 1, 1, 2]))), strict=True))
        factors = draw(st.sampled_from([{}, {"A": 1.5}, {"A": 2, "B": 0.5}]))
        rules.append(Slots(eligible, places, factors=factors or None))
    choices = []
    for x in product(*(range(count + 1) for count in copies)):
        if any(x[a] and not any(x[b] for b in others) for a, others in needs):
            continue
        if any(dot(row, x) > top for row, top in zip(matrix, tops, strict=True)):
            continue
        extra = sum(Fraction(value) for a, b, value in bonuses if x[a] and x[b])
        missed = abs(sum(value * x[item] for item, value in soft.items()) - Fraction(aim))
        extra += bool(soft) * missed * Fraction(rate) * (1 if minimize else -1)
        ways = {tuple((item, 1) for item, count in enumerate(x) for _ in range(count))}
        if has_slots:
            seated = seatings(x, eligible, places)
            ways = {tuple(sorted((i, Fraction(factors.get(s, 1))) for i, s in w)) for w in seated}
        choices += [
            (x, extra + sum(profits[i] * factor for i, factor in way))
            for way in ways
            if sum(weights[i] * factor for i, factor in way) <= capacity
        ]
    copies = copies if max(copies) > 1 else None
    instance = Instance(profits, weights, capacity, copies=copies, rules=rules, minimize=minimize)
    return instance, sorted(choices, key=lambda choice: choice[1] if minimize else -choice[1])


def first_value(choices):
    return next((value for _, value in choices), None)


@settings(max_examples=300)
@given(cases())
def test_the_optimum_of_any_mix_survives_every_form(case):
    instance, choices = case
    result = solve(instance)
    assert exact(result.value) == first_value(choices)
    assert survives_pickle(instance)
    assert survives_pickle(result)
    assert instance.replace() == instance
    assert exact(solve(through_json(instance)).value) == first_value(choices)
    assert exported_optimum(instance) == first_value(choices)


@settings(max_examples=150)
@given(cases())
def test_the_best_are_listed_once_each(case):
    instance, choices = case
    assert [exact(r.value) for r in solve_top(instance, 12)] == [v for _, v in choices[:12]]


@settings(max_examples=100)
@given(cases(most_copies=1), st.integers(1, 3))
def test_each_listed_choice_is_the_best_of_items_not_used_up(case, most):
    instance, choices = case
    uses, listed = Counter(), solve_top(instance, 8, max_uses=most)
    for result in listed:
        assert exact(result.value) == first_value(choices)
        choices.remove((result.counts, exact(result.value)))
        uses.update(result.items)
        choices = [(x, v) for x, v in choices if all(uses[i] < most for i in np.flatnonzero(x))]
    assert len(listed) == 8 or not choices


@settings(max_examples=150)
@given(cases())
def test_sensitivity_reverses_each_item(case):
    instance, choices = case
    taken = solve(instance).counts
    expected = [
        first_value(choice for choice in choices if bool(choice[0][item]) != bool(count))
        for item, count in enumerate(taken)
    ]
    assert [exact(result.value) for result in sensitivity(instance)] == expected


@settings(max_examples=100)
@given(cases(), st.data())
def test_a_frontier_has_every_undominated_point_of_a_rule(case, data):
    instance, choices = case
    risk = data.draw(rows(len(instance.profits), st.integers(0, 5)))
    instance = instance.replace(rules=[*instance.rules, Total(risk, at_most=0, name="risk")])
    steps = []
    for limit in range(1, 13):
        value = first_value(choice for choice in choices if dot(risk, choice[0]) <= limit)
        steps += [(limit, value)] if not steps or value != steps[-1][1] else []
    assert [(r.capacity, exact(r.value)) for r in frontier(instance, 1, 12, rule="risk")] == steps
    spread = frontier(instance, 1, 11, rule="risk", points=3)
    assert [(r.capacity, exact(r.value)) for r in spread] == [
        (limit, [value for at, value in steps if at <= limit][-1]) for limit in (1, 6, 11)
    ]


def test_the_result_says_who_is_where():
    slots = Slots([["CPT", "ANY"]] * 3, {"CPT": 1, "ANY": 1}, factors={"CPT": Decimal("1.5")})
    result = solve(Instance([10, 8, 6], [6, 4, 2], 12, names=["a", "b", "c"], rules=slots))
    assert (result.value, result.slots) == (22, {"CPT": ("b",), "ANY": ("a",)})


def test_a_conflict_names_the_label():
    rules = [Count(by=["x", "y", "y"], at_most=1, name="cap"), Count([1, 2], at_least=2)]
    assert solve(Instance([1, 1, 1], rules=rules)).conflict_names[0] == "cap for 'y'"
