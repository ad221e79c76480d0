"""Whoever does as a message says gets the problem that they meant."""

import re
from decimal import Decimal

import pytest

from knapcore import BinPackingInstance, Instance, MultipleInstance, SharingInstance
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires
from tests.readers.helpers import P, W, abc, parsed, refusal, table

BARE, NAMES = Instance(P, W, 9), list("abc")
PAIRS = "60 4\n55 3\n47 5"
NINE = {"capacity": 9}
BY_NUMBER = {"profit_column": 1, "weight_column": 2}
MUST = ["Must", "Should", "Could"]

#: The file, the options that fail, and for each piece of advice the problem that it gives.
#: Text is a flag with its value as the message words it. A dict is for a value left to the user.
CASES = [
    (table(), {}, [(NINE, abc())]),
    *(
        (f"{setting}\nname,value,{heading}\na,60,4\nb,55,3\nc,47,5", {}, [(NINE, abc())])
        for setting, heading in [
            ("Capacity (kg),0.009", "Weight (g)"),
            ("Budget ($),9000", "Cost ($k)"),
            ("Budget (£m): 0.009", "Cost (£000)"),
            ("Max weight [lb],20", "weight_kg"),
        ]
    ),
    (
        table("value", None, "Market value", [1, 2, 3], "Expected return", P),
        NINE,
        [({"profit_column": "Expected return"}, abc())],
    ),
    (
        table("cost", None, "Team size", [1, 2, 1], "spend", W),
        NINE,
        [({"weight_column": "spend"}, abc())],
    ),
    (table("value", None, "Nutzen", P), NINE, [({"profit_column": "Nutzen"}, abc())]),
    (
        table("Units", [2, 1, 4]),
        NINE,
        [('--copies-column "Units"', abc(copies=[2, 1, 4])), ("--copies-column none", abc())],
    ),
    (
        table("Committed", ["yes", "no", ""]),
        NINE,
        [
            ('--include-column "Committed"', abc(Include([0], name="Committed"))),
            ("--include-column none", abc()),
        ],
    ),
    (
        table("Priority", MUST),
        NINE,
        [('--include-column "Priority=Must"', abc(Include([0], name="Priority")))],
    ),
    (
        table("Optional", ["yes", "N", ""]),
        NINE,
        [('--include-column "Optional=no"', abc(Include([1], name="Optional")))],
    ),
    (
        table("In stock", ["yes", "yes", "no"]),
        NINE,
        [
            ('--exclude-column "In stock=no"', abc(Exclude([2], name="In stock"))),
            ("--exclude-column none", abc()),
        ],
    ),
    (
        table("Mutually exclusive", ["X", "X", ""]),
        NINE,
        [
            ('--group-column "Mutually exclusive"', abc(groups=["X", "X", None])),
            ("--conflicts-column none", abc()),
        ],
    ),
    (
        table("class", "xyx"),
        NINE,
        [
            ('--class-column "class"', SharingInstance(P, W, list("xyx"), 9, names=NAMES)),
            ("--class-column none", abc()),
        ],
    ),
    (
        table("cost", None, "Total cost", W, "qty", [2, 1, 4]),
        NINE,
        [("--copies-column none", abc())],
    ),
    (
        table("cost", None, "Total cost", [8, 3, 20], "qty", [2, 1, 4], "each", W),
        NINE,
        [({"weight_column": "each"}, abc(copies=[2, 1, 4]))],
    ),
    (
        table("volume", [1, 2, 3]),
        {"capacity": [9, 4]},
        [
            ({"weight_column": "cost"}, MultipleInstance(P, W, [9, 4], names=NAMES)),
            (
                {"weight_column": ["cost", "volume"]},
                Instance(P, [W, [1, 2, 3]], [9, 4], names=NAMES),
            ),
        ],
    ),
    (
        table("group", "xxy"),
        {"capacity": [9, 4]},
        [("--group-column none", MultipleInstance(P, W, [9, 4], names=NAMES))],
    ),
    (table(), NINE | {"minimize": True}, [({"profit_column": "value"}, abc(minimize=True))]),
    (table() + "Total,162,12", NINE, [("--totals skip", abc())]),
    (
        table("name", ["a", "Sum", "c"]),
        NINE,
        [("--totals keep", Instance(P, W, 9, names=["a", "Sum", "c"]))],
    ),
    (
        table("Linked to", ["", "a", ""]),
        NINE,
        [
            ('--requires-column "Linked to"', abc(Requires([(1, 0)], name="Linked to"))),
            ('--conflicts-column "Linked to"', abc(Conflicts([(0, 1)], name="Linked to"))),
            ("--requires-column none", abc()),
        ],
    ),
    (
        table("Do not fund", " x "),
        NINE,
        [('--exclude-column "Do not fund"', abc(Exclude([1], name="Do not fund")))],
    ),
    (
        table("Has to be in", " x "),
        NINE,
        [('--include-column "Has to be in"', abc(Include([1], name="Has to be in")))],
    ),
    (table("pieces", [2, "", 1]), NINE, [("--copies-column none", abc())]),
    (table("needs", ["", "a", "permit"]), NINE, [("--requires-column none", abc())]),
    (
        table("Priority", ["Must", "Could", "must have"]),
        NINE,
        [('--include-column "Priority=Must"', abc(Include([0, 2], name="Priority")))],
    ),
    (
        table("Min", [0, 1, 2], "Max qty", [3, 3, 3]),
        NINE,
        [
            (
                '--include-column "Min"',
                abc(Include([1, 2], name="Min"), Count([2], at_least=2, name="Min of c"), copies=3),
            )
        ],
    ),
    (
        table("cost", [8, 3, 20], "qty", [2, 1, 4], "Unit price", W),
        NINE,
        [({"weight_column": "Unit price"}, abc(copies=[2, 1, 4]))],
    ),
    (table() + "d,?,1", NINE, [("--bad-rows skip", abc())]),
    (
        "value;cost\n1,250;2",
        NINE,
        [
            ('--decimal ","', Instance([Decimal("1.25")], [2], 9)),
            ('--decimal "."', Instance([1250], [2], 9)),
        ],
    ),
    ("capacity,9\ncapacity,7\n" + table(), {}, [(NINE, abc())]),
    (table("capacity", [9, 8, 9]), {}, [(NINE, abc())]),
    (PAIRS, NINE, [(BY_NUMBER, BARE)]),
    ("412,5\n99,5", NINE, [('--decimal ","', Instance([412.5, 99.5], [412.5, 99.5], 9))]),
    (
        "3,7\n60,4\n55,3\n47,5",
        NINE,
        [
            ("--order pw", BARE),
            ("--order wp", Instance(W, P, 9)),
            (BY_NUMBER, Instance([3, *P], [7, *W], 9)),
        ],
    ),
    ("7 3\n" + PAIRS, NINE, [("--order pw", BARE), (BY_NUMBER, Instance([7, *P], [3, *W], 9))]),
    (
        "3\n7\n4\n3\n5",
        NINE,
        [
            ("--order wp", BinPackingInstance(W, 9)),
            ("--weight-column 1", Instance([3, 7, *W], [3, 7, *W], 9)),
        ],
    ),
]


