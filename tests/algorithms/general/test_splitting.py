import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knapcore.algorithms.general.splitting import split_counts
from knapcore.search.record import Record
from tests.algorithms.general.problems import make_problem, presolved, solutions


@given(st.integers(0, 9), st.integers(1, 300), st.integers(1, 9))
def test_the_options_make_up_exactly_the_counts_of_a_range(least, more, digits):
    # The second item could fill the knapsack alone, so no count of the first is certain.
    problem = presolved(make_problem([1, 10**6], [1, 1000], 1000, [1000, 1]))
    ranges = np.array([least, 0]), np.array([least + more, 1])
    options, record = split_counts(problem, *ranges, Record(-1, 10**9), exact=True, digits=digits)
    values = [least + record.scale * value for _, value, _ in solutions(options)]
    counts = [value for value in values if value < 10**6]
    assert set(counts) == set(range(least, least + more + 1))
    assert len(counts) <= (more + 1) * (1 + 2 / digits)
