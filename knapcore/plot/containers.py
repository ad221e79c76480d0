"""A picture of filled containers: a bar for each knapsack, or for each way to fill a bin."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any
from unicodedata import east_asian_width

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.contents import distinct_patterns
from knapcore.model.patterns import Pattern
from knapcore.model.result import Result
from knapcore.plot import style
from knapcore.plot.lettering import Lettering
from knapcore.writers.chosen import place_heading
from knapcore.writers.plan import container_of

_COLOURS = (style.SKY, style.ORANGE, "#5FC9A5", style.YELLOW, style.PINK, "#F0955A", "#9AA8E0")
#: Each sort of item in the legend has its own look. Those that take the least room share one.
_LOOKS = [(colour, hatch) for hatch in ("", "//") for colour in _COLOURS]
_OTHERS = ("#C4C4C4", "")
_FREE: dict[str, Any] = {"facecolor": "#F7F7F7", "edgecolor": style.GREY, "lw": 0.8}
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center", "size": 8}
_LEGEND_COLUMNS, _LEGEND_LETTERS = 4, 24
_MOST_BARS = 60
#: More copies of one item in a container are drawn as one piece.
_MOST_PIECES = 40
#: About how many characters fit across the picture.
_CHARACTERS = 110


def containers_figure(instance: ContainerInstance, result: Result) -> Figure:
    """Draw the bins, knapsacks or parts of a result, for each resource.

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
    key = _Key(instance, shown)
    legend_rows = -(-len(key.handles()) // _LEGEND_COLUMNS)
    figure = style.new_figure(1.4 + 0.32 * max(len(shown), 2) + 0.2 * legend_rows)
    panels = figure.subplots(1, len(instance._weights), sharey=True, squeeze=False)[0]
    title = style.outcome(
        result, ("Cost" if instance._containers else "Bins:") if is_bins else "Value"
    )
    if len(shown) < len(patterns):
        noun = "patterns" if is_bins else "knapsacks"
        title += f", the first {len(shown)} of {len(patterns):,} {noun}"
    figure.suptitle(title, x=0.01, ha="left")
    for resource, axes in enumerate(panels):
        _draw_resource(axes, instance, shown, resource, key)
    labels = [_bar_label(instance, *each, key.lettering) for each in enumerate(shown)]
    panels[0].set_yticks(range(len(shown)), labels, **key.lettering.style)
    panels[0].set_ylim(max(len(shown), 1) - 0.4, -0.6)
    legend = figure.legend(
        handles=key.handles(), loc="outside lower left", ncols=_LEGEND_COLUMNS, frameon=False
    )
    for text in legend.get_texts():
        text.set(size=9, **key.lettering.style)
    return figure


def _bar_label(
    instance: ContainerInstance, place: int, pattern: Pattern, lettering: Lettering
) -> str:
    is_bin, plain = isinstance(instance, BinPackingInstance), f"{place_heading(instance)} {place}"
    if not instance._containers:
        return f"{pattern.repeats:,} bin{'s' * (pattern.repeats > 1)}" if is_bin else plain
    container = container_of(instance, pattern)
    plain = str(container._most[0]) if is_bin else plain
    name = lettering.legible(plain if container.name is None else str(container.name), plain)
    return f"{pattern.repeats:,} x " * is_bin + _cut(name, _LEGEND_LETTERS)


class _Key:
    """What each item is called in the picture, and how it looks. Equal items are one sort."""

    def __init__(self, instance: ContainerInstance, patterns: Sequence[Pattern]) -> None:
        weights, names = [column.numbers() for column in instance._weights], instance.names
        items = sorted({item for pattern in patterns for item in pattern.items})
        headings = [_heading(instance, resource) for resource in range(len(weights))]
        headings += [str(container.name) for container in instance._containers or ()]
        self.lettering = Lettering([*headings, *(str(names[item]) for item in items if names)])
        self.names, self._sorts = {}, {}
        for item in items:
            size = (
                f"item {item}"
                if instance._stride
                else " / ".join(str(row[item]) for row in weights)
            )
            name = self.lettering.legible(str(names[item]), f"item {item}") if names else None
            self.names[item], self._sorts[item] = name, (name, size)
        room: Counter[tuple[str | None, str]] = Counter()
        for pattern in patterns:
            for item, count in zip(pattern.items, pattern.counts, strict=True):
                room[self._sorts[item]] += count * int(instance._weights[0].integers[item])
        self._looks = dict(zip((sort for sort, _ in room.most_common()), _LOOKS, strict=False))
        self._others = len(room) - len(self._looks)

    def look(self, item: int) -> dict[str, Any]:
        return _filled(*self._looks.get(self._sorts[item], _OTHERS))

    def handles(self) -> list[Patch]:
        entries = [
            (size if name is None else f"{_cut(name, _LEGEND_LETTERS - len(size))} ({size})", look)
            for (name, size), look in self._looks.items()
        ]
        if self._others:
            entries.append((f"{self._others:,} more", _OTHERS))
        # Matplotlib leaves out a label that begins with an underscore.
        patches = [Patch(label=f" {label}", **_filled(*look)) for label, look in entries]
        return [*patches, Patch(label=" free", **_FREE)]


def _filled(colour: str, hatch: str) -> dict[str, Any]:
    return {"facecolor": colour, "hatch": hatch, "edgecolor": "white"}


def _draw_resource(
    axes: Axes, instance: ContainerInstance, patterns: Sequence[Pattern], resource: int, key: _Key
) -> None:
    if instance._limits:
        limits = [container_of(instance, p, k)._most[resource] for k, p in enumerate(patterns)]
    else:  # The parts of a split are as long as the heaviest.
        limits = (
            [max(Fraction(str(p.weight)) for p in patterns)] * len(patterns) if patterns else []
        )
    rooms = [style.coordinate(Fraction(str(limit))) for limit in limits]
    space = style.coordinate(Fraction(instance._spaces[resource] if instance._spaces else 0))
    numbers = instance._weights[resource].numbers()
    width = max(rooms, default=0) or 1
    axes.barh(range(len(rooms)), rooms, 0.8, **_FREE)
    per_character = width * len(instance._weights) / _CHARACTERS
    for place, pattern in enumerate(patterns):
        left, weights = 0.0, numbers[(pattern.container or 0) * instance._stride :]
        for item, count in zip(pattern.items, pattern.counts, strict=True):
            weight = style.coordinate(Fraction(str(weights[item])))
            label = key.names[item] or str(weights[item])
            if count > _MOST_PIECES:
                weight, label, count = (weight + space) * count - space, f"{count:,} x {label}", 1
            spans = [(left + copy * (weight + space), weight) for copy in range(count)]
            axes.broken_barh(spans, (place - 0.36, 0.72), **key.look(item))
            label = _within(label, int(weight / per_character))
            for start, _ in spans if label else ():
                axes.text(start + weight / 2, place, label, **_CENTRED, **key.lettering.style)
            left += count * (weight + space)
    axes.set_xlim(0, 1.01 * width)
    heading = key.lettering.legible(_heading(instance, resource), f"weight {resource + 1}")
    axes.set_xlabel(heading, **key.lettering.style)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _within(label: str, room: int) -> str:
    """A name is cut to the room in its piece. A number is whole or absent."""
    short = _cut(label, room)
    return short if short == label or (room > 4 and not label[0].isdigit()) else ""


def _cut(text: str, room: int) -> str:
    """Chinese, Japanese and Korean letters take the room of two."""
    ends = list(accumulate(2 if east_asian_width(letter) in "WF" else 1 for letter in text))
    if not ends or ends[-1] <= room:
        return text
    return text[: max(bisect_left(ends, room), 1)] + "…"


def _heading(instance: ContainerInstance, resource: int) -> str:
    headings = () if instance.source is None else instance.source.roles.get("weight", ())
    if len(headings) == len(instance._weights):
        return headings[resource]
    return "weight" if len(instance._weights) == 1 else f"weight {resource + 1}"
