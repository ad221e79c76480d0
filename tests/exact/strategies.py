"""Strategies for columns of numbers, short and long, with many ties and near ties."""

from decimal import Decimal
from fractions import Fraction

from hypothesis import strategies as st

_LONG = [7**47, 11**39, 13**35]

SHORT = [
    st.integers(0, 12),
    st.integers(10, 60),
    st.integers(0, 3000).map(lambda n: Decimal(n) / 100),
]
#: Too long for machine integers, but with a structure that allows an exact short form.
LAYERED = [
    st.builds(lambda high, low: high * 10**25 + low, st.integers(1, 5), st.integers(-3, 3)),
    st.builds(lambda high, low: high * 2**70 + low, st.integers(0, 5), st.integers(0, 9)),
    st.integers(1, 40).map(lambda n: n * 3**50),
]
LONG = [
    *LAYERED,
    st.floats(0, 1000),
    st.integers(0, 10**30),
    st.integers(1, 900).map(lambda n: n * 0.1 * 1.19),
    st.sampled_from(_LONG),
    st.builds(sum, st.tuples(st.sampled_from(_LONG), st.sampled_from(_LONG), st.integers(0, 2))),
    st.builds(
        lambda digit, power: digit * 10**power, st.integers(1, 9), st.sampled_from([0, 20, 45])
    ),
    st.builds(Fraction, st.integers(0, 10**9), st.integers(10**8, 10**9)),
]


def columns(kinds, size):
    return st.sampled_from(kinds).flatmap(lambda kind: st.lists(kind, min_size=size, max_size=size))


@st.composite
def capacities(draw, weights):
    """The weight of some subset, or a hair more or less."""
    subset = sum(Fraction(str(weight)) for weight in weights if draw(st.booleans()))
    return max(subset + draw(st.sampled_from([0, 0, 1, -1, Fraction(-1, 10**30)])), 0)
