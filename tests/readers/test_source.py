"""What an instance says about its reading."""

import json
import pickle
from decimal import Decimal

from knapcore import Instance
from tests.readers.helpers import parsed

CONTENT = (
    "name;value;cost;zip;owner;owner;rate;\n007;1.200,50 €;4;01067;Ann;\x1b[2J;2,5;\n"
    "x;?;1;1;;;1;\n8;55;3;80331;;Bo;3;\n"
)


def source():
    return parsed(CONTENT, capacity=9, bad_rows="skip").source


def test_it_says_which_column_served_as_what():
    assert json.loads(json.dumps(source().to_dict())) == {
        "place": "items",
        "format": "table",
        "columns": {"profit": ["value"], "weight": ["cost"], "name": ["name"]},
        "unused": ["zip", "owner", "owner (column 6)", "rate"],
        "notes": [],
        "skipped": [{"place": "items, line 3, column 2", "reason": 'profit "?" is not a number'}],
    }
    assert str(source()).splitlines()[1] == 'Columns  profit "value", weight "cost", name "name"'


def test_it_has_the_cells_of_each_item_also_after_pickling():
    for each in (source(), pickle.loads(pickle.dumps(source()))):
        assert each.cells([1, 0]) == {
            "name": ["8", "007"],
            "value": [55, Decimal("1200.5")],
            "cost": [3, 4],
            "zip": ["80331", "01067"],
            "owner": [None, "Ann"],
            "owner (column 6)": ["Bo", "\x1b[2J"],
            "rate": [3, Decimal("2.5")],
        }
        assert each.to_dict() == source().to_dict()
    assert b"readers" not in pickle.dumps(source())


def test_its_summary_is_short_and_safe_to_print():
    content = "value,cost,\x1b[2J\n1,2,3\n" + "?,1,3\n" * 50
    lines = parsed(content, capacity=9, bad_rows="skip").source.summary()
    assert lines[1] == ("Unused", r'"\x1b[2J"')
    assert (len(lines), lines[-1]) == (23, ("Skipped", "and 30 more rows"))


def test_it_is_no_part_of_the_problem():
    instance = parsed("1 5\n3 4")
    assert instance == Instance([3], [4], 5)
    assert (instance.source.format, instance.source.summary()) == ("pairs", [])
