"""A picture of a search: the size of the list at each step, and the two bounds closing."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from knapcore.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from knapcore.model.result import Result
    from knapcore.model.stats import StepStats

_BACKEND_COLOURS = (style.BLUE, style.ORANGE, style.PINK, style.SKY)
#: Each kind of pass is a shade of its backend's colour, and has a hatching for print.
_PASSES = {
    "exact": (1.0, ""),
    "restricted": (0.6, "////"),
    "relaxed": (0.3, "...."),
    "collecting": (0.8, "xxxx"),
}
_MOST_BARS = 2000  # More than the picture has pixels.


def search_figure(result: Result, *, threshold: int | None = None) -> Figure:
    """Draw the search behind a result, with a line at `threshold` if one is given.

    The bounds are logged finely only if `solve` had a `progress` callback.

    >>> from knapcore import Instance, solve
    >>> result = solve(Instance([60, 100, 120], [10, 20, 30], 50), progress=lambda _: None)
    >>> len(search_figure(result).axes)
    2
    """
    figure = style.new_figure(5.4)
    sizes, bounds = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    steps = result.stats.steps
    work = f"{len(steps):,} steps, {result.stats.nodes:,} nodes"
    sizes.set_title(f"{style.outcome(result)}: {work}", loc="left")
    _draw_sizes(sizes, steps, threshold)
    _draw_bounds(bounds, steps, result)
    bounds.set(xlabel="step", xlim=(0, max(len(steps), 1) * 1.01))
    bounds.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (sizes, bounds):
        style.tidy(axes)
        axes.yaxis.set_major_formatter(FuncFormatter(style.tick_text))
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _draw_sizes(axes: Axes, steps: Sequence[StepStats], threshold: int | None) -> None:
    axes.set(yscale="log", ylabel="nodes in the list")
    if not steps:
        axes.set(yscale="linear", yticks=[])
        axes.text(0.5, 0.5, "No search step ran", ha="center", transform=axes.transAxes)
        return
    nodes = np.array([step.nodes for step in steps])
    sorts = list(dict.fromkeys((step.backend, step.kind) for step in steps))
    sort_of = np.array([sorts.index((step.backend, step.kind)) for step in steps])
    backends = list(dict.fromkeys(backend for backend, _ in sorts))
    # Where steps outnumber the pixels, a bar stands for the largest of several.
    starts = np.arange(0, len(steps), -(-len(steps) // _MOST_BARS))
    edges = np.append(starts, len(steps))
    for order, (backend, kind) in enumerate(sorts):
        heights = np.maximum.reduceat(np.where(sort_of == order, nodes, 0), starts)
        colour = _BACKEND_COLOURS[backends.index(backend) % len(_BACKEND_COLOURS)]
        shade, hatch = _PASSES[kind]
        axes.stairs(
            heights,
            edges,
            fill=True,
            facecolor=(colour, shade),
            edgecolor=colour,
            hatch=hatch,
            label=backend if kind == "exact" else f"{backend}, {kind}",
        )
    if threshold and threshold < 2 * nodes.max():
        axes.axhline(threshold, color=style.GREY, ls="--", lw=1, label="threshold")
    axes.set_ylim(0.8, max(2 * nodes.max(), 10))


def _draw_bounds(axes: Axes, steps: Sequence[StepStats], result: Result) -> None:
    """Both are drawn as distances from the final value: on their own scale they would coincide.

    Without a solution the last bound takes the value's place.
    """
    bounds = [*(step.bound for step in steps), result.bound]
    incumbents = [*(step.incumbent for step in steps), result.value]
    if not steps:  # A line needs two points.
        bounds, incumbents = 2 * bounds, 2 * incumbents
    origin = next((n for n in (result.value, *reversed(bounds)) if n is not None), 0)
    distances = {
        number: style.coordinate(Fraction(number) - Fraction(origin))
        for number in {*bounds, *incumbents}
        if number is not None
    }
    upper, lower = (
        [np.nan if number is None else distances[number] for number in line]
        for line in (bounds, incumbents)
    )
    at = np.arange(len(upper))
    axes.fill_between(at, lower, upper, step="post", color=style.GREY, alpha=0.08, lw=0)
    # The bound is the wider line, so that both show where they coincide.
    axes.step(at, upper, where="post", color=style.RED, lw=3.5, label="bound")
    axes.step(at, lower, where="post", color=style.GREEN, lw=1.8, label="incumbent")
    axes.set_ylabel("distance from the value")
    if not any(distances.values()):
        axes.set(ylim=(-1, 1), yticks=[0])
        return
    least = min(abs(distance) for distance in distances.values() if distance)
    axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(max(least, 1e-100))))
    axes.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
