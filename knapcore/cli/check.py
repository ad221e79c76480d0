"""`knapcore check`."""

from __future__ import annotations

from typing import Any

import click

from knapcore.cli.command import Command
from knapcore.cli.exits import Exit, leave
from knapcore.cli.flags import (
    index_flag,
    method_flag,
    reading_flags,
    take_read_options,
    time_limit_flag,
)
from knapcore.cli.terminal import say, show
from knapcore.interface.registry import backend_names
from knapcore.lockstep import CrossCheck, cross_check
from knapcore.readers.formats import InstanceFile
from knapcore.writers.text import printable


@click.command(cls=Command)
@click.argument("file")
@reading_flags
@index_flag
@click.option(
    "--backend",
    "backends",
    multiple=True,
    metavar="NAME",
    help="Compare this with the reference; repeat it for more.  [default: all that can run]",
)
@method_flag
@time_limit_flag
def check(
    file: str,
    index: int | None,
    backends: tuple[str, ...],
    method: str,
    time_limit: float | None,
    **flags: Any,
) -> None:
    """Solve FILE on all backends in lock step, and report where they first differ.

    The exit code is 0 if they agree to the end, 3 if they agree until a limit stops the search,
    and 1 if they differ.
    """
    instances = InstanceFile(file, take_read_options(flags))
    indices = range(len(instances)) if index is None else [index]
    code, steps, ran = Exit.PROVED, 0, set[str]()
    for place in indices:
        instance = instances.instance(place)
        report = cross_check(instance, backends or None, method=method, time_limit=time_limit)
        show([printable(f"instance {place}: " * (len(indices) > 1) + _verdict(report))])
        if report.status is None:
            leave(Exit.FAILED)
        if report.status not in ("optimal", "infeasible"):
            code = Exit.of_status(report.status)
        steps += report.steps
        ran.update(report.backends)
    if not backends and (absent := [name for name in backend_names() if name not in ran]):
        say(f"not compared: {', '.join(absent)}. `knapcore backends` says why")
    if not steps:
        say("no step ran, so nothing was compared. Try a harder instance, or --method paper")
    leave(code)


def _verdict(report: CrossCheck) -> str:
    if not report.agree:
        return f"the backends differ at {report.difference}"
    return str(report) if report.status == "optimal" else f"{report}, and ended in {report.status}"
