import decimal
import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knapcore import InstanceError
from knapcore.exact import conversion, sequences
from knapcore.exact.column import Column
from knapcore.exact.units import Units
from tests.exact.brute import fraction


def read(values):
    return conversion.read_column(values, "profit", None)


def meaning(column):
    unit = Fraction(column.units.step, column.units.denominator)
    return [integer * unit for integer in column.integers.tolist()]


def floats(width):
    few_places = st.builds(lambda n, k: n / 10**k, st.integers(-60_000, 60_000), st.integers(0, 7))
    long = st.builds(lambda n, k: n / 10**k, st.integers(0, 2**54), st.integers(12, 17))
    anything = st.floats(allow_nan=False, allow_infinity=False, width=width)
    return st.one_of(st.lists(few_places), st.lists(long, max_size=2), st.lists(anything))


@pytest.mark.parametrize("width", [16, 32, 64])
@given(data=st.data())
def test_a_float_means_its_shortest_decimal_form(width, data):
    array = np.array(data.draw(floats(width)), f"float{width}")
    expected = [Fraction(str(value)) for value in array]
    assert meaning(read(array)) == expected
    assert meaning(read(list(array))) == expected


def test_a_float_with_more_places_than_the_sample_keeps_them():
    assert meaning(read(np.array([1.5] * 1000 + [0.125])))[-1] == Fraction(1, 8)


@given(
    st.lists(
        st.integers()
        | st.sampled_from([-(2**63), 2**63 - 1, 2**63, 0])
        | st.floats(allow_nan=False, allow_infinity=False)
        | st.decimals(-(10**40), 10**40, places=5)
        | st.fractions(),
        max_size=5,
    )
)
def test_any_mixture_is_exact(values):
    column = read(values)
    assert meaning(column) == [*map(fraction, values)]
    assert [*map(fraction, column.numbers().tolist())] == [*map(fraction, values)]
    integers = column.integers.tolist()
    assert column.total == sum(integer for integer in integers if integer > 0)
    assert column.least == min([0, *integers])


@given(st.lists(st.integers(-(2**63), 2**63 - 1)), st.data())
def test_sums_do_not_overflow(values, data):
    items = [item for item in range(len(values)) if data.draw(st.booleans())]
    column = Column(np.array(values, np.int64))
    total = column.sum_of(np.array(items, np.int64)) * column.units.step
    assert total == sum(values[item] for item in items)


@pytest.mark.parametrize(
    ("values", "number_type"),
    [
        ([1, True, np.int8(3)], int),
        ([1, 2.5], float),
        ([10**20 + 1, 2.5], Decimal),
        ([1, 2.5, Decimal("0.1")], Decimal),
        ([2.5, Decimal("0.1"), Fraction(1, 3)], Fraction),
    ],
)
def test_results_get_the_plainest_type_that_loses_nothing(values, number_type):
    assert read(values).units.number_type is number_type


@pytest.mark.parametrize(
    "values",
    [
        (3, 0, 7),
        iter([3, 0, 7]),
        {"a": 3, "b": 0, "c": 7}.values(),
        np.array([3, 9, 0, 9, 7])[::2],
        np.ma.array([3, 0, 7]),
        *(np.array([3, 0, 7], kind) for kind in ("i1", "u2", ">i8", "u8", "f2", ">f8", "g", "O")),
        *(
            pd.Series([3, 0, 7], [9, 8, 7], kind)
            for kind in ("int32", "Int64", "Float32", "category")
        ),
        *(pl.Series([3, 0, 7]).cast(kind) for kind in (pl.UInt8, pl.Int128, pl.Decimal(9, 2))),
    ],
    ids=lambda values: f"{type(values).__name__}-{getattr(values, 'dtype', '')}",
)
def test_every_container_gives_the_same_column(values):
    assert read(values) == read([3, 0, 7])


def test_unsigned_integers_do_not_wrap_around():
    assert meaning(read(np.array([2**64 - 1, 2], np.uint64))) == [2**64 - 1, 2]
    assert meaning(read([np.uint64(2**64 - 1), -2])) == [2**64 - 1, -2]


def test_the_callers_decimal_context_rounds_nothing():
    with decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.FloatOperation]):
        column = read([Decimal("1234.56"), Decimal("0.001"), 0.5])
        assert column.units.number(column.total) == Decimal("1235.061")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, None], "is missing"),
        ([1, pd.NA], "is missing"),
        (np.ma.array([1, 2], mask=[0, 1]), "is missing"),
        (pl.Series([1, None]), "is not a number"),
        (pd.Series([1, None], dtype="Int64"), "is (not a number|missing)"),
        ([1, "12"], "is text, not a number: '12'"),
        ([1, 2j], "is not a number: 2j"),
        ([1, np.timedelta64(1, "s")], "is not a number"),
        ([1, Decimal("sNaN")], r"is not a number \(NaN\)"),
        ([1, Decimal("-Infinity")], "is infinite"),
        (np.array([1, np.inf], np.float32), "is infinite"),
        ([1, 10**1000], "has more than 1000 digits"),
        ([1.5, -(10**5000)], "has more than 1000 digits"),
        ([1, Decimal("1e999999999999")], "has more than 1000 digits"),
        ([1, Decimal("1e-999999999999")], "has more than 1000 decimal places"),
        ([1, Decimal("1e-1001")], "has more than 1000 decimal places"),
        ([1, Fraction(1, 10**1000)], "has more than 1000 digits"),
    ],
    ids=itertools.count(),
)
def test_a_bad_number_is_named_with_its_cause(values, cause):
    with pytest.raises(InstanceError, match=rf"profit of the second item \(position 1\) {cause}"):
        read(values)


def test_numbers_at_the_limits_are_accepted():
    values = [10**1000 - 1, Decimal("1e-1000"), Decimal("0e5000"), 5e-324]
    assert meaning(read(values)) == [*map(fraction, values)]


@pytest.mark.parametrize("values", [5, "123", None, {1, 2}, {0: 1}, np.array(3), np.ones((2, 2))])
def test_what_is_no_column_is_refused(values):
    with pytest.raises(InstanceError, match="profits must"):
        read(values)


@pytest.mark.parametrize("values", [itertools.count(), range(10**30), [1] * 101])
def test_too_many_items_are_refused_without_reading_them_all(values, monkeypatch):
    monkeypatch.setattr(sequences, "MAX_ITEMS", 100)
    with pytest.raises(InstanceError, match="more than 100 entries"):
        read(values)


def test_a_vast_common_denominator_is_refused(monkeypatch):
    monkeypatch.setattr(conversion, "MAX_COLUMN_DIGITS", 1000)
    with pytest.raises(InstanceError, match="common denominator"):
        read([Fraction(1, below) for below in range(1, 100)])


@given(st.integers(1, 10**25), st.integers(0, 30))
def test_a_float_bound_errs_upward_however_it_is_read(amount, places):
    bound = Units(float, 10**places).bound(amount, 0)
    assert min(Fraction(bound), fraction(bound)) >= Fraction(amount, 10**places)
