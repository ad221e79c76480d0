import json
import math
from decimal import Decimal

import pytest

from knapcore import Instance, MultipleInstance, SharingInstance, read_all
from tests.readers.helpers import parsed, refusal, stream

P, W, V = [6, 5], [4, 3], [1, 2]
LISTS = {"profits": P, "weights": W, "capacity": 9}
RECORDS = [{"Value": 6, "Cost": 4}, {"Cost": "3", "Value": 5.0, "note": None}]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (LISTS, Instance(P, W, 9)),
        ({"values": P, "weights": W, "capacity": 9, "tags": [1]}, Instance(P, W, 9)),
        ({"items": RECORDS, "capacity": 9, "owners": [{"name": "x"}]}, Instance(P, W, 9)),
        ({"projects": RECORDS, "capacity": 9}, Instance(P, W, 9)),
        ({"items": [], "capacity": 9}, Instance([], [], 9)),
        ({**LISTS, "names": ["a", "b"]}, Instance(P, W, 9, names=["a", "b"])),
        ({**LISTS, "copies": [2, math.inf]}, Instance(P, W, 9, copies=[2, math.inf])),
        ({**LISTS, "copies": 3}, Instance(P, W, 9, copies=3)),
        ({**LISTS, "groups": ["x", None]}, Instance(P, W, 9, groups=["x", None])),
        ({**LISTS, "max_items": 1}, Instance(P, W, 9, max_items=1)),
        ({**LISTS, "weights": [W, V], "capacity": [9, 2]}, Instance(P, [W, V], [9, 2])),
        (
            {"items": [{"p": 6, "w": [4, 1]}, {"p": 5, "w": [3, 2]}], "capacity": [9, 2]},
            Instance(P, [W, V], [9, 2]),
        ),
        ({"profits": P, "weights": W, "capacities": [9, 2]}, MultipleInstance(P, W, [9, 2])),
        ({**LISTS, "classes": ["n", "s"]}, SharingInstance(P, W, ["n", "s"], 9)),
    ],
)
def test_a_document_reaches_every_kind_of_problem(document, expected):
    assert parsed(json.dumps(document)) == expected


@pytest.mark.parametrize("join", [json.dumps, lambda values: "\n".join(map(json.dumps, values))])
def test_a_list_or_lines_hold_items_or_instances(join):
    assert read_all(stream(join(RECORDS)), capacity=9) == [Instance(P, W, 9)]
    assert read_all(stream(join([LISTS, LISTS]))) == [Instance(P, W, 9)] * 2


def test_numbers_do_not_pass_through_floats():
    instance = parsed('{"profits": [0.1234567890123456789012], "weights": [1.234], "capacity": 2}')
    assert instance == Instance([Decimal("0.1234567890123456789012")], [Decimal("1.234")], 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"profits":\n[1 2]}', "items, line 2, column 4: not valid JSON"),
        ('{"profits": [1, 2], "weights": [1]}', '"weights" has 1 entries for 2 items'),
        ('{"profits": [true], "weights": [1]}', 'items, profits[0]: profit "True" is not a number'),
        ('{"profits": [NaN], "weights": [1]}', 'profit "NaN" is not a number'),
        ('{"items": [{"p": 1, "w": 2}, {"p": 1}]}', "items, items[1].w: weight is empty"),
        ('[{"p": 1, "w": 2, "w": 3}]', 'the key "w" twice'),
        ('[{"p": 1, "w": 2}, 7]', "[1]: expected an object"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    assert message in refusal(text, capacity=1)


@pytest.mark.parametrize(
    ("key", "meant"), [("max_item", "max_items"), ("maxitems", "max_items"), ("grups", "groups")]
)
def test_a_misspelt_constraint_is_not_ignored(key, meant):
    assert f'Write "{meant}"' in refusal(json.dumps({**LISTS, key: 1}))


def test_other_keys_are_ignored():
    extras = {"max_time": 60, "group_id": 7, "comment": "x"}
    assert parsed(json.dumps(LISTS | extras)) == Instance(P, W, 9)
