import io
from dataclasses import replace
from typing import get_args

import pytest

from knapcore import BinPackingInstance, Instance, KnapcoreWarning, MultipleInstance, solve
from knapcore.generate import generate
from knapcore.interface.plan import PassKind
from knapcore.model.stats import Stretch

plot = pytest.importorskip("knapcore.plot")


def test_each_step_is_drawn_in_the_colour_of_its_backend():
    instance = generate("paper", 30, seed=1)
    result = solve(instance, backend="numpy", method="paper", threshold=8, progress=lambda _: None)
    sizes, bounds = plot.search_figure(result, threshold=8).axes
    drawn = {patch.get_label(): patch.get_data().values.tolist() for patch in sizes.patches}
    assert drawn == {
        name: [step.nodes * (step.backend == name) for step in result.stats.steps]
        for name in ("numba", "numpy")
    }
    assert len({patch.get_facecolor() for patch in sizes.patches}) == 2
    upper, lower = (line.get_ydata() for line in bounds.lines)
    assert upper[0] > upper[-1] == 0 == lower[-1] >= lower[0]


@pytest.mark.parametrize(
    "instance",
    [Instance([], [], 0), Instance([10**400 + 1, 10**401], [2, 3], 4)],
)
def test_a_search_without_steps_or_with_huge_numbers_is_drawn(instance):
    figure = plot.search_figure(solve(instance, method="paper"))
    figure.savefig(picture := io.BytesIO(), format="png")
    assert picture.getvalue().startswith(b"\x89PNG")


def test_each_kind_of_pass_has_its_own_look_and_entry():
    kinds = get_args(PassKind)
    log = [Stretch("numba", [3, 5], None if n == 0 else 1, 9, kind) for n, kind in enumerate(kinds)]
    result = solve(Instance([4], [1], 1))
    sizes, _ = plot.search_figure(replace(result, stats=replace(result.stats, _log=log))).axes
    assert [patch.get_data().values.sum() for patch in sizes.patches] == [8] * len(kinds)
    assert len({(patch.get_facecolor(), patch.get_hatch()) for patch in sizes.patches}) == len(
        kinds
    )
    assert "numba, relaxed" in [text.get_text() for text in sizes.get_legend().get_texts()]


def test_each_copy_in_a_container_is_a_piece_as_long_as_its_weight():
    vans = MultipleInstance([5], [[3], [2]], [[7, 9], [9, 2]], copies=9, names=["$a_$"])
    figure = plot.containers_figure(vans, solve(vans))
    widths = [
        [[path.get_extents().width for path in bar.get_paths()] for bar in axes.collections]
        for axes in figure.axes
    ]
    assert widths == [[[3, 3], [3]], [[2, 2], [2]]]
    figure.savefig(io.BytesIO(), format="png")  # The name is no valid formula.


def legend_of(figure):
    figure.savefig(io.BytesIO(), format="png")
    return [text.get_text().strip() for text in figure.legends[0].get_texts()]


def test_the_legend_names_each_sort_of_item_once():
    rods = BinPackingInstance([4, 3, 3], 10, copies=[1, 1, 1], names=["_a", "b", "b"])
    assert legend_of(plot.containers_figure(rods, solve(rods))) == ["b (3)", "_a (4)", "free"]


@pytest.mark.filterwarnings("error:Glyph")
def test_a_name_that_no_font_has_is_a_number_and_no_row_of_boxes():
    rods = BinPackingInstance([4, 3], 10, names=["\U00016fe1", "Ж"])
    with pytest.warns(KnapcoreWarning, match="no installed font"):
        figure = plot.containers_figure(rods, solve(rods))
    assert legend_of(figure) == ["item 0 (4)", "Ж (3)", "free"]


@pytest.mark.filterwarnings("error")
def test_letters_that_the_usual_font_lacks_come_from_another():
    name = "\N{MATHEMATICAL SCRIPT CAPITAL A}"  # Matplotlib brings it along, in STIX.
    rods = BinPackingInstance([4], 10, names=[name])
    assert legend_of(plot.containers_figure(rods, solve(rods))) == [f"{name} (4)", "free"]


def test_a_flat_panel_has_one_tick():
    _, bounds = plot.search_figure(solve(Instance([4], [1], 1))).axes
    assert [label.get_text() for label in bounds.get_yticklabels()] == ["0"]
