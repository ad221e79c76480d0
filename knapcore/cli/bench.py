"""`knapcore bench`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.live import Live
from rich.text import Text

from knapcore.bench import chart
from knapcore.bench.comparison import Announce
from knapcore.bench.contenders import PEERS
from knapcore.bench.presets import load_preset, preset_descriptions
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.cli.command import Command
from knapcore.cli.files import atomic, check_picture, check_target, write_lines
from knapcore.cli.flags import reading_flags, take_read_options
from knapcore.cli.terminal import say
from knapcore.errors import KnapcoreError
from knapcore.generate import CLASSIC, FAMILIES

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_OUTPUT = click.Path(dir_okay=False, writable=True, path_type=Path)
_COUNT = click.IntRange(min=1)
_PRESETS = preset_descriptions()
_EPILOG = "\b\nPresets:\n" + "\n".join(f"  {name:<12} {text}" for name, text in _PRESETS.items())


class _Seconds(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(seconds := super().convert(value, param, ctx)):
            self.fail("nan is not a number of seconds.", param, ctx)
        return seconds


_SECONDS = _Seconds(0, 100_000, min_open=True)


@click.command(cls=Command, epilog=_EPILOG)
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--preset", type=click.Choice(list(_PRESETS)), metavar="NAME", help="See below.")
@click.option(
    "--family",
    "families",
    multiple=True,
    type=click.Choice([*FAMILIES, "classic"]),
    metavar="NAME",
    help="A family of `knapcore generate`, or classic for the 13 classic classes.",
)
@click.option("--size", "sizes", multiple=True, type=_COUNT, help="Items of a generated instance.")
@click.option("--max-weight", "max_weights", multiple=True, type=_COUNT, help="Its weight range.")
@click.option("--seeds", type=_COUNT, help="Draws of each family and size.  [default: 3]")
@click.option("--optima", multiple=True, type=_FILE, help="A CSV file of known values and times.")
@click.option(
    "--only",
    type=click.Choice(["known", "open"]),
    help="Only the instances with, or without, an optimum in that file.",
)
@click.option("--every", type=_COUNT, metavar="K", help="Only every K-th instance, as a sample.")
@click.option("--backend", "backends", multiple=True, metavar="NAME", help="[default: auto]")
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(["auto", "paper"]),
    help="[default: auto]",
)
@click.option(
    "--peer",
    "peers",
    multiple=True,
    type=click.Choice([*PEERS, "none"]),
    metavar="NAME",
    help=f"{', '.join(PEERS)}, or none to drop a preset's.",
)
@click.option(
    "--release",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Also run knapcore from this other checkout.",
)
@click.option("--combo", type=_FILE, help="Also run COMBO, from this shared library.")
@click.option(
    "--published-over",
    type=_SECONDS,
    metavar="SECONDS",
    help="Where COMBO's published time is above this, use it and do not run COMBO.",
)
@click.option("--threads", type=_COUNT, help="For every solver.  [default: all cores]")
@click.option("--time-limit", type=_SECONDS, metavar="SECONDS", help="Per solve.  [default: 10]")
@click.option("--memory-limit", metavar="SIZE", help="For knapcore, such as 8GiB.")
@click.option("--node-cap", type=_COUNT, help="For paper-table: the longest list of a draw.")
@click.option("--top", type=_COUNT, metavar="K", help="For top: how many choices to list.")
@click.option("--max-uses", type=_COUNT, metavar="N", help="For top: the cap on an item's uses.")
@click.option("--journal", type=_OUTPUT, help="For confirm: a CSV file to add to and resume from.")
@click.option("--rounds", type=_COUNT, help="For presets that repeat a run.  [default: 3]")
@click.option("--each", is_flag=True, default=None, help="Also print a line for each instance.")
@click.option("--json", "json_file", type=_OUTPUT, help="Write every measurement to this file.")
@click.option("--plot", type=_OUTPUT, help="Draw the solvers' times into this image.")
@reading_flags
def bench(preset: str | None, json_file: Path | None, plot: Path | None, **chosen: Any) -> None:
    """Time knapcore and other solvers on files, folders or generated instances, and check every
    answer. Options that name a family, size, range, backend, method or peer can be repeated.
    """
    experiment = load_preset(preset)
    settings, report = _settings(experiment.defaults, chosen), Report()
    inputs = [str(path) for path in (*settings.paths, *settings.optima, settings.combo) if path]
    if json_file is not None:
        check_target(json_file, "--json", (), inputs)
    if plot is not None:
        check_picture(plot, inputs)

    try:
        with _status_line() as announce:
            experiment.run(settings, report, announce)
    except KeyboardInterrupt:
        _deliver(report, json_file, plot)
        raise
    _deliver(report, json_file, plot)
    if any(
        entry.solver.startswith("knapcore") and entry.status in ("wrong", "crashed")
        for entry in report.measurements
    ):
        raise KnapcoreError("knapcore crashed or gave a wrong answer: see the table")


def _deliver(report: Report, json_file: Path | None, plot: Path | None) -> None:
    if json_file is not None:  # First, since a closed pipe must not cost the measurements.
        write_lines(json_file, [json.dumps(report.to_dict(), indent=1)])
    report.show(Console(highlight=False))
    if plot is not None and report.measurements:
        with atomic(plot) as file:
            chart.draw(report.measurements, file, plot.suffix[1:].lower())
    elif plot is not None:
        say("this run compared no solvers, so there is no plot")


def _settings(defaults: dict[str, Any], chosen: dict[str, Any]) -> Settings:
    chosen["reading"] = take_read_options(chosen)
    given = {name: value for name, value in chosen.items() if value not in (None, ())}
    if given.get("paths"):  # Files take the place of a preset's families.
        given.setdefault("families", ())
    if "families" in given:
        names = (CLASSIC if name == "classic" else (name,) for name in given["families"])
        given["families"] = tuple(dict.fromkeys(name for group in names for name in group))
    if "peers" in given:
        given["peers"] = tuple(name for name in given["peers"] if name != "none")
    return Settings(**defaults | given)


@contextmanager
def _status_line() -> Iterator[Announce]:
    """One line on a terminal. It has no animation, whose thread would take the solvers' time."""
    live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)
    with live if live.console.is_terminal else nullcontext():
        yield lambda message: live.update(Text(message), refresh=True)
