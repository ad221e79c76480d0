"""A picture of filled containers: a bar for each knapsack, or for each way to fill a bin."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.contents import distinct_patterns
from knapcore.model.patterns import Pattern
from knapcore.model.result import Result
from knapcore.plot import style

_COLOURS = (style.SKY, style.ORANGE, "#5FC9A5", style.YELLOW, style.PINK, "#F0955A", "#9AA8E0")
_MOST_BARS = 60
#: More copies of one item in a container are drawn as one piece.
_MOST_PIECES = 40
#: About how many characters fit across the picture.
_CHARACTERS = 110


def containers_figure(instance: ContainerInstance, result: Result) -> Figure:
    """Draw the containers of a `MultipleInstance` or a `BinPackingInstance`, for each resource.

    >>> from knapcore import BinPackingInstance, solve
    >>> rods = BinPackingInstance([4, 3], 10, copies=[2, 4])
    >>> (axes,) = containers_figure(rods, solve(rods)).axes
    >>> [label.get_text() for label in axes.get_yticklabels()]
    ['2 bins']
    """
    is_bins, patterns = isinstance(instance, BinPackingInstance), result.patterns or ()
    if isinstance(instance, BinPackingInstance):
        patterns = tuple(distinct_patterns(instance, patterns).values())
    shown = patterns[:_MOST_BARS]
    figure = style.new_figure(1.3 + 0.32 * max(len(shown), 2))
    panels = figure.subplots(1, len(instance._weights), sharey=True, squeeze=False)[0]
    title = style.outcome(result, "Bins:" if is_bins else "Value")
    if len(shown) < len(patterns):
        noun = "patterns" if is_bins else "knapsacks"
        title += f", the first {len(shown)} of {len(patterns):,} {noun}"
    figure.suptitle(title, x=0.01, ha="left")
    for resource, axes in enumerate(panels):
        _draw_resource(axes, instance, shown, resource)
    labels = [
        f"{pattern.repeats:,} bin{'s' * (pattern.repeats > 1)}" if is_bins else f"knapsack {place}"
        for place, pattern in enumerate(shown)
    ]
    panels[0].set_yticks(range(len(shown)), labels)
    panels[0].set_ylim(max(len(shown), 1) - 0.4, -0.6)
    return figure


def _draw_resource(
    axes: Axes, instance: ContainerInstance, patterns: Sequence[Pattern], resource: int
) -> None:
    limits, weights = (
        instance._limits_by_resource()[resource],
        instance._weights[resource].numbers(),
    )
    if isinstance(instance, BinPackingInstance):
        limits *= len(patterns)
    rooms = [style.coordinate(Fraction(limit)) for limit in limits[: len(patterns)]]
    width = max(rooms, default=0) or 1
    axes.barh(range(len(rooms)), rooms, 0.8, color="#F2F2F2", edgecolor=style.GREY, lw=0.8)
    per_character = width * len(instance._weights) / _CHARACTERS
    for place, pattern in enumerate(patterns):
        spans, colours, left = [], [], 0.0
        for item, count in zip(pattern.items, pattern.counts, strict=True):
            weight = style.coordinate(Fraction(str(weights[item])))
            label = str(weights[item] if instance.names is None else instance.names[item])
            if count > _MOST_PIECES:
                weight, label, count = weight * count, f"{count:,} x {label}", 1
            for _ in range(count):
                spans.append((left, weight))
                colours.append(_COLOURS[item % len(_COLOURS)])
                _label(axes, label, left + weight / 2, place, int(weight / per_character))
                left += weight
        axes.broken_barh(spans, (place - 0.36, 0.72), facecolors=colours, edgecolor="white")
    axes.set(xlim=(0, 1.01 * width), xlabel=_heading(instance, resource))
    axes.xaxis.label.set_parse_math(False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _label(axes: Axes, text: str, x: float, y: float, room: int) -> None:
    """A name is cut to the room in its piece, and is never read as a formula."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > room:
        text = text[: room - 1] + "…" if room > 4 and not text[0].isdigit() else ""
    if text:
        axes.text(x, y, text, ha="center", va="center", size=8, parse_math=False)


def _heading(instance: ContainerInstance, resource: int) -> str:
    headings = () if instance.source is None else instance.source.roles.get("weight", ())
    if len(headings) == len(instance._weights):
        return headings[resource]
    return "weight" if len(instance._weights) == 1 else f"weight {resource + 1}"
