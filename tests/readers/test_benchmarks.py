from fractions import Fraction

import numpy as np
import pytest

from knapcore import Instance, read, read_all
from tests.readers.helpers import parsed, refusal, stream
from tests.shared import DATA, needs_shared, optima

EXPECTED = Instance([60, 100, 1200], [10, 20, 30], 50)
PISINGER = "one\nn 3\nc 50\nz 1300\ntime 0.00\n1,60,10,0\n2,100,20,1\n3,1200,30,1\n-----\n\n"
FORMATS = {
    "pairs": "3 50\n60 10\n100 20\n1200 30\n",
    "solved pairs": "3 50\n60 10\n100 20\n1200 30\n0 1 1\n",
    "kplib": "\n3\n50\n\n60 10\n100 20\n1200 30\n",
    "jooken": "3\n0 60 10\n1 100 20\n2 1200 30\n50\n",
    "orlib": "3 1 0\n60 100\n1200 10 20 30\n50\n",
    "counted orlib": "1\n3 1 1300\n60 100 1200\n10 20 30\n50\n",
    "pisinger": PISINGER,
}


def separated(mark):
    return lambda text: text.replace(",", " ").replace(" ", mark)


def padded(text):
    rows = [line.split() for line in text.replace(",", " ").splitlines()]
    return "\n".join(";".join(row + [""] * (4 - len(row))) for row in rows)


SAVINGS = {
    "as it is": str,
    "utf-16": lambda text: text.encode("utf-16"),
    "marked utf-8": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "capitals": str.upper,
    "empty rows": lambda text: text.replace("\n", "\n \n"),
    "title": lambda text: f"Profit and weight of our items\n2024 edition\n\n{text}",
    "comment": lambda text: f"# 3 items\n{text}",
    "commas": separated(","),
    "commas and spaces": separated(", "),
    "semicolons": separated(";"),
    "tabs": separated("\t"),
    "padded by a spreadsheet": padded,
    "decimal comma": lambda text: separated(" ")(text).replace("1200", "1200,00"),
    "thousands": lambda text: separated(";")(text).replace("1200", "1.200,00"),
    "thousands between tabs": lambda text: separated("\t")(text).replace("1200", "1 200"),
    "currency": lambda text: text.replace("1200", "$1200"),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", FORMATS)
def test_each_format_is_recognised_however_it_was_saved(form, saving):
    assert parsed(SAVINGS[saving](FORMATS[form])) == EXPECTED


@pytest.mark.parametrize("per_line", [1, 3, 4, 7, 100])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_orlib_has_free_line_breaks(per_line, count):
    numbers = [count] * bool(count) + [3, 2, 0, 5, 6, 7, 1, 2, 3, 4, 4, 9, 8, 10] * (count or 1)
    lines = (numbers[start : start + per_line] for start in range(0, len(numbers), per_line))
    text = "\n".join(" ".join(map(str, line)) for line in lines)
    expected = Instance([5, 6, 7], [[1, 2, 3], [4, 4, 9]], [8, 10])
    assert read_all(stream(text)) == [expected] * (count or 1)


@pytest.mark.parametrize(
    ("text", "profits"),
    [("0 5", []), ("1 5\n3 4\n1", [3]), ("2 5\n3 4\n1 1", [3, 1]), ("2 5\n3 4\n2 2\n0 1", [3, 2])],
)
def test_a_solution_is_told_from_an_item(text, profits):
    assert parsed(text).profits.tolist() == profits


def test_fixed_decimals_are_not_taken_for_thousands():
    assert parsed("2 10\n1.125 2.500\n3.250 4.750").weights.tolist() == [2.5, 4.75]


@pytest.mark.parametrize("text", ["2 1.500\n60 800\n70 900", "2 900\n60 1.200\n70 900"])
def test_points_on_the_large_numbers_alone_are_a_question(text):
    assert "--decimal" in refusal(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 50\n60 10\n", "items, line 1: the header promises 3 items, but the file holds 1"),
        ("1 50\n60 10\n70 5\n", "items, line 1: the header promises 1 items, but the file holds 2"),
        ("2 50\n60 10\n70\n", 'items, line 3: expected profit and weight, but found "70"'),
        ("2 50\n60 10\n\n70 12kg\n", 'items, line 4, column 2: weight "12kg" is not a number'),
        ("2 fifty\n60 10\n70 5\n", 'items, line 1, column 2: capacity "fifty" is not a number'),
        ("2 50\n60 -10\n70 5\n", 'items, line 2, column 2: weight "-10" is negative'),
        ("2\n0 60 10\n1 70 5\n", "items, line 3: a line with the capacity must follow the items"),
        ("3 2 0\n5 6 7\n1 2 3\n", "promises 3 items and 2 resources"),
        ("1 1 0\n5\n1\n4\n9 9\n", 'items, line 5, column 1: number "9" follows the end'),
        (PISINGER + PISINGER.replace("3,1200,30,1\n", ""), "items, line 12: the header promises 3"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    assert message in refusal(text)


def test_one_of_several_instances_must_be_chosen():
    text = PISINGER + PISINGER.replace("c 50", "c 40")
    assert "holds 2 instances" in refusal(text)
    assert "index 2 is not from 0 to 1" in refusal(text, index=2)
    assert parsed(text, index=1).capacity == 40


def test_options_take_precedence_over_the_file():
    instance = parsed(FORMATS["pairs"], capacity=7, max_items=2)
    assert (instance.capacity, instance.max_items) == (7, 2)
    assert parsed("1,50\n60,10", capacity=7, separator=",") == Instance([60], [10], 7)


def test_a_table_with_strange_headings_is_not_taken_for_a_benchmark():
    assert "--profit-column" in refusal("Nutzen,Gewicht\n2,50\n60,10\n100,20", capacity=30)


@needs_shared
def test_every_public_file_holds_its_instances():
    folders = ("classic", "pisinger", "coursera", "kplib", "jooken", "orlib")
    for file, values in optima(*folders).items():
        assert len(read_all(DATA / file)) == len(values), file


@needs_shared
def test_published_solutions_have_the_published_value():
    for file, values in optima("pisinger").items():
        if not file.endswith(".csv"):
            instance = read(DATA / file)
            chosen = np.array((DATA / file).read_text().splitlines()[-1].split()) == "1"
            assert Fraction(int(instance.profits[chosen].sum())) == values[0]
            assert instance.weights[chosen].sum() <= instance.capacity
