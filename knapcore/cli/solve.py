"""`knapcore solve`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Any

import click

from knapcore import solver
from knapcore.cli.exits import Exit, leave
from knapcore.cli.export import csv_lines, json_text
from knapcore.cli.files import atomic, check_target, write_lines
from knapcore.cli.flags import method_flag, reading_flags, take_read_options, time_limit_flag
from knapcore.cli.live import search_progress
from knapcore.cli.report import chosen_columns, report_lines
from knapcore.cli.terminal import show
from knapcore.errors import KnapcoreError, OptionError, SolveInterrupted
from knapcore.instance import AnyInstance
from knapcore.readers.formats import InstanceFile
from knapcore.result import Result

_TARGET = click.Path(dir_okay=False, readable=False, writable=True, path_type=Path)
_CONNECT_SECONDS = 10


def _share(text: str) -> float:
    try:
        return float(f"{text[:-1]}e-2" if text.endswith("%") else text)
    except ValueError:
        raise ValueError(f"{text!r} is neither a number nor a percentage.") from None


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@reading_flags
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
@click.option(
    "--gap", type=_share, metavar="SHARE", help="Stop this close to the best: 0.01 or 1%."
)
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
        _require("matplotlib", "--plot", "plot")
    first = InstanceFile(files[0], reading) if len(files) == 1 else None
    if first is not None and (len(first) == 1 or index is not None):
        instance = first.instance(index or 0)
        del first  # The text of a large file takes more memory than its instance.
        with _cluster(scheduler) as client:
            result = _solve_one(instance, {**options, "client": client}, plot is not None)
        _deliver(instance, result, as_json, output, plot, options["threshold"])
        leave(Exit.of_status(result.status))

    from knapcore.cli import batch

    if plot is not None:
        raise OptionError("--plot draws one search: give one file, and --index if it holds several")
    jobs = batch.jobs_of(first, index) if first else batch.read_jobs(files, reading, index)
    with _cluster(scheduler) as client:
        leave(batch.solve_jobs(jobs, {**options, "client": client}, output))


def _require(module: str, option: str, extra: str) -> None:
    if find_spec(module) is None:
        raise KnapcoreError(f'{option} needs {module}: install it with the extra "{extra}"')


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    _require("distributed", "--scheduler", "cluster")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise OptionError(f"--scheduler {address}: {error}") from error
    except OSError as error:
        raise KnapcoreError(f"--scheduler {address}: no scheduler answers there") from error
    with client:
        yield client


def _solve_one(instance: AnyInstance, options: dict[str, Any], plotted: bool) -> Result:
    with search_progress() as progress:
        if progress is None and plotted:  # The bounds are logged finely only for an observer.
            progress = _ignore
        try:
            return solver.solve(instance, progress=progress, **options)
        except SolveInterrupted as interruption:
            return interruption.result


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
