"""Rules from columns, from options and from JSON."""

import json
from decimal import Decimal

import pytest

from knapcore import Instance, OptionError, read
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Total
from knapcore.writers.instances import WRITERS
from tests.readers.helpers import P, W, abc, parsed, refusal, table
from tests.shared import DATA, needs_shared


@pytest.mark.parametrize(
    ("heading", "cells", "rule"),
    [
        ("Mandatory?", ["Y", "N", "y"], Include([0, 2], name="Mandatory?")),
        ("is_required", ["", "TRUE", "FALSE"], Include([1], name="is_required")),
        ("Must-do (Y/N)", ["x", "", ""], Include([0], name="Must-do (Y/N)")),
        ("Locked", [0, 0, 1], Include([2], name="Locked")),
        ("Required", ["required", "optional", ""], Include([0], name="Required")),
        ("Excluded", ["", "✓", ""], Exclude([1], name="Excluded")),
        ("Depends on", ["", "a", "A; b"], Requires([(1, 0), (2, 0), (2, 1)], name="Depends on")),
        ("Needs", ["none", "-", "a and b"], Requires([(2, 0), (2, 1)], name="Needs")),
        ("Not with", ["b, c", "a", ""], Conflicts([(0, 1), (0, 2)], name="Not with")),
    ],
)
def test_a_plain_column_becomes_a_rule(heading, cells, rule):
    instance = parsed(table(heading, cells), capacity=9)
    assert instance == abc(rule)
    role = type(rule).__name__.lower()
    assert instance.source.roles[role] == (heading,)
    assert parsed(table(heading, cells), capacity=9, **{f"{role}_column": "none"}) == abc()


def test_links_may_name_ids_and_names_may_hold_separators():
    by_id = table("ID", [11, 12, 13], "Prerequisite", ["", "11.0", "11 12"])
    assert parsed(by_id, capacity=9).rules[0].pairs == ((1, 0), (2, 0), (2, 1))
    by_text = table("Course", ["Maths", "Art", "Physics"], "Prerequisite", ["", "", "Maths"])
    assert parsed(by_text, capacity=9).rules[0].pairs == ((2, 0),)
    named = table("name", ["R and D", "x, y", "c"], "requires", ["", "R and D", "x, y; R and D"])
    assert parsed(named, capacity=9).rules[0].pairs == ((1, 0), (2, 1), (2, 0))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("required", ["yes", "maybe", "no"]), 'line 3, column 4: "maybe" under "required"'),
        (table("requires", ["", "a", "d"]), '"d" under "requires" is the name of no item'),
        (table("requires", ["", "a", "a or b"]), '"a or b" under "requires"'),
        (table("conflicts", ["a", "c", ""]), "is the item itself"),
        (table("name", "aab", "requires", ["", "", "a"]), "is the name of several items"),
        (table("requires", ["", 1, 2]), '"1" is no item\'s name or id'),
    ],
)
def test_a_faulty_entry_is_named(content, message):
    assert message in refusal(content, capacity=9)


def test_rules_follow_the_items_when_rows_are_left_out():
    content = "name,value,cost,requires,must\nx,?,1,,\na,60,4,,\nb,55,3,x,\nc,47,5,a,yes\n"
    assert parsed(content, capacity=9, bad_rows="skip") == abc(
        Include([2], name="must"),
        Requires([(2, 0)], name="requires"),
        Exclude([1], name="requires a row that was left out"),
    )
    required = content.replace("x,?,1,,", "x,?,1,,yes")
    assert "required item cannot be left out" in refusal(required, capacity=9, bad_rows="skip")


TEAMS, FAT = ["x", "Y z", "x"], [1, -2, Decimal("0.5")]
SQUAD = table("team", TEAMS, "fat/g", FAT)


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ({"count": 2}, Count(exactly=2, name="count")),
        ({"count": "1..2"}, Count(at_least=1, at_most=2, name="count")),
        ({"count": ">=1"}, Count(at_least=1, name="count")),
        ({"count": "team=..1"}, Count(by=TEAMS, at_most=1, name="count team")),
        ({"count": ["Team:y z >= 1"]}, Count(by=TEAMS, at_least={"Y z": 1}, name="count Team:y z")),
        (
            {"total": "fat/g=-1.5..2"},
            Total(FAT, at_least=Decimal("-1.5"), at_most=2, name="total fat/g"),
        ),
        ({"total": "cost/team=..4"}, Total(W, by=TEAMS, at_most=4, name="total cost/team")),
        (
            {"total": "fat/g by team:x<=1,000"},
            Total(FAT, by=TEAMS, at_most={"x": 1000}, name="total fat/g by team:x"),
        ),
        ({"include": "B"}, Include([1], name="include B")),
        ({"exclude": ["a", "c"]}, Exclude([0, 2], name="exclude a, c")),
        ({"include_column": "team=x"}, Include([0, 2], name="team")),
    ],
)
def test_an_option_becomes_a_rule(options, rule):
    assert parsed(SQUAD, capacity=9, **options) == abc(rule)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": "club=1"}, '--count "club" is not among "name"'),
        ({"count": "team:q=1"}, '"q" is not among the labels "x" and "Y z"'),
        ({"total": "team=1"}, 'total "x" is not a number'),
        ({"include": "d"}, '--include "d" is the name of no item'),
        ({"exclude_column": "team=q"}, 'no item has "q" under "team"'),
    ],
)
def test_an_option_that_does_not_fit_the_table_is_refused(options, message):
    assert message in refusal(SQUAD, capacity=9, **options)


