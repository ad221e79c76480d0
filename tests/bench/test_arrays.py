import math
from decimal import Decimal

import numpy as np
import pytest

from knapcore import Instance, InstanceError, MultipleInstance, SharingInstance
from knapcore.bench.arrays import to_arrays
from knapcore.bench.contenders import checked
from knapcore.generate import FAMILIES, generate

PROFITS, WEIGHTS = [5, 4, 3], [3, 2, 2]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_arrays_give_the_same_instance_back(family):
    instance = generate(family, 25)
    assert to_arrays(instance).instance() == instance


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
        (MultipleInstance(PROFITS, WEIGHTS, [3, 4]), [0, 1, -1], 9, [[1, 1, 0], [2, -1, -1]]),
        (SharingInstance(PROFITS, WEIGHTS, [0, 1, 1], 5), [1, 0, 1], 3, [[1, 1, 1]]),
    ],
)
def test_the_check_knows_every_rule(instance, good, value, bad):
    arrays = to_arrays(instance)
    assert arrays.value_of(np.array(good)) == value
    assert [arrays.value_of(np.array(solution)) for solution in bad] == [None] * len(bad)


def test_a_peer_that_stops_early_gets_credit_for_its_true_least_share():
    arrays = to_arrays(SharingInstance(PROFITS, WEIGHTS, ["a", "b", "b"], 5))
    assert checked(arrays, np.array([1, 1, 0]), 2, proved=False)().value == 4
