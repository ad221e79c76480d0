import csv
import io
import math
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import Instance, InstanceError, MultipleInstance, OptionError, SharingInstance, read
from tests.readers.helpers import ITEMS, TABLE, parsed, refusal

ROWS = [line.split(",") for line in TABLE.splitlines()]


def written(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
SAVINGS = {
    **{encoding: TABLE.encode(encoding) for encoding in ENCODINGS},
    **{f"separator {mark!r}": written(ROWS, delimiter=mark) for mark in ";\t| "},
    "cr": TABLE.replace("\n", "\r"),
    "no final line end": TABLE.rstrip(),
    "quotes": written(ROWS, quoting=csv.QUOTE_ALL),
    "spaces": TABLE.replace(",", "  ,  "),
    "spaces around quotes": written(ROWS, quoting=csv.QUOTE_ALL).replace(",", "  ,  "),
    "split accents": unicodedata.normalize("NFD", TABLE),
    "title": f"Value and cost, 2024\nExported,2024-01-02\n\n{TABLE}",
    "title with a stray quote": f'"Best" projects\n{TABLE}',
    "title in brackets": f"[Draft]\n{TABLE}",
    "empty rows": TABLE.replace("\n", "\n,,\n \n"),
    "empty first column": "".join(f",{line}\n" for line in TABLE.splitlines()),
    "separator at the ends": TABLE.replace("\n", ",\n").replace("cost,", "cost"),
    "declared separator": "sep=:\n" + TABLE.replace(",", ":"),
    "code fence": f"```csv\n{TABLE}```\n",
    "headings": TABLE.replace("name,value,cost", " ITEM ,Expected profit (€),weight_kg"),
    "other columns": written([[*row[::-1], "size", "value per kg"] for row in ROWS]),
    "german": "name;value;cost\nCafé;1.200,50 €;1.500,25\nBridge;800 €;2.300\n"
    "Park;15.000,75 €;950,1",
    "american": 'name,value,cost\nCafé,"$1,200.50",1500.25\nBridge,$800,"2,300"\n'
    'Park,"$15,000.75",950.1',
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_table_reads_as_its_clean_form(saving):
    assert parsed(SAVINGS[saving], capacity=2500) == ITEMS


def test_western_text_is_read_with_a_warning():
    with pytest.warns(UnicodeWarning, match="line 2.*cp1252.*--encoding"):
        assert parsed(TABLE.encode("cp1252"), capacity=2500) == ITEMS


@pytest.mark.parametrize(("name", "page"), [("Крыша", "cp1251"), ("屋根表", "cp932")])
def test_another_code_page_must_be_named(name, page):
    content = TABLE.replace("Café", name).encode(page)
    assert f'{page} reads "{name}' in refusal(content, capacity=1)
    assert parsed(content, capacity=1, encoding=page).names[0] == name


def test_a_path_a_text_stream_and_standard_input_are_all_sources(tmp_path, monkeypatch):
    path = tmp_path / "items.xlsx"  # The name plays no part.
    path.write_text(TABLE, "utf-8")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TABLE.encode("utf-16"))))
    for source in (path, str(path), io.StringIO(TABLE), "-"):
        assert read(source, capacity=2500) == ITEMS


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(InstanceError, match=r"absent\.csv: No such file"):
        read(tmp_path / "absent.csv")


names = st.text(st.sampled_from("ab ,;\t|\"'\n=#\x1b中1"), max_size=8).map(lambda n: f"<{n}>")


@settings(max_examples=150)
@given(st.lists(names, min_size=1, max_size=4), st.sampled_from(",;\t|"))
def test_any_name_survives(labels, mark):
    rows = [["name", "profit", "weight"], *([label, 7, 3] for label in labels)]
    instance = parsed(written(rows, delimiter=mark), capacity=1)
    assert instance == Instance([7] * len(labels), [3] * len(labels), 1, names=labels)


@pytest.mark.parametrize(
    ("content", "options", "profit", "weight"),
    [
        ("value,cost,weight\n1,2,3", {"weight_column": "WEIGHT"}, 1, 3),
        ("Nutzen;Masse (kg)\n1;2", {"profit_column": "nutzen", "weight_column": "masse"}, 1, 2),
        ("a,b\n1,2", {"profit_column": 2, "weight_column": "1"}, 2, 1),
        ("1,2", {"profit_column": 1, "weight_column": 2}, 1, 2),
        ("id,length\n1,2", {"profit_column": "length", "weight_column": "length"}, 2, 2),
        ("value,cost\n1,2", {"profit_column": "cost", "weight_column": "cost"}, 2, 2),
        ("2023,2024\n1,2", {"profit_column": "2024", "weight_column": "2023"}, 2, 1),
    ],
)
def test_options_choose_the_columns(content, options, profit, weight):
    instance = parsed(content, capacity=1, **options)
    assert (instance.profits.tolist(), instance.weights.tolist()) == ([profit], [weight])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("value,cost,weight_kg\n1,2,3", '"cost" or "weight_kg" could be the weight. Choose with'),
        ("value,profit,cost\n1,2,3", '"value" or "profit" could be the profit'),
        ("price,cost\n1,2", 'no profit column among "price" and "cost". Name it with --profit-col'),
        ("value,cost,class\n1,2,a", "--class-column"),
        ("a,1,2\nb,3,4", "give --profit-column and --weight-column as numbers"),
        ("value,cost\n1,12kg", 'items, line 2, column 2: weight "12kg" is not a number'),
        ("value,cost\n1,2\n3", "items, line 3, column 2: weight is empty"),
        ('name,value,cost\n"a\nb",1,2\nc,x,2', 'items, line 4, column 2: profit "x"'),
        ("value,cost\n1,2\n1,200,3", "items, line 3: the row has 3 cells where the header has 2"),
        ("value,cost,note\n1,2,\n1,200,3,", "line 3: the row has 4 cells"),
        ('name,value,cost\na,1,2\n"b,3,4\nc,5,6', "items, line 3: a quoted cell does not end"),
        ("value,cost,note\n1,200,3\n4,5", 'line 2: "1,200" could be one number or two cells'),
        ("total value,cost,qty\n6,2,3", '"total value" may be the profit of all copies'),
        ("name value cost\nbig box 1 2", "line 2: the row has 4 cells"),
        ("2,10\n100,20\n120,30", "the first row could be an item"),
        ("2\t10\n100\t20\n120\t30", "the first row could be an item"),
        ("value,cost,quantity\n1,2,1.5", 'copies "1.5" is not a whole number'),
        ("value,cost\n1,\x1b[2J", r'weight "\x1b[2J" is not a number'),
    ],
)
def test_a_fault_or_a_doubt_is_named(content, message):
    assert message in refusal(content, capacity=1)


