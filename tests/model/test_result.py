import json
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from knapcore import Instance, MultipleInstance, SharingInstance, VerificationError, solve
from knapcore.model.packing import Packing
from knapcore.model.verification import verify

EXAMPLE = Instance([60, 100, 120], [10, 20, 30], 50, names=["a", "b", "c"])


def test_a_result_is_an_immutable_value():
    result = solve(EXAMPLE)
    copy = pickle.loads(pickle.dumps(result))
    assert {result, copy, solve(EXAMPLE, method="paper")} == {result}
    assert copy.stats.steps == result.stats.steps
    assert result != solve(Instance([60, 100, 120], [10, 20, 30], 50))
    for name in ("value", "items", "stats", "anything"):
        with pytest.raises(AttributeError):
            setattr(result, name, 1)


def test_to_dict_is_plain_data():
    result = solve(EXAMPLE, method="paper")
    plain = json.loads(json.dumps(result.to_dict()))
    assert (plain["items"], plain["counts"], plain["names"]) == ([1, 2], [0, 1, 1], ["b", "c"])
    assert plain["stats"]["nodes"] == sum(step["nodes"] for step in plain["stats"]["steps"]) > 0
    assert all(hasattr(result, name) for name in plain)


@pytest.mark.parametrize("number", [float, Decimal, Fraction])
def test_results_have_the_callers_units_and_type(number):
    profits, weights = (
        [*map(number, ["0.25", "0.25", "0.4"])],
        [*map(number, ["0.1", "0.2", "0.3"])],
    )
    result = solve(Instance(profits, weights, number("0.3")), method="paper")
    assert (result.value, result.bound, result.weight) == (
        number("0.5"),
        number("0.5"),
        number("0.3"),
    )
    assert {type(result.value), type(result.bound), type(result.weight)} == {number}
    assert all(step.incumbent <= number("0.5") <= step.bound < 1 for step in result.stats.steps)


def test_a_long_result_prints_briefly():
    assert len(repr(solve(Instance(np.ones(10_000), np.ones(10_000), 9000)))) < 200


def packing(items, counts=None, knapsacks=None):
    arrays = (None if part is None else np.array(part, np.int64) for part in (counts, knapsacks))
    return Packing(np.array(items, np.int64), *arrays)


@pytest.mark.parametrize(
    ("instance", "solution", "value", "cause"),
    [
        (Instance([1, 2], [2**62, 2**62 + 1], 2**63), packing([0, 1]), 3, "exceed a capacity"),
        (Instance([1, 2], [1, 1], 2), packing([0, 1]), 4, "do not earn"),
        (Instance([1, 2], [1, 1], 2), packing([1, 1]), 4, "out of order"),
        (Instance([1, 2], [1, 1], 2), packing([2]), 0, "out of range"),
        (Instance([1, 2**70], [1, 1], 2), packing([-1]), 2**70, "out of range"),
        (Instance([1, 2], [1, 1], 2), packing([1], [2]), 4, "more often"),
        (Instance([1, 2], [1, 1], 2, copies=[1, 0]), packing([1]), 2, "more often"),
        (Instance([1, 2], [1, 1], 2, groups=["a", "a"]), packing([0, 1]), 3, "one group"),
        (Instance([1], [1], 2, copies=2, max_items=1), packing([0], [2]), 2, "max_items"),
        (Instance([1], [[1], [3]], [2, 2]), packing([0]), 1, "exceed a capacity"),
        (MultipleInstance([1, 2], [1, 1], [1, 1]), packing([0, 1], None, [1, 1]), 3, "exceed"),
        (MultipleInstance([1, 2], [1, 1], [1, 1]), packing([0], None, [2]), 1, "no container"),
        (SharingInstance([1, 2], [1, 1], [0, 1], 2), packing([0, 1]), 2, "do not earn"),
    ],
)
def test_the_final_check_catches_each_fault(instance, solution, value, cause):
    with pytest.raises(VerificationError, match=cause):
        verify(instance, solution, value)