@pytest.mark.parametrize("text", ["cost", "5", "cost<5", "cost=..", "cost>=1..2", "cost=1...3"])
def test_a_malformed_rule_is_an_option_error(text):
    with pytest.raises(OptionError, match=r"protein=120\.\."):
        parsed(SQUAD, capacity=9, total=text)


def test_a_group_that_a_rule_counts_has_no_limit_of_its_own():
    rule = Count(by=list("xxy"), at_most=2, name="count group")
    assert parsed(table("group", "xxy"), capacity=9, count="group=..2") == abc(rule)


@pytest.mark.parametrize("column", ["protein", "value"])
def test_the_cost_is_minimised_and_needs_no_capacity(column):
    content = table("value", None, column, P)
    rule = Total(P, at_least=100, name=f"total {column}")
    expected = Instance(W, names=list("abc"), rules=[rule], minimize=True)
    assert parsed(content, minimize=True, total=f"{column}>=100") == expected


def test_a_guessed_rule_does_not_stand_in_for_the_capacity():
    assert "Give --capacity" in refusal(table("must have", "x  "))
    assert "limits nothing" in parsed(table(), count=2).source.notes[0]


def test_rules_apply_to_a_format_without_headings():
    instance = parsed("3 9\n60 4\n55 3\n47 5", count=2, total="weight=8..")
    assert instance.rules == (
        Count(exactly=2, name="count"),
        Total(W, at_least=8, name="total weight"),
    )


RULES = [
    Total(FAT, at_least=Decimal("-0.125"), by=TEAMS, name="fat"),
    Count(by=TEAMS, at_most={"x": 1}),
    Count([0, 1], exactly=1),
    Include([0]),
    Exclude([2]),
    Conflicts([(0, 1)]),
    Requires([(2, 1)]),
]


@pytest.mark.parametrize(
    "instance", [abc(*RULES), Instance(W, rules=RULES, minimize=True), Instance(P, rules=RULES[2:])]
)
def test_json_holds_every_rule(instance):
    assert parsed("\n".join(WRITERS["json"](instance))) == instance


LISTS = {"names": list("abc"), "profits": P, "weights": W, "capacity": 9}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (
            {
                "team": TEAMS,
                "rules": [{"rule": "total", "values": "weights", "by": "team", "at_most": 4}],
            },
            abc(Total(W, by=TEAMS, at_most=4, name="total weights by team")),
        ),
        ({"rules": [{"rule": "include", "items": ["b", 2]}]}, abc(Include([1, 2]))),
        ({"conflicts": [["a", "c"]]}, abc(Conflicts([(0, 2)]))),
        ({"required": ["c"]}, abc(Include([2]))),
        ({"required": [False, True, False]}, abc(Include([1], name="required"))),
        ({"requires": [[], ["a"], None]}, abc(Requires([(1, 0)], name="requires"))),
        ({"sense": "min"}, abc(minimize=True)),
        ({"rule": "greedy", "rules": "see the wiki", "objective": "fun"}, abc()),
    ],
)
def test_json_may_name_keys_and_items(fields, expected):
    assert parsed(json.dumps(LISTS | fields)) == expected


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"type": "count", "at_most": 1}, 'rules[0]: "rule" must be one of "total"'),
        ({"rule": "count", "atmost": 1}, '"atmost" is not among the keys'),
        ({"rule": "total", "at_most": 1}, 'the key "values" is missing'),
        ({"rule": "total", "values": [1], "at_most": 1}, "a list of 3 entries"),
        ({"rule": "count", "at_most": "few"}, 'rules[0].at_most: "few" is not a number'),
        ({"rule": "count", "by": TEAMS, "at_most": {"q": 1}}, "q"),
        ({"rule": "include", "items": [3]}, "3 is no position from 0 to 2"),
        ({"rule": "conflicts", "pairs": [["a", "d"]]}, '"d" is the name of no item'),
        ({"rule": "requires", "pairs": [0, 1]}, "a list of pairs"),
    ],
)
def test_a_faulty_rule_in_json_is_named(rule, message):
    assert message in refusal(json.dumps(LISTS | {"rules": [rule]}))


@needs_shared
def test_a_line_up_needs_only_its_rules():
    counts = [9, "team=..4", "position:RB=2..3"]
    instance = read(DATA / "lineups" / "nfl.csv", capacity=50_000, count=counts)
    assert instance.source.roles["profit"] + instance.source.roles["weight"] == ("points", "salary")
    assert (instance.rules[2].at_least, instance.rules[2].at_most) == ({"RB": 2}, {"RB": 3})
