"""A run as a picture: how many instances each solver proves within a given time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO

from knapcore.bench.runner import Measurement


def draw(measurements: Sequence[Measurement], file: BinaryIO, image_format: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter, MaxNLocator

    curves: dict[str, list[float]] = {}
    published = set()
    for entry in measurements:
        times = curves.setdefault(entry.solver, [])
        if entry.proved:
            times.append(entry.seconds)
        elif entry.solver == "combo" and entry.published_seconds is not None:
            times.append(entry.published_seconds)
            published.add(entry.solver)
    instances = max(sum(entry.solver == solver for entry in measurements) for solver in curves)
    longest = max(max(entry.seconds, entry.published_seconds or 0) for entry in measurements)

    figure = Figure(figsize=(7.5, 4.2), dpi=120, layout="constrained")
    axes = figure.add_subplot()
    for solver, times in curves.items():
        steps = [min(times, default=longest), *sorted(times), 1.5 * longest]
        label = (
            f"{solver} (published times where it did not finish)" if solver in published else solver
        )
        axes.step(steps, [*range(len(times) + 1), len(times)], where="post", label=label, lw=2)
    axes.set(
        xscale="log",
        xlabel="Time for one instance",
        ylabel=f"Instances proved within that time, of {instances}",
        ylim=(0, instances * 1.03),
    )
    axes.xaxis.set_major_formatter(EngFormatter(unit="s"))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(file, format=image_format)
