"""A faulty rule is refused before any solve, and a sound one may be written in many ways."""

import math

import numpy as np
import pandas as pd
import pytest

from knapcore import Instance, InstanceError, solve
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Total

NAMES = ["tent", "stove", "kayak"]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda: Include(["tnet"]), r"first rule.*Include.*'tnet'.*did you mean 'tent'"),
        (lambda: Exclude([3]), "no item's position: there are 3 items"),
        (lambda: Exclude([-1]), "no item's position"),
        (lambda: Exclude([True, False]), "3 items but 2 booleans"),
        (lambda: Total([1, 2], at_most=1, name="fat"), r"3 items but 2 values in .*fat"),
        (lambda: Total([1, "2", 3], at_most=1), "second item.*in Total is text"),
        (lambda: Total([1, 2, 3]), "needs a limit"),
        (lambda: Total([1, 2, 3], at_most=math.nan), "at_most of Total is not a number"),
        (lambda: Total([1, 2, 3], at_least=math.inf), "at_least of Total is infinite"),
        (lambda: Count(at_most=1.5), "not a whole number"),
        (lambda: Count(at_most=-1), "negative"),
        (lambda: Count(at_most={"a": 1}), "needs `by`"),
        (lambda: Count(by=["a", "b"], at_most=1), "3 items but 2 labels"),
        (lambda: Count(by="position", at_most=1), "`by` of Count must be a list"),
        (lambda: Count(by=["QB"] * 3, at_most={"qb": 1}), "'qb', which no item has.*'QB'"),
        (lambda: Conflicts(["tent", "stove"]), "'tent' is no pair"),
        (lambda: Requires([(0, 1, 2)]), "is no pair"),
        (lambda: Requires([{0, 1}]), "is no pair"),
        (lambda: Conflicts([("tent", 0)]), "with itself"),
        (lambda: "at most 3", "must come from knapcore.rules"),
    ],
)
def test_a_faulty_rule_is_refused(rule, words):
    with pytest.raises(InstanceError, match=words):
        Instance([1, 2, 3], names=NAMES, rules=[rule()])


@pytest.mark.parametrize(
    ("names", "item", "words"),
    [
        (None, "tent", "has no names"),
        (["a", "a", "b"], "a", "name of several items"),
        ([1, 2, 3], 1, "one item's position and another's name"),
    ],
)
def test_an_item_is_never_guessed(names, item, words):
    with pytest.raises(InstanceError, match=words):
        Instance([1, 2, 3], names=names, rules=[Include([item])])


@pytest.mark.parametrize(
    "items",
    ["stove", 1, ["stove"], {"stove"}, [1, 1], np.array([1]), pd.Series([False, True, False])],
)
def test_items_are_given_in_any_usual_way(items):
    assert solve(Instance([1, 2, 3], names=NAMES, rules=Exclude(items))).items == (0, 2)


def test_numbers_beyond_the_positions_may_be_names():
    assert solve(Instance([1, 2], names=[101, 102], rules=[Exclude([101])])).names == (102,)


def test_an_infinite_limit_is_none():
    rule = Total([1, 2], at_least=-math.inf, at_most=np.float64("inf"))
    assert (rule.at_least, rule.at_most) == (None, None)
    assert solve(Instance([1, 2], rules=[rule])).value == 3


def test_a_rule_copies_its_input():
    values, limits = np.array([1, 2]), {"a": 1}
    rule = Total(values, by=["a", "a"], at_most=limits)
    values[0] = limits["a"] = rule.at_most["a"] = 9
    assert rule == Total([1, 2], by=("a", "a"), at_most={"a": 1})


def test_rules_and_the_direction_tell_instances_apart():
    plain = Instance([1, 2], [1, 1], 1)
    assert plain != Instance([1, 2], [1, 1], 1, minimize=True)
    assert plain != Instance([1, 2], [1, 1], 1, rules=[Include([0])])
    assert repr(Instance([1], rules=[Count(exactly=1)], minimize=True)) == (
        "Instance(profits=[1], rules=(Count(exactly=1),), minimize=True)"
    )


def test_weights_and_capacity_go_together():
    with pytest.raises(InstanceError, match="capacity but no weights"):
        Instance([1], capacity=3)
    with pytest.raises(InstanceError, match="capacity is missing"):
        Instance([1], [1])
