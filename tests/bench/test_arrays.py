import math
from decimal import Decimal

import numpy as np
import pytest

from knapcore import BinPackingInstance, Instance, InstanceError, MultipleInstance, SharingInstance
from knapcore.bench.arrays import to_arrays
from knapcore.bench.check import value_of
from knapcore.generate import FAMILIES, generate, plans
from knapcore.rules import Conflicts, Include, Requires, Total
from knapcore.writers.linear import Filled

PROFITS, WEIGHTS = [5, 4, 3], [3, 2, 2]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_arrays_give_the_same_instance_back(family):
    instance = generate(family, 25)
    if family in plans.FAMILIES:
        assert to_arrays(instance).instance() == instance
        return
    given, again = (each._arguments() for each in (instance, to_arrays(instance).instance()))
    for arguments in (given, again):  # Only who shares a group counts, not what it is called.
        groups = arguments.get("groups") or ()
        arguments["groups"] = [None if label is None else groups.index(label) for label in groups]
    assert again == given


def test_decimals_are_scaled_exactly():
    arrays = to_arrays(Instance([0.1, 0.25], [Decimal("1.5"), Decimal(2)], Decimal("3.25")))
    assert (arrays.profit.tolist(), arrays.scale) == ([2, 5], 20)
    assert (arrays.weight.tolist(), arrays.capacity.tolist()) == ([[6, 8]], [13])


def test_numbers_past_64_bits_are_refused():
    with pytest.raises(InstanceError, match="64-bit"):
        to_arrays(Instance([10**30], [1], 1))


@pytest.mark.parametrize(
    ("instance", "good", "value", "bad"),
    [
        (Instance(PROFITS, WEIGHTS, 5), [1, 1, 0], 9, [[1, 1, 1], [0, 2, 0], [-1, 1, 1], [1, 1]]),
        (Instance(PROFITS, [WEIGHTS, [1, 5, 5]], [9, 6]), [1, 1, 0], 9, [[0, 1, 1]]),
        (Instance(PROFITS, WEIGHTS, 9, copies=[1, math.inf, 0]), [0, 4, 0], 16, [[0, 0, 1]]),
        (Instance(PROFITS, WEIGHTS, 9, groups=["a", None, "a"]), [1, 1, 0], 9, [[1, 0, 1]]),
        (Instance(PROFITS, WEIGHTS, 9, copies=3, max_items=2), [2, 0, 0], 10, [[0, 3, 0]]),
        (
            Instance(PROFITS, rules=[Include([2]), Conflicts([(0, 2)])]),
            [0, 1, 1],
            7,
            [[0, 1, 0], [1, 0, 1]],
        ),
        (Instance(PROFITS, rules=[Requires([(0, 1)])]), [0, 1, 0], 4, [[1, 0, 0]]),
        (
            Instance(PROFITS, rules=[Total([0.1, 0.2, -0.1], exactly=0.2)]),
            [1, 1, 1],
            12,
            [[1, 1, 0], [1, 0, 0]],
        ),
        (SharingInstance(PROFITS, WEIGHTS, [0, 1, 1], 5), [1, 0, 1], 3, [[1, 1, 1]]),
    ],
)
def test_the_check_knows_every_rule(instance, good, value, bad):
    arrays = to_arrays(instance)
    assert value_of(arrays, np.array(good)) == value
    assert [value_of(arrays, np.array(solution)) for solution in bad] == [None] * len(bad)


def test_the_check_knows_containers():
    def value(instance, counts, repeats):
        return value_of(to_arrays(instance), Filled(np.array(counts), np.array(repeats)))

    vans = MultipleInstance(PROFITS, WEIGHTS, [3, 4])
    assert value(vans, [[1, 0, 0], [0, 1, 1]], [1, 1]) == 12
    assert value(vans, [[0, 1, 1], [1, 0, 0]], [1, 1]) is None
    assert value(vans, [[1, 0, 0], [1, 0, 0]], [1, 1]) is None
    assert value(vans, [[1, 0, 0]], [1]) is None
    rods = BinPackingInstance([3, 2], 5, copies=4)
    assert value(rods, [[1, 1]], [4]) == 4
    assert value(rods, [[1, 1]], [3]) is None
    assert value(rods, [[2, 2]], [2]) is None
