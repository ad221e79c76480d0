"""`knapcore solve`."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Any

import click

from knapcore import solver
from knapcore.cli.exits import Exit, leave
from knapcore.cli.export import csv_lines, json_text
from knapcore.cli.files import atomic, check_target, write_lines
from knapcore.cli.flags import (
    index_flag,
    method_flag,
    reading_flags,
    take_read_options,
    time_limit_flag,
)
from knapcore.cli.live import search_progress
from knapcore.cli.report import chosen_columns, report_lines
from knapcore.cli.terminal import say, show
from knapcore.cluster import ClusterError, connect
from knapcore.errors import KnapcoreError, OptionError, SolveInterrupted
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.readers.formats import InstanceFile

_TARGET = click.Path(dir_okay=False, readable=False, writable=True, path_type=Path)


def _share(text: str) -> float:
    try:
        return float(f"{text[:-1]}e-2" if text.endswith("%") else text)
    except ValueError:
        raise ValueError(f"{text!r} is neither a number nor a percentage.") from None


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@reading_flags
@index_flag
@click.option("--backend", default="auto", metavar="NAME", help="See `knapcore backends`.")
@method_flag
@click.option(
    "--threshold",
    type=int,
    default=solver.THRESHOLD,
    metavar="NODES",
    show_default=True,
    help="A longer list runs on the backend, a shorter one on the host.",
)
@time_limit_flag
@click.option("--memory-limit", metavar="SIZE", help="For the search, such as 2GB.")
@click.option("--gap", type=_share, metavar="SHARE", help="Stop at this gap: 0.01 or 1%.")
@click.option("--threads", type=int, metavar="N", help="Use at most N cores.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("-o", "--output", type=_TARGET, help="Also write a .csv, .json or .jsonl file.")
@click.option("--plot", type=_TARGET, help="Draw the search in a .png, .svg or .pdf file.")
def solve(
    files: tuple[str, ...],
    index: int | None,
    scheduler: str | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Find the best choice of items, and prove it.

    FILE is a table (CSV, TSV, xlsx), JSON or a benchmark format, or - for standard input.
    Several files, or a file with several instances, give a line of JSON for each instance.

    The exit code is 0 if the answer is proved, 3 if a limit stopped the search, 130 after
    Ctrl-C, 2 for bad input and 1 for any other failure.
    """
    reading = take_read_options(options)
    if output is not None:
        check_target(output, "--output", (".csv", ".json", ".jsonl"), files)
    if plot is not None:
        check_target(plot, "--plot", (".png", ".svg", ".pdf"), files)
        if find_spec("matplotlib") is None:
            raise KnapcoreError('--plot needs matplotlib: pip install "knapcore[plot]"')
    first = InstanceFile(files[0], reading) if len(files) == 1 else None
    if first is not None and (len(first) == 1 or index is not None):
        instance = first.instance(index or 0)
        del first  # The text of a large file takes more memory than its instance.
        with connect(scheduler) as client:
            result, code = _solve_one(instance, client, options, plotted=plot is not None)
        _deliver(instance, result, as_json, output, plot, options["threshold"])
        leave(code)

    from knapcore.cli import batch

    if plot is not None:
        raise OptionError("--plot draws one search: give one file, and --index if it holds several")
    jobs = batch.jobs_of(first, index) if first else batch.read_jobs(files, reading, index)
    with connect(scheduler) as client:
        code = batch.solve_jobs(jobs, client, options, output)
    leave(code)


def _solve_one(
    instance: AnyInstance, client: Any, options: dict[str, Any], *, plotted: bool
) -> tuple[Result, Exit]:
    """The result, or the best so far if the solve was cut off, and the exit code."""
    try:
        with search_progress() as progress:
            if progress is None and plotted:  # The bounds are logged finely only for an observer.
                progress = _ignore
            result = solver.solve(instance, progress=progress, client=client, **options)
    except SolveInterrupted as interruption:
        return interruption.result, Exit.INTERRUPTED
    except ClusterError as error:
        if error.result is None:
            raise
        say(str(error))
        return error.result, Exit.FAILED
    return result, Exit.of_status(result.status)


def _ignore(_: object) -> None:
    pass


def _deliver(
    instance: AnyInstance,
    result: Result,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    threshold: int,
) -> None:
    """Print, write and draw. A failure of one does not keep the answer from the others."""
    with ExitStack() as later:
        if plot is not None:
            later.callback(_draw, result, plot, threshold)
        if output is not None:
            later.callback(_write, instance, result, output)
        if as_json:
            show([json_text(result.to_dict())])
        else:
            show(report_lines(instance, result, screen=sys.stdout.isatty()))


def _write(instance: AnyInstance, result: Result, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        columns = chosen_columns(instance, result)
        write_lines(path, csv_lines(chain([list(columns)], zip(*columns.values(), strict=True))))
    else:
        write_lines(path, [json_text(result.to_dict())])


def _draw(result: Result, path: Path, threshold: int) -> None:
    from knapcore.plot import search_figure

    with atomic(path) as file:
        search_figure(result, threshold=threshold).savefig(file, format=path.suffix[1:].lower())
