from fractions import Fraction

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from knapcore.interface.plan import FRACTION, WHOLE
from knapcore.interface.segments import build_segments, ratio_order

amounts = st.integers(1, 100) | st.integers(1, 2**62 - 1) | st.integers(2**62 - 100, 2**62 - 1)


@settings(max_examples=1000)
@given(amounts, amounts)
@example(2**62 - 2, 2**62 - 1)
def test_a_fixed_ratio_is_the_true_one_rounded_up(profit, weight):
    one = np.ones(1, np.int64)
    whole, fraction = build_segments(profit * one, weight * one, one, one)[[WHOLE, FRACTION], 0]
    assert (int(whole) << 64) + int(fraction) % 2**64 == -(-(profit << 64) // weight)


@given(st.lists(st.tuples(amounts, amounts), max_size=40))
def test_the_ratio_order_is_exact_and_stable(items):
    profit, weight = np.array(items, np.int64).reshape(-1, 2).T.copy()
    expected = sorted(range(len(items)), key=lambda item: -Fraction(*items[item]))
    assert ratio_order(profit, weight).tolist() == expected
