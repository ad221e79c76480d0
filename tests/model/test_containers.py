import math
import pickle
from decimal import Decimal

import numpy as np
import pytest

from knapcore import (
    BinPackingInstance,
    InstanceError,
    KnapcoreError,
    MultipleInstance,
    Pattern,
    solve,
)
from knapcore.model.packing import Layout, Packing
from knapcore.model.patterns import InfeasibleError, evaluate_containers

CUTS = BinPackingInstance([6, 4, 3], 10, copies=[2, 2, 1], names=["a", "b", "c"])
VANS = MultipleInstance([5, 4], [[3, 2], [1, Decimal("2.5")]], [[6, 3], [2, 5]], copies=[2, 3])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: BinPackingInstance([4, 11], 10, names=["a", "b"]), "second item.*fits no bin"),
        (lambda: BinPackingInstance([[4, 1], [1, 7]], [9, 6]), "second row.* is 7.*capacity is 6"),
        (lambda: BinPackingInstance([4], 10, copies=math.inf), "every copy must be packed"),
        (lambda: BinPackingInstance([4, 4], 10, copies=10**18), "larger lots"),
        (lambda: BinPackingInstance([4, 5], 10, copies=[1]), "2 items but 1 counts"),
        (lambda: BinPackingInstance([4, -5], 10), "negative"),
        (lambda: BinPackingInstance([4, 5], [10, 12]), "a list of Container"),
        (lambda: BinPackingInstance([[4, 5]], 10), "one capacity per row"),
        (lambda: BinPackingInstance([[1, 2], [3, 4], [5, 6]], [9, 9]), "transpose"),
        (lambda: BinPackingInstance([[1, 2], [3]], [9, 9]), "2 items but 1 weights"),
        (lambda: MultipleInstance([1], [2], [[3, 4]]), "row of weights per resource"),
        (lambda: MultipleInstance([1], [[2], [3]], [3, 4]), "first knapsack.*row of 2"),
        (lambda: MultipleInstance([1], [[2], [3]], [[3, 4, 5], [3, 4, 5]]), "transpose"),
        (lambda: MultipleInstance([1], [[2], [3]], [[3, -4]]), "first knapsack.*second resource"),
        (lambda: MultipleInstance([1], [0], [3], copies=math.inf), "unbounded"),
    ],
)
def test_a_faulty_instance_is_refused_with_its_cause(build, message):
    with pytest.raises(InstanceError, match=message):
        build()


def test_an_item_that_is_not_needed_may_be_too_large():
    assert solve(BinPackingInstance([4, 11], 10, copies=[3, 0])).value == 2


def test_arrays_and_iterators_serve_as_lists():
    rows, rooms = np.array([[3, 2], [1, 2]]), np.array([[6, 3], [2, 5]])
    assert MultipleInstance([5, 4], rows, rooms) == MultipleInstance(
        iter([5, 4]), iter(rows.tolist()), iter(rooms.tolist())
    )
    assert BinPackingInstance(rows, rooms[0]) == BinPackingInstance(iter(rows.tolist()), (6, 3))


@pytest.mark.parametrize("instance", [CUTS, VANS])
def test_instances_and_results_survive_a_pickle(instance):
    result = solve(instance)
    copy, result_copy = pickle.loads(pickle.dumps((instance, result)))
    assert (copy, result_copy, result_copy.bins) == (instance, result, result.bins)


def test_a_result_shows_each_pattern_once_and_each_bin_on_request():
    result = solve(CUTS)
    assert result.patterns == (Pattern((0, 1), (1, 1), 10, 2), Pattern((2,), (1,), 3, 1))
    assert (result.value, result.bound, result.weight) == (3, 3, 23)
    assert result.bins == ((0, 1), (0, 1), (2,))


def test_knapsacks_keep_their_positions_and_show_a_load_per_resource():
    result = solve(VANS)
    assert result.bins == ((0, 0), (1,))
    assert [pattern.weight for pattern in result.patterns] == [(6, 2), (2, Decimal("2.5"))]


def test_bins_beyond_counting_are_not_listed():
    result = solve(BinPackingInstance([5], 10, copies=10**12))
    assert result.to_dict()["bins"] is None
    with pytest.raises(KnapcoreError, match="use `patterns`"):
        _ = result.bins


@pytest.mark.parametrize(
    ("instance", "entries", "repeats", "message"),
    [
        (CUTS, [(0, 0, 1), (0, 1, 1)], [2], "not packed as often"),
        (CUTS, [(0, 0, 1), (0, 1, 1), (1, 2, 1)], [3, 1], "not packed as often"),
        (CUTS, [(0, 0, 2), (1, 1, 2), (2, 2, 1)], [1, 1, 1], "exceed"),
        (CUTS, [(0, 0, 1), (0, 1, 1), (1, 2, 1)], [2, 1, -1], "in no bin"),
        (VANS, [(0, 1, 2)], None, "exceed"),
        (VANS, [(0, 0, 2), (1, 0, 1)], None, "more often"),
        (VANS, [(2, 0, 2)], None, "no container"),
        (VANS, [(0, 2, 2)], None, "out of range"),
        (VANS, [(0, 0, 2), (0, 1, -1)], None, "out of range"),
    ],
)
def test_the_final_check_refuses_a_wrong_packing(instance, entries, repeats, message):
    layout = Layout(*np.array(entries).T, None if repeats is None else np.array(repeats))
    with pytest.raises(InfeasibleError, match=message):
        evaluate_containers(instance, Packing.of_layout(layout))