@pytest.mark.parametrize(
    "totals",
    [
        "Total,17001.25,4750.35",
        "TOTAL:,1,",
        "Average,5667.08,1583.45",
        "Total of all projects,17001.25,",
        ",17001.25,4750.35",
        "Yhteensä,17001.25,4750.35",
    ],
)
def test_a_row_of_totals_is_a_question(totals):
    assert "line 5, column 1: this looks like a row of totals" in refusal(
        TABLE + totals, capacity=1
    )
    assert parsed(TABLE + totals, capacity=2500, totals="skip") == ITEMS


def test_subtotals_are_skipped_too_and_a_total_can_be_kept():
    content = TABLE.replace("Park", "Subtotal,2000.5,3800.25\nPark") + "Total,17001.25,4750.35"
    assert parsed(content, capacity=2500, totals="skip") == ITEMS
    assert len(parsed(content, capacity=1, totals="keep").names) == 5


@pytest.mark.parametrize("last", ["Total Recall,5,5", "c,30,15"])
def test_an_item_that_only_resembles_totals_is_an_item(last):
    assert len(parsed(f"name,value,cost\na,10,5\nb,20,10\n{last}", capacity=1).names) == 3


P, W, V = [6, 5], [4, 3], [1, 2]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("capacity,9\nvalue,cost\n6,4\n5,3", {}, Instance(P, W, 9)),
        ("value,cost,capacity\n6,4,9\n5,3,", {}, Instance(P, W, 9)),
        ("Capacity:,9\nMax items,1\nvalue,cost\n6,4\n5,3", {}, Instance(P, W, 9, max_items=1)),
        (
            "value,cost,Qty,Group\n6,4,2,x\n5,3,Unlimited,",
            {"capacity": 9},
            Instance(P, W, 9, copies=[2, math.inf], groups=["x", None]),
        ),
        (
            "value,cost,qty\n6,4,2\n5,3,7",
            {"capacity": 9, "copies_column": "none"},
            Instance(P, W, 9),
        ),
        (
            "value,weight,volume\n6,4,1\n5,3,2",
            {"capacity": {"volume": 2, "weight": 9}},
            Instance(P, [V, W], [2, 9]),
        ),
        (
            "value,weight,volume\n6,4,1\n5,3,2",
            {"capacity": [9, 2], "weight_column": ["weight", 3]},
            Instance(P, [W, V], [9, 2]),
        ),
        ("value,weight1,weight2\n6,4,1\n5,3,2", {"capacity": [9, 2]}, Instance(P, [W, V], [9, 2])),
        ("value,weight\n6,4\n5,3", {"capacity": [9, 2]}, MultipleInstance(P, W, [9, 2])),
        (
            "value,weight,region\n6,4,n\n5,3,s",
            {"capacity": 9, "class_column": "region"},
            SharingInstance(P, W, ["n", "s"], 9),
        ),
    ],
)
def test_a_table_reaches_every_kind_of_problem(content, options, expected):
    assert parsed(content, **options) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "states no capacity. Give --capacity"),
        ({"capacity": [9, 2]}, 'several knapsacks, or limits on several columns such as "volume"'),
        ({"capacity": 9, "weight_column": [2, 3]}, "2 weights per item need 2 capacities, not 1"),
        ({"capacity": [9, 2], "group_column": 3}, "knapsacks cannot be combined with groups"),
        ({"capacity": 9, "class_column": 3, "max_items": 1}, "cannot be combined with max_items"),
        ({"capacity": 9, "group_column": "team"}, '--group-column "team" is not among "value"'),
        ({"capacity": -1}, "capacity"),
    ],
)
def test_options_that_do_not_fit_the_table_are_refused(options, message):
    assert message in refusal("value,weight,volume\n6,4,1\n5,3,2", **options)


@pytest.mark.parametrize(
    "options", [{"decimal": ";"}, {"totals": "yes"}, {"separator": "ab"}, {"encoding": "nonesuch"}]
)
def test_a_bad_option_is_an_option_error(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        parsed(TABLE, capacity=1, **options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="capacty"):
        parsed(TABLE, capacty=1)
