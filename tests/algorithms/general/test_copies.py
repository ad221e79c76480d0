import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knapcore.algorithms.general.copies import _undominated
from tests.algorithms.general.problems import make_problem, presolved, solved

items = st.tuples(st.integers(1, 30), st.integers(1, 12), st.sampled_from([1, 3, 30, 100, 1000]))


@given(st.lists(items, min_size=1, max_size=6), st.integers(0, 1000))
def test_plentiful_light_items_agree_with_a_table_over_the_capacity(items, capacity):
    table = np.zeros(capacity + 1, np.int64)
    for profit, weight, copies in items:
        for _ in range(min(copies, capacity // weight)):
            table[weight:] = np.maximum(table[weight:], table[:-weight] + profit)
    profit, weight, copies = zip(*items, strict=True)
    assert solved(make_problem(profit, weight, capacity, copies)) == table[-1]


def test_equal_ratios_with_a_vast_capacity_are_filled_exactly():
    weight, capacity = [1009, 1013, 1019], 10**15 + 7
    assert solved(make_problem(weight, weight, capacity, [10**12] * 3)) == capacity


def test_an_item_that_can_run_out_dominates_no_other():
    problem = presolved(make_problem([9, 8, 3, 2], [2, 3, 4, 5], 20, [1, 1, 5, 4]))
    assert _undominated(problem)[1].tolist() == [1, 1, 5, 0]
