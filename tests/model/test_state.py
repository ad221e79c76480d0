"""A pickle holds a versioned state, and no class but the public ones."""

import io
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import knapcore
from knapcore import BinPackingInstance, Instance, MultipleInstance, SharingInstance, solve
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Total

RULES = [
    Total([0.5, 1.5, -2], by=["x", "x", None], at_most={"x": 1.5}, name="sum"),
    Count(["a", 2], at_least=1),
    Include([2]),
    Exclude([]),
    Conflicts([(0, 1)]),
    Requires([("a", "c")]),
]
INSTANCES = [
    Instance([6, 10, 12], [2, 4, 6], 10),
    Instance([Decimal("1.50"), 10**40], [[Fraction(1, 3), 1], np.ones(2, "f4")], [2, 2.5]),
    Instance([1, 2], [1, 1], 3, copies=[math.inf, 1], groups=["g", None], max_items=2),
    Instance([1, -2, 3], names=list("abc"), rules=RULES, minimize=True),
    Instance([1], rules=[Count(exactly=2)]),
    SharingInstance([1, 2], [1, 1], {"b": [1], "none": [], "a": [0]}, 2),
    MultipleInstance([6, 5], [4, 3], [4, 5]),
    MultipleInstance([6, 5], [[4, 3], [1, 2]], [[8, 3], [9, 4]], copies=3),
    BinPackingInstance([1200, 850], 6000, copies=[14, 30]),
]


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("knapcore"):
            assert name in (*knapcore.__all__, *knapcore.rules.__all__)
        return super().find_class(module, name)


def reopened(value):
    return PublicOnly(io.BytesIO(pickle.dumps(value))).load()


@pytest.mark.parametrize("instance", INSTANCES)
def test_instances_and_results_open_whole(instance):
    result, again = solve(instance), reopened(instance)
    assert (again, repr(again), hash(again)) == (instance, repr(instance), hash(instance))
    assert solve(again) == result == reopened(result)
    assert reopened(result).to_dict() == result.to_dict()
    assert reopened(result).to_frame().equals(result.to_frame())


@pytest.mark.parametrize("value", [INSTANCES[0], RULES[0], solve(INSTANCES[0])])
def test_a_later_format_asks_for_an_upgrade(value):
    with pytest.raises(knapcore.KnapcoreError, match=r"format version 4.*upgrade"):
        object.__new__(type(value)).__setstate__(value.__getstate__() | {"version": 4})
