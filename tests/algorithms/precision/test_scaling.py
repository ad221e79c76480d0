from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knapcore.algorithms.scaling import scale
from knapcore.interface.nodes import INTEGER_LIMIT
from tests.exact.brute import total
from tests.exact.strategies import LAYERED, columns


def scaled(values, copies, upward=False):
    upward = np.full(len(values), upward)
    return scale(np.array(values, object), np.array(copies), upward, 2**50)


@given(columns(LAYERED, 4), st.lists(st.integers(1, 2), min_size=4, max_size=4))
def test_layered_numbers_keep_every_sum_and_every_comparison(values, copies):
    scaling = scaled(values, copies)
    assert scaling.error is None
    assert total(scaling.short.tolist(), copies) < INTEGER_LIMIT
    for counts in product(*(range(most + 1) for most in copies)):
        long, short = total(values, counts), total(scaling.short.tolist(), counts)
        assert scaling.lengthen(short) == long
        assert scaling.shorten(long - 1) < short == scaling.shorten(long)


def test_thirds_as_floats_are_layered():
    assert scaled([round(k / 3 * 10**19) for k in range(1, 2000, 7)], [1] * 286).error is None


@given(st.booleans())
def test_other_numbers_are_rounded_as_told(upward):
    values = [7**47, 11**39, 13**35, 17**31, 19**30]
    scaling = scaled(values, [1] * 5, upward)
    for value, short, error in zip(values, scaling.short.tolist(), scaling.error, strict=True):
        assert short * scaling.unit - value == error
        assert 0 <= (error if upward else -error) < scaling.unit
