"""Containers with stock, spacing, least loads and rules, against enumeration."""

from decimal import Decimal
from functools import cache
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from knapcore import (
    AssignmentInstance,
    BinPackingInstance,
    Container,
    InstanceError,
    MultipleInstance,
    PartitionInstance,
    solve,
)
from knapcore.rules import Conflicts, Count, Requires, Total
from tests.solver.forms import exact, exported_optimum, survives_pickle, through_json


def rows(length, values):
    return st.lists(values, min_size=length, max_size=length)


@st.composite
def inner_rules(draw, size):
    """Rules, and whether a container's counts obey them."""
    pairs = st.lists(st.permutations(range(size)).map(lambda p: p[:2]), max_size=4 * (size > 1))
    rules, tests = [], []
    if apart := draw(pairs):
        rules.append(Conflicts(apart))
        tests.append(lambda x: not any(x[a] and x[b] for a, b in apart))
    kind = draw(st.integers(0, 7))
    if kind == 0:
        rules.append(Count(at_most=2))
        tests.append(lambda x: sum(x) <= 2)
    elif kind == 1 and (needs := draw(pairs)[:1]):
        rules.append(Requires(needs))
        tests.append(lambda x: all(x[b] or not x[a] for a, b in needs))
    elif kind == 2:
        values, low = draw(rows(size, st.integers(-3, 5))), draw(st.integers(-2, 2))
        rules.append(Total(values, at_least=low, at_most=6))
        tests.append(lambda x: low <= dot(values, x) <= 6)
    return rules, lambda x: all(test(x) for test in tests)


