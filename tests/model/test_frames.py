"""Results as data frames, and tables in notebooks."""

import pickle
import warnings

import pandas as pd
import pytest

from knapcore import Instance, KnapcoreWarning, MultipleInstance, SharingInstance, solve
from knapcore.rules import Count, Include, Total

FRAME = pd.DataFrame({"p": [60, 100, 120], "w": [10, 20, 30]}, index=pd.Index([7, 5, 3], name="id"))


def test_the_chosen_rows_keep_the_index_of_their_columns():
    instance = Instance(FRAME.p, FRAME.w, 50, names=["a", "b", "c"])
    expected = pd.DataFrame(
        {"name": ["b", "c"], "profit": [100, 120], "weight": [20, 30]}, index=FRAME.index[1:]
    )
    for result in (solve(instance), solve(pickle.loads(pickle.dumps(instance)))):
        pd.testing.assert_frame_equal(result.to_frame(), expected)
        pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), expected)


def test_a_frame_says_how_many_and_where():
    frame = solve(Instance([5, 1], [2, 1], 5, copies=3)).to_frame()
    assert (frame.index.tolist(), frame["count"].tolist()) == ([0, 1], [2, 1])
    frame = solve(MultipleInstance([5, 4], [2, 3], [3, 2])).to_frame()
    assert frame["knapsack"].tolist() == [1, 0]
    assert solve(Instance([1], rules=[Count(exactly=2)])).to_frame().empty


@pytest.mark.parametrize(
    "make",
    [
        lambda other: Instance(FRAME.p, other, 50),
        lambda other: Instance(FRAME.p, [FRAME.w, other], [50, 50]),
        lambda other: Instance(FRAME.p, FRAME.w, 50, names=other),
        lambda other: Instance(FRAME.p, rules=[Total(other, at_most=50)]),
        lambda other: SharingInstance(FRAME.p, FRAME.w, other, 50),
    ],
)
def test_columns_with_other_indexes_are_paired_by_position_with_a_warning(make):
    shuffled = FRAME.w.sort_index()
    with pytest.warns(KnapcoreWarning, match="paired by position") as caught:
        instance = make(shuffled)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert instance == make(shuffled.to_numpy())
        make(FRAME.w)


def test_notebook_tables_escape_what_users_wrote():
    names = ["<script>", *map(str, range(99))]
    instance = Instance([1] * 100, names=names, rules=[Include([0], name="<b>&")])
    clash = solve(Instance([1], rules=[Count(exactly=2, name="<b>&")]))
    for html in (instance._repr_html_(), solve(instance)._repr_html_()):
        assert "<td>&lt;script&gt;</td>" in html
        assert "<td>&lt;b&gt;&amp;</td>" in html
        assert "70 more" in html
    assert "<td>&lt;b&gt;&amp;</td>" in clash._repr_html_()
