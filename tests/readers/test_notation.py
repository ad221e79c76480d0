from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore.readers.cells.columns import ValueColumn
from knapcore.readers.cells.notation import NotationError, parse, parse_by_shape
from tests.readers.helpers import parsed, refusal


def value(numeral):
    return Fraction(numeral.mantissa) / Fraction(10) ** numeral.places


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(text, "1234.5") for text in ("1234.5", "1234,5", "1,234.50", "1.234,50", "1 234,5")],
        *[(text, "1234.5") for text in ("1'234.5", "1\u202f234,5", "1.2345e3", "1,2345E+03")],
        *[(text, "12.5") for text in ("$12.50", "12,50 €", "EUR 12.5", "R$ 12,50", "12,5 zł")],
        *[(text, "-5") for text in ("-5", "\u22125", "(5.00)", "-$5", "$-5", "($5)")],
        *[(text, "1234567") for text in ("1,234,567", "1.234.567", "12,34,567", "1_234_567")],
        (".5", "0.5"),
        ("0,125", "0.125"),
        ("1234,567", "1234.567"),
        ("12,- €", "12"),
        ("\uff11\uff12", "12"),
        ("1e-30", "1e-30"),
    ],
)
def test_a_number_is_read_as_its_writer_meant_it(text, expected):
    numeral = parse(text)
    assert (value(numeral), numeral.ambiguous) == (Fraction(expected), False)


@pytest.mark.parametrize(
    "text",
    [
        *["", "12kg", "5%", "nan", "inf", "1/2", "1,23,4", "12 34", "1.2.3", "1,234,56", "--5"],
        *["(-5)", "0,123,456", "1.234,567.8", "2024-01-02", "1e", "0x10", "2²", "€5 USD", "5--"],
    ],
)
def test_anything_else_is_no_number(text):
    with pytest.raises(NotationError):
        parse(text)


def outcome(reader, text):
    try:
        return reader(text)
    except NotationError:
        return None


numberlike = st.text("00112359.,-", max_size=22) | st.lists(
    st.sampled_from([*"0011259.,- $€e()'\u2212\uff11", "234", "000", "EUR"]), max_size=8
).map("".join)


@settings(max_examples=500)
@given(numberlike)
def test_reading_by_shape_agrees_with_the_plain_parser(text):
    assert outcome(parse_by_shape, text) == outcome(parse, text)


@settings(max_examples=150)
@given(st.lists(numberlike | st.integers(-(10**20), 10**20).map(str), max_size=12))
def test_the_vectorised_path_agrees_with_the_plain_parser(texts):
    texts = [text for text in texts if (numeral := outcome(parse, text)) and not numeral.currency]
    found = ValueColumn("profit", texts, str).numerals
    fields = (found.mantissa, found.places, found.mark, found.ambiguous)
    assert list(zip(*fields, strict=True)) == [parse(text)[:4] for text in texts]


@pytest.mark.parametrize(
    ("rows", "options", "profit"),
    [
        ("1,234;2.5", {}, "1234"),
        ("1,234;2,5", {}, "1.234"),
        ("1.234;2,5", {}, "1234"),
        ("1.234;1.000.000", {}, "1234"),
        ("1,234;2", {"decimal": ","}, "1.234"),
        ("1,234;2", {"decimal": "."}, "1234"),
    ],
)
def test_the_rest_of_the_file_or_an_option_settles_the_mark(rows, options, profit):
    assert parsed(f"profit;weight\n{rows}", capacity=1, **options).profits[0] == Fraction(profit)


@pytest.mark.parametrize(
    "content",
    [
        "profit;weight\n1,234;2",
        "profit;weight\n1.234;2",
        "profit\tweight\n1.234\t2",
        'profit,weight\n"1,234",2',
        "profit;weight\n1,234;2,5\n3.5;1",
    ],
)
def test_a_number_with_two_readings_is_a_question(content):
    message = refusal(content, capacity=1)
    assert message.startswith("items, line 2, column 1: profit")
    assert "could mean 1.234 or 1234. Give --decimal" in message


def test_a_point_is_decimal_between_commas():
    assert parsed("profit,weight\n1.234,2", capacity=1).profits[0] == Fraction("1.234")


def test_a_number_that_contradicts_the_option_is_refused():
    assert '"2.5" does not have' in refusal("profit;weight\n1;2.5", capacity=1, decimal=",")


def test_two_currencies_in_a_column_are_refused():
    assert 'profit "€4" is not in $' in refusal("profit,weight\n$3,1\n€4,2", capacity=1)


@pytest.mark.parametrize(
    ("weight", "capacity", "expected"),
    [
        ("2", "2500.50", "2500.5"),
        ("2", "$2,500.50", "2500.5"),
        ("2", "2.500,50", "2500.5"),
        ("2", "2.500", "2.5"),
        ("2.5", "2,500", "2500"),
        ("2,5", "2.500", "2500"),
        ("2,5", "2500,5", "2500.5"),
        ("2,5", "2500.5", "2500.5"),
    ],
)
def test_a_capacity_may_be_text(weight, capacity, expected):
    assert parsed(f"profit;weight\n1;{weight}", capacity=capacity).capacity == Fraction(expected)


@pytest.mark.parametrize(
    ("weight", "capacity", "cause"),
    [
        ("2", "2,500", "could mean 2.500 or 2500"),
        ("2", "10,20", "one number or two"),
        ("2", "much", "is not a number"),
    ],
)
def test_a_doubtful_capacity_is_refused(weight, capacity, cause):
    assert cause in refusal(f"profit;weight\n1;{weight}", capacity=capacity)


@settings(max_examples=100)
@given(st.lists(st.decimals(-(10**25), 10**25, allow_nan=False), min_size=1, max_size=6))
def test_decimals_of_any_length_are_exact(numbers):
    instance = parsed("profit,weight\n" + "".join(f"{p},1\n" for p in numbers), capacity=1)
    assert instance.profits.tolist() == numbers
