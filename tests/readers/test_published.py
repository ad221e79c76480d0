"""The published formats beyond the 0-1 and multidimensional knapsacks."""

import math

import pytest

from knapcore import BinPackingInstance, Instance, MultipleInstance, read
from knapcore.rules import Conflicts, Count, Total
from tests.readers.helpers import P, W, parsed, refusal
from tests.shared import DATA, needs_shared

AMPL = (
    "param n := 3;\nparam c := 9\nparam : V : p w :=\n"
    " 1 60 4\n 5 55 3\n 2 47 5\n;\nset E :=\n 2 1\n;\n"
)
UKP = "## c: 1\n\nm: 3\nc: 9\n\nbegin data\n4\t60\n3\t55\n5\t47\nend data\nUpper bound: 165\n"
MMKP = " 2 2 2\n 9 8\n 1\n 6.0 4 1\n 5.0 3 2\n 2\n 4.0 5 3\n 3.0 1 4\n Upper bound\n 10.5\n"
MULTIPLE = "2\n3\n9\n6\n4\t60\n3\t55\n5\t47\n"
PB = (
    "META\nkey;value\nnum_projects;3\nbudget;9\ncategories;parks,roads,art\n"
    "budget_per_category;5,4,1\nPROJECTS\nproject_id;cost;votes;category;selected\n"
    "a;4;60;parks;1\nb;3;55;roads;0\nc;5;47;parks;1\nVOTES\nvoter_id;vote\n1;a,b\n2;a\n"
)
LABELS, LIMITS = ["parks", "roads", "parks"], {"parks": 5, "roads": 4}
ONE_EACH = Count(by=list("1122"), exactly=1, name="one of each group")


def budget(*rules, profits=P):
    return Instance(profits, W, 9, names=list("abc"), rules=rules)


FORMATS = [
    (AMPL, Instance(P, W, 9, rules=[Conflicts([(2, 0)])])),
    (AMPL.replace(" 2 1\n", ""), Instance(P, W, 9)),
    (UKP, Instance(P, W, 9, copies=math.inf)),
    (MMKP, Instance([6, 5, 4, 3], [[4, 3, 5, 1], [1, 2, 3, 4]], [9, 8], rules=[ONE_EACH])),
    (MULTIPLE, MultipleInstance(P, W, [9, 6])),
    ("3\n3\n9 6 7\n4 60\n3 55\n5 47\n", MultipleInstance(P, W, [9, 6, 7])),
    ("3\n9\n4\n3\n5\n", BinPackingInstance(W, 9)),
    ("9 3\n60 4\n55 3\n47 5\n0 1 1\n", Instance(P, W, 9)),
    (PB, budget(Total(W, by=LABELS, at_most=LIMITS, name="budget_per_category"))),
    (
        PB.replace("category", "neighborhood").replace("categories", "neighborhoods"),
        budget(Total(W, by=LABELS, at_most=LIMITS, name="budget_per_neighborhood")),
    ),
    (
        PB.replace("55;roads", "55;roads,parks"),
        budget(
            Total(W, at_most=5, name="budget_per_category parks"),
            Total([0, 3, 0], at_most=4, name="budget_per_category roads"),
        ),
    ),
    (PB.replace("budget_per", "x").replace(";votes", ";seen"), budget(profits=[2, 1, 0])),
    (PB.replace("budget_per", "x").replace("selected", "score"), budget(profits=[1, 0, 1])),
]


@pytest.mark.parametrize(("content", "expected"), FORMATS, ids=range(len(FORMATS)))
def test_a_format_is_read_as_it_is_and_as_windows_saves_it(content, expected):
    assert parsed(content) == expected
    assert parsed(content.replace("\n", "\r\n\r\n").encode("utf-16")) == expected


def test_pairs_for_bin_packing_are_weights_and_demands_unless_an_order_is_given():
    content = "2\n9\n4 7\n3 2"
    assert parsed(content, bin_packing=True) == BinPackingInstance([4, 3], 9, copies=[7, 2])
    assert parsed(content, bin_packing=True, order="pw") == BinPackingInstance([7, 2], 9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (AMPL.replace("2 1", "2 3"), 'line 9, column 2: id "3" is no item\'s'),
        (AMPL.replace(" 5 55", " 1 55"), 'line 5, column 1: id "1" is that of an earlier item'),
        (AMPL[:-2], 'expected "set E :="'),
        (AMPL.replace(":= 3", ":= 4"), "promises 4 items, but the file holds 3"),
        (UKP.replace("3\t55\n", ""), "promises 3 items, but the file holds 2"),
        (UKP.replace("55", "x"), 'line 8, column 2: profit "x" is not a number'),
        (UKP.replace("end data", ""), '"end data" is missing'),
        (MMKP.replace(" 3.0 1 4\n", ""), "line 8: expected a profit and 2 weights"),
        (MULTIPLE + "1\t1\n", "promises 3 items, but the file holds 4"),
        ("4\n9\n4\n3\n5\n", "promises 4 items, but the file holds 3"),
        (PB.replace("b;3;55;roads;0\n", ""), 'num_projects is "3", but the file holds 2'),
        (PB.replace("5,4,1", "5,4"), "a number for each of the 3 categories"),
        (PB.replace("b;3", "b;?"), 'line 10, column 2: weight "?" is not a number'),
    ],
)
def test_a_fault_is_named_with_its_place(content, message):
    assert message in refusal(content)


@needs_shared
@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("conflicts", "AMPL"),
        ("mmkp", "MMKP"),
        ("unbounded", "ukp"),
        ("multiple/SMALL", "multiple knapsacks"),
        ("bins", "BPPLIB"),
        ("pabulib", "Pabulib"),
    ],
)
def test_the_public_files_are_read_without_options(folder, name):
    files = [path for path in (DATA / folder).rglob("*") if path.is_file()]
    assert {read(path).source.format for path in files} == {name}
