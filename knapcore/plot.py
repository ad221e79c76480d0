"""A picture of a search: the size of the list at each step, and the two bounds closing."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from knapcore.exact.units import Number
    from knapcore.model.result import Result
    from knapcore.model.stats import StepStats

__all__ = ["search_figure"]

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_BACKEND_COLOURS = ("#0072B2", "#E69F00", "#CC79A7", "#56B4E9")
_BOUND_COLOUR, _INCUMBENT_COLOUR, _GUIDE_COLOUR = "#D55E00", "#009E73", "#555555"
_MOST_BARS = 2000  # More than the picture has pixels.
_LARGEST = Fraction(10**100)  # Longer numbers are drawn as this, which a float can hold.


def search_figure(result: Result, *, threshold: int | None = None) -> Figure:
    """Draw the search behind a result, with a line at `threshold` if one is given.

    The bounds are logged finely only if `solve` had a `progress` callback.

    >>> from knapcore import Instance, solve
    >>> result = solve(Instance([60, 100, 120], [10, 20, 30], 50), progress=lambda _: None)
    >>> len(search_figure(result).axes)
    2
    """
    figure = Figure(figsize=(9, 5.4), dpi=120, layout="constrained")
    sizes, bounds = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    steps = result.stats.steps
    status = result.status.replace("_", " ")
    sizes.set_title(
        f"Value {_short(result.value)} ({status}): {len(steps):,} steps, "
        f"{result.stats.nodes:,} nodes",
        loc="left",
    )
    _draw_sizes(sizes, steps, threshold)
    _draw_bounds(bounds, steps, result)
    bounds.set(xlabel="step", xlim=(0, max(len(steps), 1) * 1.01))
    bounds.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (sizes, bounds):
        axes.spines[["top", "right"]].set_visible(False)
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
        axes.grid(axis="y", alpha=0.25)
        axes.set_axisbelow(True)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _draw_sizes(axes: Axes, steps: Sequence[StepStats], threshold: int | None) -> None:
    axes.set(yscale="log", ylabel="nodes in the list")
    if not steps:
        axes.set_ylim(1, 10)
        axes.text(0.5, 0.5, "No search step ran", ha="center", transform=axes.transAxes)
        return
    nodes = np.array([step.nodes for step in steps])
    places = np.array([step.backend for step in steps])
    # Where steps outnumber the pixels, a bar stands for the largest of several.
    starts = np.arange(0, len(steps), -(-len(steps) // _MOST_BARS))
    edges = np.append(starts, len(steps))
    for order, backend in enumerate(dict.fromkeys(places.tolist())):
        heights = np.maximum.reduceat(np.where(places == backend, nodes, 0), starts)
        colour = _BACKEND_COLOURS[order % len(_BACKEND_COLOURS)]
        axes.stairs(heights, edges, fill=True, color=colour, label=backend, zorder=1 - order / 10)
    if threshold and threshold < 2 * nodes.max():
        axes.axhline(threshold, color=_GUIDE_COLOUR, ls="--", lw=1, label="threshold")
    axes.set_ylim(0.8, max(2 * nodes.max(), 10))


def _draw_bounds(axes: Axes, steps: Sequence[StepStats], result: Result) -> None:
    """Both are drawn as distances from the final value: on their own scale they would coincide."""
    bounds = [*(step.bound for step in steps), result.bound]
    incumbents = [*(step.incumbent for step in steps), result.value]
    distances = {
        number: float(max(-_LARGEST, min(Fraction(number) - Fraction(result.value), _LARGEST)))
        for number in {*bounds, *incumbents}
    }
    upper, lower = ([distances[number] for number in line] for line in (bounds, incumbents))
    at = np.arange(len(upper))
    axes.fill_between(at, lower, upper, step="post", color=_GUIDE_COLOUR, alpha=0.08, lw=0)
    axes.step(at, upper, where="post", color=_BOUND_COLOUR, lw=2, label="upper bound")
    axes.step(at, lower, where="post", color=_INCUMBENT_COLOUR, lw=2, label="incumbent")
    least = min((abs(distance) for distance in distances.values() if distance), default=1.0)
    axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(max(least, 1e-100))))
    axes.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
    axes.set_ylabel("distance from the value")


def _short(number: Number) -> str:
    exact = Fraction(number)
    return f"{Decimal(exact.numerator) / exact.denominator:,.15g}"
