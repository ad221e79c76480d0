import json
import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import BinPackingInstance, Instance, MultipleInstance, SharingInstance, read_all
from knapcore.readers.documents.records import SpanColumn, uniform_records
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


texts = st.text(st.sampled_from('a,:"\\ é'), max_size=3)
scalars = st.none() | st.booleans() | st.integers(-9, 10**20) | st.floats(-9, 9) | texts
alike = st.fixed_dictionaries({"p": scalars}).flatmap(lambda r: scalars.map(lambda w: r | {"w": w}))
unlike = (
    scalars | st.lists(alike, max_size=1) | st.dictionaries(st.sampled_from("pwx"), scalars | alike)
)
spacings = st.sampled_from([{}, {"indent": 1}, {"separators": (",", ":")}])


@settings(max_examples=150)
@given(st.lists(alike, min_size=2, max_size=4), st.lists(unlike, max_size=1), spacings, st.data())
def test_the_fast_path_for_records_finds_what_the_parser_does(records, others, spacing, data):
    position = data.draw(st.integers(0, len(records)))
    text = json.dumps(records[:position] + others + records[position:], **spacing)
    found = uniform_records(text.encode() + b"\n")
    if found is None:
        assert others or ":" in "".join(str(v) for record in records for v in record.values())
        return
    columns = [SpanColumn("", found, key, "").values() for key in found.spans]
    rebuilt = [dict(zip(found.spans, row, strict=True)) for row in zip(*columns, strict=True)]
    rest = json.loads(found.rest, parse_float=str.encode)
    at = rest.index(rebuilt[0]) if rebuilt[0] in rest else 0
    assert rest[:at] + rebuilt + rest[at + 1 :] == json.loads(text, parse_float=str.encode)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"p": 1, "w": 2}, {"p": 1, "w": 2, "w": 3}]', 'the key "w" twice'),
        ('[{"p": 1, "w": 2}, {"p": 01, "w": 2}]', "not valid JSON"),
        ('{"items": [{"p": 1, "w": 2},\n{"p": 1, "w": 2}]\n"x": 1}', "line 3, column 1: not valid"),
        ('{"items": [{"p": 1, "w": 2}, {"p": 1, "w": null}]}', "items[1].w: weight is empty"),
        ('[{"p": 1, "w": 2}, {"p": 1, "w": 2}, 7]', "[2]: expected an object"),
    ],
)
def test_the_fast_path_hides_no_fault(text, message):
    assert message in refusal(text, capacity=1)


def test_only_a_number_in_a_string_may_have_a_mark_for_thousands():
    text = '[{"p": 1.234, "w": "2,5"}, {"p": 7, "w": "1.234"}]'
    assert parsed(text, capacity=1) == Instance([Decimal("1.234"), 7], [Decimal("2.5"), 1234], 1)


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (
            {"bin_packing": True, "weights": [W, V], "capacity": [9, 2]},
            BinPackingInstance([W, V], [9, 2]),
        ),
        (
            {"bin_packing": True, "capacity": 9, "items": [{"length": 4, "demand": 7}]},
            BinPackingInstance([4], 9, copies=7),
        ),
        (
            {"profits": P, "weights": [W, V], "capacities": [[9, 2], [8, 1]], "copies": [2, 1]},
            MultipleInstance(P, [W, V], [[9, 2], [8, 1]], copies=[2, 1]),
        ),
    ],
)
def test_a_document_reaches_every_problem_with_containers(document, expected):
    assert read_all(stream(json.dumps([document] * 2))) == [parsed(json.dumps(document))] * 2
    assert parsed(json.dumps(document)) == expected