@pytest.mark.parametrize(("content", "options", "advice"), CASES, ids=range(len(CASES)))
def test_following_the_advice_reads_the_problem_that_it_describes(content, options, advice):
    message = refusal(content, **options)
    for given, expected in advice:
        if isinstance(given, str):
            assert given in message
            flag, value = re.fullmatch(r'--(\S+) "?(.*?)"?', given).groups()
            given = {flag.replace("-", "_"): value}
        assert all(f"--{key.replace('_', '-')}" in message for key in given)
        assert parsed(content, **options | given) == expected


@pytest.mark.parametrize("first", ["3 9", "9 3"])
@pytest.mark.parametrize("capacity", [None, 9])
def test_columns_by_number_make_no_item_of_a_header(first, capacity):
    content = f"{first}\n4 60\n3 55\n5 47"
    message = refusal(content, capacity=capacity, profit_column=2, weight_column=1)
    assert "--order wp" in message
    assert "--capacity" not in message
    assert parsed(content, capacity=capacity, order="wp") == BARE


@pytest.mark.parametrize("first", ["4 9", "9 4"])
@pytest.mark.parametrize("capacity", [None, 9])
def test_a_header_that_miscounts_gets_no_advice_to_read_it_as_an_item(first, capacity):
    assert "-column" not in refusal(f"{first}\n{PAIRS}", capacity=capacity)


def test_no_question_has_an_answer_that_turns_off_another_column():
    instance = parsed(table("must have", "x  ", "Committed", " x "), capacity=9)
    assert instance == abc(Include([0], name="must have"))
    assert '"Committed" is not used' in instance.source.notes[-1]


@pytest.mark.parametrize(
    ("label", "heading"),
    [("Capacity (kg)", "Weight in kilos"), ("Budget", "Cost ($k)"), ("Budget (USD)", "Cost ($)")],
)
def test_units_that_agree_or_are_not_stated_raise_no_doubt(label, heading):
    assert parsed(f"{label},9\nname,value,{heading}\na,60,4\nb,55,3\nc,47,5") == abc()
