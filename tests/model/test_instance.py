import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

from knapcore import Instance, InstanceError, MultipleInstance, SharingInstance, solve

DISTINCT = [
    Instance([1, 2], [3, 4], 5),
    Instance([2, 4], [3, 4], 5),
    Instance([1, 2], [3, 4], 5.5),
    Instance([1, 2], [[3, 4]], [5]),
    Instance([1, 2], [3, 4], 5, names=["a", "b"]),
    Instance([1, 2], [3, 4], 5, copies=[2, math.inf]),
    Instance([1, 2], [3, 4], 5, groups=["a", None]),
    Instance([1, 2], [3, 4], 5, max_items=1),
    Instance([10**30 + 1, Fraction(1, 3)], [0.1, Decimal("0.25")], 5),
    MultipleInstance([1, 2], [3, 4], [5]),
    SharingInstance([1, 2], [3, 4], ["a", "b"], 5),
    SharingInstance([1, 2], [3, 4], {"a": [0], "b": [1], "c": []}, 5),
]


@pytest.mark.parametrize("instance", DISTINCT, ids=range(len(DISTINCT)))
def test_an_instance_is_an_immutable_value(instance):
    copy = pickle.loads(pickle.dumps(instance))
    assert hash(copy) == hash(instance)
    assert [other for other in DISTINCT if other == copy] == [instance]
    assert solve(copy) == solve(instance)
    for target in (instance, copy):
        with pytest.raises(AttributeError):
            target.profits = [5, 6]
        for array in (target.profits, target.weights):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 9


def test_equal_numbers_of_other_types_make_equal_instances():
    first = Instance([0.5, 2.0], [0.0, 0.0], 0.1)
    second = Instance([Decimal("0.500"), 2], np.zeros(2, np.uint8), Fraction(1, 10))
    assert first == second
    assert hash(first) == hash(second)


@pytest.mark.parametrize("dtype", [np.int64, np.int32, np.float64, object])
def test_input_is_copied_and_never_changed(dtype):
    profits, weights = np.array([[60, 100, 120], [10, 20, 30]], dtype)
    instance = Instance(profits, weights, 50)
    assert solve(instance).value == 220
    assert (profits.tolist(), weights.tolist()) == ([60, 100, 120], [10, 20, 30])
    profits[:] = weights[:] = 1
    assert instance.profits.tolist() == [60, 100, 120]
    assert solve(instance).value == 220


@pytest.mark.parametrize("frame_type", [pd.DataFrame, pl.DataFrame])
def test_columns_of_a_data_frame(frame_type):
    frame = frame_type(
        {
            "p": [5.5, 4.0, 3.0],
            "w": [2, 2, 2],
            "g": [1, 1, None],
            "q": [1.0, 1.0, math.inf],
            "n": [*"abc"],
        }
    )
    instance = Instance(
        frame["p"],
        frame["w"],
        frame["w"].sum(),
        names=frame["n"],
        groups=frame["g"],
        copies=frame["q"],
    )
    assert (instance.groups, instance.copies) == ((1, 1, None), (1, 1, math.inf))
    result = solve(instance)
    assert (result.value, result.counts, result.names) == (11.5, (1, 0, 2), ("a", "c"))


def test_rows_of_different_types_keep_their_meaning():
    rows = [np.array([0.1, 0.2], np.float32), [2**60 + 1, 1]]
    instance = Instance([1, 1], rows, np.array([0.3, 2**62], object))
    assert Instance(instance.profits, instance.weights, instance.capacity) == instance
    assert solve(instance).weight == (0.3, 2**60 + 2)


def test_a_float32_capacity_means_its_own_shortest_form():
    assert solve(Instance([1], [0.7], np.float32(0.7))).value == 1
    assert solve(MultipleInstance([1], [0.7], np.array([0.7], np.float32))).value == 1


def test_a_long_instance_prints_briefly():
    text = repr(Instance(range(100_000), np.full(100_000, 0.5), Decimal("7.50")))
    assert text.startswith("Instance(profits=[0, 1, 2,")
    assert text.endswith("0.5, ... 99,988 more], capacity=Decimal('7.50'))")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2], [3, -0.5], 5), {"names": [*"ab"]}, r"\(position 1, 'b'\) is negative: -0.5"),
        (([1] * 22, [1] * 21 + [-1], 5), {}, "22nd item"),
        (([1], [1], math.nan), {}, "capacity is not a number"),
        (([1], [1], math.inf), {}, "capacity is infinite"),
        (([1], [1], "5"), {}, "capacity is text"),
        (([1], [1], None), {}, "capacity is missing"),
        (([1], [[1], [1]], [1, -1]), {}, "capacity of the second resource .* is negative"),
        (([1], [[1], [-1]], [1, 1]), {}, "first item .* in the second row .* is negative"),
        (([1], [[1], [1, 2]], [1, 1]), {}, "1 profits but 2 weights in the second row"),
        (([1, 2, 3], np.ones((3, 2)), [1, 1]), {}, "transpose"),
        (([1, 2], [1, 2], [1, 1]), {}, "MultipleInstance"),
        (([1, 2], [[1, 2]], 1), {}, "one capacity per row"),
        (([1], [], []), {}, "capacities is empty"),
        (([1], [1], 1), {"names": ["a", "b"]}, "1 profits but 2 names"),
        (([1], [1], 1), {"groups": []}, "1 profits but 0 groups"),
        (([1], [1], 1), {"groups": [[]]}, "group of the first item .* not list"),
        (([1], [1], 1), {"copies": [1, 1]}, "1 profits but 2 counts"),
        (([1], [1], 1), {"copies": [-1]}, "copies of the first item .* is negative"),
        (([1], [1], 1), {"copies": [1.5]}, "not a whole number"),
        (([1], [1], 1), {"copies": [-math.inf]}, "is infinite"),
        (([1], [1], 1), {"max_items": -1}, "max_items is negative"),
        (([0, 1], [0, 0], 1), {"copies": math.inf}, "unbounded: the second item"),
    ],
)  # fmt: skip
def test_bad_input_names_the_place_and_the_cause(arguments, options, message):
    with pytest.raises(InstanceError, match=message):
        Instance(*arguments, **options)


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        (["a", None], "class of the second item .* is missing"),
        (["a"], "2 profits but 1 classes"),
        ({"a": [0]}, "class of the second item .* is missing"),
        ({"a": [0, 1], "b": [1]}, "listed twice"),
        ({"a": [0, 2]}, "no item's position"),
    ],
)
def test_bad_classes(classes, message):
    with pytest.raises(InstanceError, match=message):
        SharingInstance([1, 2], [1, 2], classes, 3)


def test_an_item_limit_bounds_weightless_copies():
    assert solve(Instance([2], [0], 0, copies=math.inf, max_items=7)).counts == (7,)
