"""A picture of a frontier: the optimum as a staircase over the capacity."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure

from knapcore.model.result import Result
from knapcore.plot.style import BLUE, RED, coordinate, new_figure, tidy

#: More steps than this get no marker each.
_MOST_MARKERS = 150


def frontier_figure(results: Sequence[Result]) -> Figure:
    """Draw the results of `frontier`. One that a limit left unproved has a mark of its own.

    >>> from knapcore import Instance, frontier
    >>> figure = frontier_figure(frontier(Instance([60, 100], [10, 20], 30), 0, 30))
    >>> figure.axes[0].lines[0].get_ydata().tolist()
    [0.0, 60.0, 100.0, 160.0]
    """
    points = [
        (coordinate(result.capacity), coordinate(result.value), result.status == "optimal")
        for result in results
        if result.capacity is not None and result.value is not None
    ]
    figure = new_figure(4.8)
    axes = figure.add_subplot(xlabel="capacity", ylabel="best value")
    axes.set_title("What more capacity buys" if points else "No solution", loc="left")
    marker = "o" if len(points) <= _MOST_MARKERS else ""
    capacities, values = ([point[axis] for point in points] for axis in (0, 1))
    axes.step(capacities, values, where="post", color=BLUE, lw=2, marker=marker, ms=4)
    if unproved := [point[:2] for point in points if not point[2]]:
        axes.plot(*zip(*unproved, strict=True), "x", color=RED, ms=9, label="not proved")
        axes.legend(frameon=False)
    tidy(axes)
    return figure
