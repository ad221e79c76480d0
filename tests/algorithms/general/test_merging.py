import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.algorithms.general.problems import best_value, highs_value, make_problem, solved

small = st.integers(1, 3)
items = st.tuples(st.sampled_from([3, 5]), small, st.integers(1, 2), small, st.integers(-4, 0))


@given(st.lists(items, min_size=2, max_size=12), st.tuples(st.integers(3, 15), st.integers(3, 12)))
def test_repeated_items_agree_with_the_oracle(items, capacity):
    profit, first, second, copies, groups = zip(*items, strict=True)
    problem = make_problem(profit, [first, second], capacity, copies, np.maximum(groups, -1))
    assert solved(problem) == best_value(problem)


def test_many_rows_of_few_kinds_need_few_nodes():
    profit, weight = [61, 83, 47, 99], [[30, 51, 17, 64], [42, 29, 38, 45]]
    rows = make_problem(np.tile(profit, 500), np.tile(weight, 500), [30_001, 30_007])

    def observe(run):
        assert run.work < 100_000

    kinds = make_problem(profit, weight, rows.capacity, [500] * 4)
    assert solved(rows, observer=observe) == highs_value(kinds)
