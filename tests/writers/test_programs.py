"""HiGHS, given an exported file, finds the optimum that enumeration or knapcore finds."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import BinPackingInstance, Instance, MultipleInstance, SharingInstance, solve
from knapcore.bench.arrays import to_arrays
from knapcore.bench.check import value_of
from knapcore.bench.contenders import peer
from knapcore.generate import FAMILIES, generate
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Total
from knapcore.writers.programs import PROGRAM_WRITERS, lp_lines


@pytest.fixture(scope="module", params=PROGRAM_WRITERS)
def optimum_of_export(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / f"model.{request.param}"

    def optimum(instance):
        path.write_text("\n".join(PROGRAM_WRITERS[request.param](instance)), encoding="utf-8")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("time_limit", 120.0)  # A failure must not hang.
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return pytest.approx(highs.getObjectiveValue())

    return optimum


@pytest.mark.parametrize("family", [name for name in FAMILIES if "strongly" not in name])
def test_each_family_has_the_same_optimum(optimum_of_export, family):
    instance = generate(family, 9, max_weight=100)
    value = solve(instance).value
    assert optimum_of_export(instance) == (None if value is None else float(value))


SIZE = 4
ITEM = st.integers(0, SIZE - 1)
COLUMN = st.lists(st.integers(-4, 9), min_size=SIZE, max_size=SIZE)
LABELS = st.lists(st.sampled_from(["a", "b", None]), min_size=SIZE, max_size=SIZE)
LIMITS = st.dictionaries(
    st.sampled_from(["at_least", "at_most", "exactly"]), st.integers(0, 4), min_size=1, max_size=2
)
PAIRS = st.lists(st.tuples(ITEM, ITEM).filter(lambda pair: pair[0] != pair[1]), max_size=2)
RULE = st.one_of(
    st.builds(
        lambda values, by, limits, unit: Total([v * unit for v in values], by=by, **limits),
        COLUMN,
        st.none() | LABELS,
        LIMITS,
        st.sampled_from([1, Decimal("0.25"), Fraction(2, 3)]),
    ),
    st.builds(lambda by, limits: Count(by=by, **limits), st.none() | LABELS, LIMITS),
    *(st.builds(rule, st.lists(ITEM, max_size=2)) for rule in (Include, Exclude)),
    *(st.builds(rule, PAIRS) for rule in (Conflicts, Requires)),
)


@settings(max_examples=60)
@given(COLUMN, st.lists(RULE, max_size=3), st.none() | LABELS, st.integers(1, 2), st.booleans())
def test_rules_agree_with_enumeration(optimum_of_export, profits, rules, groups, copies, minimize):
    instance = Instance(
        profits, [3, 0, 2, 4], 9, copies=copies, groups=groups, rules=rules, minimize=minimize
    )
    arrays = to_arrays(instance)
    values = {value_of(arrays, np.array(c)) for c in product(range(copies + 1), repeat=SIZE)}
    best = (min if minimize else max)(values - {None}, default=None)
    assert optimum_of_export(instance) == best


@pytest.mark.parametrize(
    ("instance", "value"),
    [
        (Instance([], [], 0), 0),
        (Instance([0.1, 0.25], [Decimal("1.5"), 2], Decimal("3.49"), names=["a\nEnd", "é"]), 0.25),
        (Instance([3, 5], copies=math.inf, rules=[Total([2, 5], at_least=12)], minimize=True), 13),
        (SharingInstance([0.5, 1.5, 4], [1, 1, 1], [1, 1, 2], 2), 1.5),
        (MultipleInstance([5, 4], [[3, 2], [1, 2]], [[6, 2], [4, 4]], copies=math.inf), 18),
        (BinPackingInstance([0, 0], 5), 1),
        (BinPackingInstance([], 5), 0),
        (BinPackingInstance([[4, 3], [1, 5]], [10, 6], copies=[3, 2]), 3),
        (BinPackingInstance([0.6, 0.4, 0.3], 1, copies=[10**7, 10**7, 3 * 10**6]), 11 * 10**6),
    ],
    ids=str,
)
def test_edge_cases(optimum_of_export, instance, value):
    assert optimum_of_export(instance) == value


def test_the_file_has_the_users_own_numbers():
    instance = Instance([Decimal("18.40"), Decimal("0.05")], [10, 25], Decimal("32.5"))
    lines = list(lp_lines(instance))
    assert " value: + 18.40 x0 + 0.05 x1" in lines
    assert " capacity: + 10 x0 + 25 x1 <= 32.5" in lines


def test_a_value_without_decimals_is_scaled_and_says_so(optimum_of_export):
    instance = Instance([Fraction(1, 3), Fraction(2, 3)], [1, 1], 2)
    assert "\\ The value is the objective times 1/3." in lp_lines(instance)
    assert optimum_of_export(instance) == 3


SIZES = st.lists(st.tuples(st.integers(1, 9), st.integers(0, 3)), min_size=1, max_size=4)


@settings(max_examples=40)
@given(SIZES, st.none() | st.lists(st.integers(0, 14), min_size=1, max_size=3))
def test_the_two_models_of_containers_agree_and_give_solutions(items, knapsacks):
    weights, copies = zip(*items, strict=True)
    if knapsacks is None:
        instance = BinPackingInstance(weights, 11, copies=copies)
    else:
        profits = [weight + item for item, weight in enumerate(weights)]
        instance = MultipleInstance(profits, weights, knapsacks, copies=copies)
    values = set()
    for contender in (peer("highs", threads=0), peer("highs-arc-flow", threads=0)):
        arrays = to_arrays(instance)
        assert contender.prepare(arrays)
        answer = contender.load()(arrays, 60.0)()
        assert (answer.status, value_of(arrays, answer.solution)) == ("optimal", answer.value)
        values.add(answer.value)
    assert len(values) == 1
