"""The flags and the run of a search, which `solve` and `frontier` share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from knapcore.cli.command import Task, all_of, flag
from knapcore.cli.exits import Exit
from knapcore.cli.flags import method_flag, time_limit_flag
from knapcore.cli.live import search_progress
from knapcore.cli.report import overall_status
from knapcore.cli.terminal import say
from knapcore.errors import KnapcoreError, SolveInterrupted
from knapcore.model.result import Result

TARGET = click.Path(dir_okay=False, readable=False, writable=True, path_type=Path)


def _share(text: str) -> float:
    try:
        return float(f"{text[:-1]}e-2" if text.endswith("%") else text)
    except ValueError:
        raise ValueError(f"{text!r} is neither a number nor a percentage.") from None


search_flags = all_of(
    time_limit_flag,
    flag(Task.SEARCH, "--gap", type=_share, metavar="SHARE", help="Stop at this gap: 0.01 or 1%."),
    flag(Task.SEARCH, "--memory-limit", metavar="SIZE", help="For the search, such as 2GB."),
    flag(Task.SEARCH, "--threads", type=int, metavar="N", help="Use at most N cores."),
    flag(Task.SEARCH, "--backend", default="auto", metavar="NAME", help="See `knapcore backends`."),
    flag(
        Task.SEARCH,
        "--threshold",
        type=int,
        metavar="NODES",
        help="A longer list runs on the backend, a shorter one on the host.  [default: 5000 for a "
        "named backend, else by measured speed]",
    ),
    method_flag,
    flag(Task.OUTPUT, "--json", "as_json", is_flag=True, help="Print the result as JSON."),
    flag(
        Task.OUTPUT,
        "-o",
        "--output",
        type=TARGET,
        help="Also write a .csv, .xlsx or .json(l) file.",
    ),
)


def run_search(
    search: Callable[..., Any], options: dict[str, Any], *, plotted: bool = False
) -> tuple[list[Result], Exit]:
    """Call `search` with the options that were given. It returns a result, or a list of them.

    Returns the results, or those so far if it was cut off, and the exit code.
    """
    given = {name: value for name, value in options.items() if value is not None}
    try:
        with search_progress() as progress:
            if progress is None and plotted:  # The bounds are logged finely only for an observer.
                progress = _ignore
            found = search(progress=progress, **given)
    except SolveInterrupted as interruption:
        return _so_far(interruption), Exit.INTERRUPTED
    except KnapcoreError as error:  # A lost device or cluster leaves the best solution behind.
        if not _so_far(error):
            raise
        say(str(error))
        return _so_far(error), Exit.FAILED
    results = found if isinstance(found, list) else [found]
    return results, Exit.of_status(overall_status(results))


def _so_far(error: BaseException) -> list[Result]:
    results = getattr(error, "results", None) or [getattr(error, "result", None)]
    return [result for result in results if result is not None]


def _ignore(_: object) -> None:
    pass
