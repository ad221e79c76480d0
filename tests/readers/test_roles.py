"""Which column serves as what: a guess needs evidence, and a doubt is a question."""

import math
from decimal import Decimal

import pytest

from knapcore import BinPackingInstance, Instance, MultipleInstance
from knapcore.rules import Total
from tests.readers.helpers import P, W, abc, parsed, refusal, table

OTHER = [7, 2, 8]


def headed(profit, weight, *more):
    return (
        table(profit, P, weight, W, *more)
        if profit == "value" and weight == "cost"
        else table("value", None, "cost", None, profit, P, weight, W, *more)
    )


@pytest.mark.parametrize(
    ("profit", "weight", "others"),
    [
        ("Expected profit", "weight_kg", ["Headcount", OTHER]),
        ("Business value", "Estimated cost (k€)", ["Risk", OTHER, "Hours", OTHER]),
        ("Value score", "cost", ["Headcount", OTHER, "Grade", "bca"]),
        ("value", "File size", ["Downloads", OTHER]),
        ("value", "Team size", []),
        ("value", "Team size", ["id", [17, 4, 90], "Year", [2021, 2024, 2023]]),
        ("value", "Team size", ["Started", [2021, 2024, 2023], "SKU", [88, 12, 45]]),
        ("value", "Team size", ["PLZ", ["01067", "80331", "10115"], "Priority", [1, 3, 2]]),
        ("value", "Batch size", ["Due", ["2024-01-02", "2024-03-01", "2025-01-09"]]),
        ("value", "Labour cost", ["Distance", OTHER]),
        ("value", "Cost of delivery", ["Staff", OTHER]),
        ("value", "cost", ["Team size", OTHER]),
        ("value", "cost", ["Cost centre", [410, 420, 410], "Value date", [1, 2, 3]]),
        ("value", "price", ["size", "SML"]),
        ("price", "weight", []),
        ("points", "salary", ["team", "xyx"]),
        ("NPV", "Capex", ["Project no", [11, 15, 19]]),
        ("votes", "Amount requested", []),
        ("Value per unit", "Weight per unit", []),
        ("value", "cost", ["Units sold", OTHER, "Word count", OTHER, "Stock", ["KO", "GE", "F"]]),
        ("value", "cost", ["Permit required", ["yes", "no", "no"], "Staff required", OTHER]),
        ("value", "cost", ["Item number", [18, 4, 9], "Selected", [1, 0, 1]]),
        ("value", "cost", ["Count", [1, 1, 1], "Available", ["yes"] * 3, "Amount", [1.5, 2, 3]]),
        ("value", "cost", ["Requires", ["batteries", "", ""], "Mandatory", ["", "no", ""]]),
        ("value", "cost", ["Status", ["open", "on hold", "done"], "Max speed", OTHER]),
    ],
)
def test_a_column_that_is_no_rival_is_left_unused(profit, weight, others):
    instance = parsed(headed(profit, weight, *others), capacity=9)
    assert instance == abc()
    assert (instance.source.roles["profit"], instance.source.roles["weight"]) == (
        (profit,),
        (weight,),
    )


@pytest.mark.parametrize(
    ("profit", "weight", "rival"),
    [
        ("value", "Group size", "hours"),
        ("value", "Pack size", "Aufwand"),
        ("value", "Cost variance", "Outlay"),
        ("value", "Sunk cost", "Investment"),
        ("value", "Dead weight", "Mass"),
        ("Book value", "cost", "NPV"),
        ("Value gap", "cost", "Nutzen"),
        ("value", "Team size", "Hours per week"),
        ("Resale value", "cost", "Enjoyment"),
        ("value", "Labour cost", "Budget"),
        ("value", "price", "hours"),
        ("value", "spend", "Aufwand"),
    ],
)
def test_a_rival_of_a_weak_heading_is_a_question(profit, weight, rival):
    assert f'"{rival}"' in refusal(headed(profit, weight, rival, OTHER), capacity=9)


@pytest.mark.parametrize(
    "heading",
    ["pieces", "Pcs", "In stock", "Units available", "qty_on_hand", "No. of copies", "Max qty"],
)
def test_a_plain_quantity_is_used_and_explained(heading):
    instance = parsed(table(heading, [2, 0, "unlimited"]), capacity=9)
    assert instance == abc(copies=[2, 0, math.inf])
    assert "--copies-column none" in instance.source.notes[0]