@st.composite
def containers(draw, resources, copies):
    most = draw(rows(resources, st.integers(6, 20)))
    least = [draw(st.sampled_from([None, None, None, room // 2, room - 2])) for room in most]
    return Container(
        most if resources > 1 else most[0],
        cost=draw(st.sampled_from([0, 1, 2, 3, 7, Decimal("2.5")])),
        copies=draw(copies),
        at_least=least if resources > 1 else least[0],
    )


@st.composite
def goods(draw, resources=None):
    size, resources = draw(st.integers(1, 5)), resources or draw(st.sampled_from([1, 1, 2]))
    weights = draw(rows(resources, rows(size, st.integers(0, 9))))
    copies = draw(st.just([1] * size) | rows(size, st.integers(0, 3)))
    return weights, copies, *draw(inner_rules(size))


SPACINGS = st.sampled_from([0, 0, 1, Decimal("0.5")])


def dot(values, counts):
    return sum(value * count for value, count in zip(values, counts, strict=True))


def holds(container, weights, spacing, counts):
    loads = [dot(row, counts) for row in weights]
    spaced = [loads[0] + spacing * max(sum(counts) - 1, 0), *loads[1:]]
    return all(a <= b for a, b in zip(spaced, container._most, strict=True)) and all(
        b is None or a >= b for a, b in zip(loads, container._least, strict=True)
    )


def parts_of(left):
    for part in product(*(range(count + 1) for count in left)):
        yield part, tuple(a - b for a, b in zip(left, part, strict=True))


def best_in_turn(count, copies, worth, *, places_all, join=lambda a, b: a + b, none=0):
    """The greatest value; `worth(container, counts)` is None for contents that are not allowed."""

    @cache
    def best(container, left):
        if container == count:
            return None if places_all and any(left) else none
        ways = ((worth(container, part), rest) for part, rest in parts_of(left))
        pairs = ((own, best(container + 1, rest)) for own, rest in ways if own is not None)
        return max((join(a, b) for a, b in pairs if b is not None), default=None)

    return best(0, tuple(copies))


def check(make, expected):
    try:
        instance = make()
    except InstanceError as error:
        if " fits no " in str(error) and expected is None:
            return None
        raise
    result = solve(instance, threads=1)
    assert (result.status, result.value) == (
        "infeasible" if expected is None else "optimal",
        expected,
    )
    assert survives_pickle(instance)
    assert survives_pickle(result)
    assert solve(through_json(instance), threads=1).value == expected
    assert exported_optimum(instance) == exact(expected)
    if expected is not None:
        assert solve(instance, start=result, threads=1).value == expected
    return result


def flat(weights):
    return weights if len(weights) > 1 else weights[0]


@settings(max_examples=200)
@given(goods(), SPACINGS, st.data())
def test_bins_cost_the_least(stated, spacing, data):
    weights, copies, rules, obeys = stated
    kinds = containers(len(weights), st.none() | st.integers(0, 3))
    stock = data.draw(st.lists(kinds, min_size=1, max_size=3))

    @cache
    def least(left, spare):
        if not any(left):
            return 0
        first, costs = next(i for i, count in enumerate(left) if count), []
        for (part, rest), (k, kind) in product(parts_of(left), enumerate(stock)):
            if (
                part[first]
                and spare[k] != 0
                and obeys(part)
                and holds(kind, weights, spacing, part)
            ):
                others = least(rest, (*spare[:k], spare[k] and spare[k] - 1, *spare[k + 1 :]))
                costs += [] if others is None else [kind.cost + others]
        return min(costs, default=None)

    options = {"copies": copies, "spacing": spacing, "rules": rules}
    expected = least(tuple(copies), tuple(kind.copies for kind in stock))
    check(lambda: BinPackingInstance(flat(weights), stock, **options), expected)


@settings(max_examples=150)
@given(goods(), SPACINGS, st.data())
def test_knapsacks_earn_the_most(stated, spacing, data):
    weights, copies, rules, obeys = stated
    profits = data.draw(st.just([0] * len(copies)) | rows(len(copies), st.integers(-2, 9)))
    kinds = containers(len(weights), st.none() | st.integers(1, 2))
    stock = data.draw(st.lists(kinds, min_size=1, max_size=2))
    each = [kind for kind in stock for _ in range(kind.copies or 1)]

    def worth(k, x):
        return dot(profits, x) if obeys(x) and holds(each[k], weights, spacing, x) else None

    options = {"copies": copies, "spacing": spacing, "rules": rules}
    expected = best_in_turn(len(each), copies, worth, places_all=False)
    check(lambda: MultipleInstance(profits, flat(weights), stock, **options), expected)


@settings(max_examples=150)
@given(goods(resources=1), st.integers(1, 4))
def test_a_split_is_even(stated, parts):
    (weights,), copies, rules, obeys = stated

    def worth(_, x):
        return -dot(weights, x) if obeys(x) else None

    best = best_in_turn(parts, copies, worth, places_all=True, join=min)
    check(lambda: PartitionInstance(weights, parts, copies=copies, rules=rules), best and -best)


@settings(max_examples=60)
@given(st.lists(st.integers(1, 10**12), min_size=2, max_size=9), st.integers(2, 3))
def test_a_split_of_long_numbers_is_even(weights, parts):
    def worth(_, x):
        return -dot(weights, x)

    best = best_in_turn(parts, [1] * len(weights), worth, places_all=True, join=min)
    assert solve(PartitionInstance(weights, parts)).value == -best


@settings(max_examples=200)
@given(st.integers(1, 7), st.integers(1, 3), st.booleans(), st.data())
def test_an_assignment_is_the_best(size, count, minimize, data):
    gains = data.draw(rows(count, rows(size, st.integers(-4, 20) | st.integers(1, 9) | st.none())))
    weights = data.draw(rows(count, rows(size, st.integers(0, 8))))
    is_plain, sign = size > 4 or data.draw(st.booleans()), -1 if minimize else 1
    stock = data.draw(
        rows(
            count,
            st.builds(Container, st.integers(8, 20)) if is_plain else containers(1, st.none()),
        )
    )
    rules, obeys = ([], lambda _: True) if is_plain else data.draw(inner_rules(size))
    copies = [1] * size if is_plain else data.draw(rows(size, st.integers(0, 2)))
    assume(any(gain is not None for row in gains for gain in row))

    def worth(k, x):
        is_allowed = all(gain is not None or not n for gain, n in zip(gains[k], x, strict=True))
        fits = is_allowed and obeys(x) and holds(stock[k], [weights[k]], 0, x)
        return sign * dot([gain or 0 for gain in gains[k]], x) if fits else None

    best = best_in_turn(count, copies, worth, places_all=True)
    options = {"copies": None if is_plain else copies, "rules": rules}
    result = check(
        lambda: AssignmentInstance(gains, weights, stock, minimize, **options), best and sign * best
    )
    if best is not None and is_plain:
        assert sum(gains[k][item] for item, k in enumerate(result.assignment)) == result.value


@settings(max_examples=100)
@given(st.lists(st.integers(1, 30), min_size=1, max_size=6), rows(2, st.integers(2, 40)))
def test_a_match_is_called_unique_only_if_it_is(invoices, paid):
    assume(paid[0] != paid[1])
    ways = sum(
        all(abs(dot(invoices, [k == p for k in payers]) - paid[p]) <= 1 for p in (0, 1))
        for payers in product(range(3), repeat=len(invoices))
    )
    payments = [Container(amount + 1, at_least=amount - 1) for amount in paid]
    result = solve(MultipleInstance([0] * len(invoices), invoices, payments))
    assert result.unique == (None if not ways else ways == 1)
    assert (result.alternative not in (None, result.patterns)) == (ways > 1)


def test_a_piece_as_long_as_the_bar_needs_no_cut():
    assert solve(BinPackingInstance([100, 49, 49], 100, spacing=2)).value == 2
    assert solve(BinPackingInstance([100, 49, 49], 100, spacing=3)).value == 3


def test_what_is_short_is_named():
    bars = Container(10, copies=1, name="oak")
    assert solve(BinPackingInstance([6, 6], [bars])).conflict_names == ("oak",)
    with pytest.raises(InstanceError, match=r"beam.* fits no bin"):
        BinPackingInstance([11], [bars], names=["beam"])
