"""A table with one reasonable reading is read, and one with two is a question."""

import io
import zipfile
from decimal import Decimal

import pytest
from openpyxl import Workbook

from knapcore import BinPackingInstance, solve
from knapcore.readers.cells.notation import parse
from tests.readers.helpers import P, W, abc, parsed, refusal, table

PIECES = {"bin_packing": True, "capacity": 60}


@pytest.mark.parametrize(
    ("content", "options", "flag", "settled"),
    [
        (
            "part,size,Lots\na,30,4\nb,20,2",
            PIECES,
            '--copies-column "Lots"',
            {"copies_column": "Lots"},
        ),
        (table("quanity", [3, 2, 5]), {"capacity": 9}, '"quanity"', {"copies_column": "none"}),
        ("part,length,blade\na,30,2.5\nb,20,2.5", PIECES, "--kerf 2.5", {"spacing": "2.5"}),
        (
            "part,weight,minutes\na,3,50\nb,2,40",
            PIECES,
            "--weight-column",
            {"weight_column": "minutes"},
        ),
        (
            table("UoM", ["lb", "oz", "lb"]),
            {"capacity": 9},
            '--ignore-column "UoM"',
            {"ignore_column": "UoM"},
        ),
        (
            table("Cost of downtime", W, "Hours", P, cost=None),
            {"capacity": 9},
            '"Hours"',
            {"weight_column": "Hours"},
        ),
        (
            "name,weight,kcal\na,5,1990\nb,7,2040",
            {"capacity": 9},
            "--profit-column",
            {"profit_column": "kcal"},
        ),
        (
            "name;cost;value\na;5;1\nb;7000;2",
            {"capacity": "6.000"},
            "Write 6000",
            {"capacity": "6000"},
        ),
        (
            '{"values": [1, 2], "weights": [3, 4], "capacity": 9, "mustHave": [0]}',
            {},
            "mustHave",
            {"ignore_column": "mustHave"},
        ),
        (
            table("pos", ["G/F", "G", "F"]),
            {"count": "pos<=1"},
            "--slots-column none",
            {"slots_column": "none"},
        ),
    ],
)
def test_a_doubt_is_named_and_its_flag_settles_it(content, options, flag, settled):
    assert flag in refusal(content, **options)
    assert solve(parsed(content, **options | settled)).status == "optimal"


@pytest.mark.parametrize(
    "content",
    [
        table("value per lb", [9, 8, 7]),
        table("Profit (%)", [9, 8, 7], "cost/hour", [1, 2, 3]),
        table("year", [2019, 2021, 2020], "unit", ["kg"] * 3, "fit", ["S", "M", "L"]),
        table("Custom field (Value)", P, "Story point estimate", W, value=None, cost=None),
        "name,value,cost,when,\n,,,from,to\na,60,4,May,June\nb,55,3,May,May\nc,47,5,June,July\n",
    ],
)
def test_a_clean_table_gets_no_question(content):
    assert parsed(content, capacity=9) == abc()


@pytest.mark.parametrize(
    "content",
    ["length,Nr. off,Saw kerf\n30,4,2\n20,2,2", "Kerf (mm),2\n\nlength,qty\n30,4\n20,2"],
)
def test_a_cut_list_has_its_counts_and_its_kerf(content):
    assert parsed(content, **PIECES) == BinPackingInstance([30, 20], 60, copies=[4, 2], spacing=2)


@pytest.mark.parametrize(
    ("text", "mantissa"),
    [
        ("12-", -12),
        ("1,20- €", -120),
        ("£7 Cr", -7),
        ("7.50DR", 750),
        ("$ (3)", -3),
        ("€ -", 0),
        ("(4) €", -4),
    ],
)
def test_the_signs_of_accounts_are_read(text, mantissa):
    assert parse(text).mantissa == mantissa


def test_money_has_no_three_decimals():
    assert parsed('cost,value\n"£1,250",1\n"£3,400",2', capacity="£2,000").weights.tolist() == [
        1250,
        3400,
    ]
    assert parsed("cost;value\n1.250 €;1\n3.400 €;2", capacity="2.000").capacity == 2000


def test_a_dash_is_zero_only_in_accounts():
    assert parsed("cost,value\n1,(2)\n3,-", capacity=5).profits.tolist() == [-2, 0]
    assert "is not a number" in refusal("cost,value\n1,2\n3,-", capacity=5)


def test_a_player_of_two_positions_fills_one():
    players = "name,pos,value\na,G/F,9\nb,G,5\nc,F,1\nd,C,7\n"
    assert solve(parsed(players, count=[2, "pos:G=1", "pos:F=1"])).names == ("a", "b")
    assert solve(parsed(players, count=[3, "pos:F=0", "pos:G>=1"])).names == ("a", "b", "d")


def test_an_exact_sum_is_the_value_of_a_ledger():
    assert solve(parsed("no,net,tax,due\nA,10,2,12\nB,5,1,6", total="due=6")).value == 6


def test_names_and_numbers_are_items():
    assert parsed('{"a": 1.5, "b": 2, "c": 3}', **PIECES).names == ("a", "b", "c")


def workbook(rows, change=lambda book: None):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(packed := io.BytesIO())
    return packed.getvalue()


def rewritten(content, *pairs):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(packed := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name)
            for before, after in pairs:
                text = text.replace(before, after)
            new.writestr(name, text)
    return packed.getvalue()


ROWS = [("name", "value", "cost"), *zip("abc", P, W, strict=True)]


def test_hidden_rows_are_a_question():
    content = workbook(ROWS, lambda book: setattr(book.active.row_dimensions[2], "hidden", True))
    assert "--hidden-rows skip" in refusal(content, capacity=9)
    assert parsed(content, capacity=9, hidden_rows="keep") == abc()
    assert parsed(content, capacity=9, hidden_rows="skip").names == ("b", "c")


def test_a_merged_label_is_in_each_row():
    rows = [(*row, label) for row, label in zip(ROWS, ["group", "x", None, "y"], strict=True)]
    content = workbook(rows, lambda book: book.active.merge_cells("D2:D3"))
    assert parsed(content, capacity=9).groups == ("x", "x", "y")


def test_a_number_has_the_digits_that_are_shown():
    content = workbook([("value", "cost"), (1, 0.1 + 0.2), (2, 0.7)])
    assert parsed(content, capacity=1).weights[0] == Decimal("0.3")


def test_formulas_that_were_never_calculated_are_refused():
    content = workbook([("cost", "margin"), (4, "=A2*2"), (5, "=A3*2")])
    zeros = rewritten(
        content, (b"<v />", b"<v>0</v>"), (b"<v/>", b"<v>0</v>"), (b"<v></v>", b"<v>0</v>")
    )
    assert "open and save" in refusal(zeros, capacity=9, profit_column="margin")
    assert "--profit-column" in refusal(zeros, capacity=9)


def test_the_sheet_that_was_open_is_a_rival():
    def add(book):
        book.active = book.create_sheet("new")
        for row in [("Projekt", "Nutzen", "Kosten"), *ROWS[1:]]:
            book.active.append(row)

    assert "--sheet" in refusal(workbook(ROWS, add), capacity=9)


def test_strict_open_xml_is_read():
    usual, strict = b"http://schemas.openxmlformats.org/%s/2006/", b"http://purl.oclc.org/ooxml/%s/"
    pairs = [(usual % part, strict % part) for part in (b"spreadsheetml", b"officeDocument")]
    assert parsed(rewritten(workbook(ROWS), *pairs), capacity=9) == abc()