@pytest.mark.parametrize(
    "heading",
    [
        "count",
        "Units",
        "Stock",
        "Available",
        "Order qty",
        "How many",
        "Menge",
        "Max per order",
        "Required",
    ],
)
def test_a_likely_quantity_is_a_question(heading):
    assert f'--copies-column "{heading}"' in refusal(table(heading, [2, 1, 4]), capacity=9)


def test_a_guessed_group_is_explained_and_a_named_one_is_not():
    content = table("Group", "xxy")
    assert "--group-column none" in parsed(content, capacity=9).source.notes[0]
    assert parsed(content, capacity=9, group_column="group").source.notes == ()


AMOUNTS = [Decimal("412.5"), 99, Decimal("1250.25")]


@pytest.mark.parametrize(
    "content",
    [
        "Amount\n412.50\n99\n1250.25",
        "Betrag\n412,50 €\n99 €\n1.250,25 €",
        "Invoice amount\n412.50\n99\n1,250.25",
        "amount,\n412.50,\n99,\n1250.25,",
        "name,amount\na,412.50\nb,99\nRent as of May,1250.25",
        "412.50\n99\n1250.25",
        "Open invoices\n\nAmount\n412.50\n99\n1250.25\n\nExported by finance",
        "Invoice,Date,Gross\n1041,2024-01-02,412.50\n1057,2024-01-09,99\n1060,2024-02-01,1250.25",
        "A-1;412,50\nA-2;99\nA-3;1250,25",
        "3 1700\n412.50\n99\n1250.25",
        '{"amounts": [412.50, 99, 1250.25]}',
    ],
)
def test_one_column_of_amounts_is_a_subset_sum(content):
    instance = parsed(content, capacity=1700)
    assert instance.profits.tolist() == instance.weights.tolist() == AMOUNTS
    assert "sum" in instance.source.notes[0]


def test_a_subset_sum_may_hold_credits():
    expected = Instance([5, -2], rules=[Total([5, -2], at_most=4, name="capacity")])
    assert parsed("amount\n5\n-2", capacity=4) == expected


@pytest.mark.parametrize(
    "content",
    [
        "name,cost,priority\na,4,1\nb,3,2",
        "name,cost,Savings per year\na,4,10\nb,3,20",
        "name,cost,Happiness index\na,4,10\nb,3,20",
        "amount\nn/a\n4\n3",
        "Betrag\nabout 5\n4\n3",
        "Posten,Betrag\na,#DIV/0!\nb,4\nc,3",
        "name,cost,Nutzen\na,4,5%\nb,3,7%",
        "name,cost,value\na,4,high\nb,3,low",
        "60 100\n70 200\n10 300",
        "Items\n60,10\n70,20\n10,30",
    ],
)
def test_what_only_resembles_one_column_is_no_subset_sum(content):
    assert refusal(content, capacity=9)


VANS = "name,value,kg,litres,qty\na,60,4,7,2\nb,55,3,2,1\n"
LOADS = MultipleInstance(
    [60, 55], [[4, 3], [7, 2]], [[9, 8], [6, 5]], names=["a", "b"], copies=[2, 1]
)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (VANS, {"capacity": {"kg": [9, 6], "litres": [8, 5]}}, LOADS),
        (VANS, {"capacity": [[9, 8], [6, 5]], "weight_column": ["kg", "litres"]}, LOADS),
        (
            table("qty", [2, 1, 1]),
            {"capacity": [9, 6]},
            MultipleInstance(P, W, [9, 6], names=list("abc"), copies=[2, 1, 1]),
        ),
        (
            "Length (mm),Demand\n1200,14\n850,30",
            {"capacity": 6000, "bin_packing": True},
            BinPackingInstance([1200, 850], 6000, copies=[14, 30]),
        ),
        (
            "capacity,6000\nbin packing,yes\nweight,copies\n1200,14\n850,30",
            {},
            BinPackingInstance([1200, 850], 6000, copies=[14, 30]),
        ),
        (
            VANS,
            {"capacity": {"kg": 9, "litres": 8}, "bin_packing": True},
            BinPackingInstance([[4, 3], [7, 2]], [9, 8], names=["a", "b"], copies=[2, 1]),
        ),
        ("4\n3\n5", {"capacity": 9, "bin_packing": True}, BinPackingInstance(W, 9)),
    ],
)
def test_a_table_reaches_every_problem_with_containers(content, options, expected):
    assert parsed(content, **options) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": [9, 8]}, "bins of several sizes"),
        ({"capacity": 9, "max_items": 2}, "max_items"),
    ],
)
def test_bin_packing_drops_no_constraint_silently(options, message):
    assert message in refusal("weight\n4\n3", bin_packing=True, **options)
