"""Data frames, and the JSON and Parquet files that they write."""

import io
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from knapcore import Instance, InstanceError, OptionError, read
from knapcore.rules import Count, Include, Requires
from tests.readers.helpers import P, W, abc, parsed, refusal

COLUMNS = {"name": list("abc"), "value": P, "cost": W}
libraries = pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])


@libraries
def test_a_frame_takes_the_options_and_rules_of_a_file(make):
    more = {"team": list("xyx"), "must have": [None, True, False], "requires": [[], ["a"], None]}
    assert read(make(COLUMNS | more), capacity=9, count="team<=1") == abc(
        Count(by=list("xyx"), at_most=1, name="count team"),
        Include([1], name="must have"),
        Requires([(1, 0)], name="requires"),
    )


@libraries
def test_a_float_means_its_shortest_form(make):
    floats = {"value": np.array([0.1, 1.234], np.float32), "cost": [0.3, 1e22]}
    expected = Instance([Decimal("0.1"), Decimal("1.234")], [Decimal("0.3"), 10**22], 9)
    assert read(make(floats), capacity=9) == expected


@libraries
def test_a_missing_number_is_a_fault_and_the_frame_keeps_up_with_a_skipped_row(make):
    frame = make(COLUMNS | {"cost": [4.0, float("nan"), 5.0]})
    with pytest.raises(InstanceError, match='data frame, row 1, column "cost": weight is empty'):
        read(frame, capacity=9)
    source = read(frame, capacity=9, bad_rows="skip").source
    for each in (source, pickle.loads(pickle.dumps(source))):
        assert list(each.frame([1])["name"]) == each.cells([1])["name"] == ["c"]


def test_the_index_gives_names_and_later_changes_do_not_reach_the_source():
    frame = pd.DataFrame(COLUMNS).set_index("name").rename_axis(None)
    instance = read(frame, capacity=9)
    frame.loc["c", "value"] = 0
    assert instance == abc()
    assert instance.source.frame([2]).to_dict("index") == {"c": {"value": 47, "cost": 5}}


def test_a_named_index_comes_before_other_text_as_the_name():
    frame = pd.DataFrame(
        {"team": list("xyx"), "value": P, "cost": W}, pd.Index(list("abc"), name="who")
    )
    assert read(frame, capacity=9) == abc()


def test_a_series_and_a_lazy_frame_are_frames():
    assert read(pd.Series(W), capacity=9) == Instance(W, W, 9)
    assert read(pl.LazyFrame(COLUMNS), capacity=9) == abc()


def test_a_number_that_is_also_a_label_is_a_question():
    frame = pd.DataFrame(zip("abc", P, W, strict=True))
    with pytest.raises(OptionError, match='Write "1" for the label'):
        read(frame, capacity=9, profit_column=1, weight_column=2)
    assert read(frame, capacity=9, profit_column="1", weight_column="2") == abc()


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table"])
@pytest.mark.parametrize("indexed", [False, True])
def test_every_json_of_pandas_is_read(orient, indexed):
    frame = pd.DataFrame(COLUMNS)
    frame = frame.set_index("name") if indexed and orient != "records" else frame
    assert parsed(frame.to_json(orient=orient), capacity=9) == abc()


def test_cells_under_keys_are_paired_by_key_and_not_by_order():
    text = (
        '{"values": {"a": 60, "b": 55, "c": 47}, "weights": {"c": 5, "a": 4, "b": 3}, "budget": 9}'
    )
    assert parsed(text) == abc()
    assert 'weights" of row "c": weight is empty' in refusal(text.replace('"c": 5, ', ""))


def test_parquet_is_read_and_a_damaged_one_is_bad_input():
    pl.DataFrame(COLUMNS).write_parquet(file := io.BytesIO())
    content = file.getvalue()
    assert parsed(content, capacity=9) == abc()
    assert "not readable Parquet" in refusal(content[:40] + content[-20:], capacity=9)
    assert "cut short" in refusal(content[:-20], capacity=9)
