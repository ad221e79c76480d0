import io

import pytest

from knapcore import Instance, solve
from knapcore.generate import generate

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
