"""`knapcore export`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from knapcore.cli.command import Command
from knapcore.cli.files import check_target, write_lines
from knapcore.cli.flags import index_flag, read_one, reading_flags, take_read_options
from knapcore.cli.layout import source_lines
from knapcore.cli.search import TARGET
from knapcore.cli.terminal import say, show
from knapcore.writers.programs import PROGRAM_WRITERS


@click.command(cls=Command)
@click.argument("file")
@click.option("-o", "--output", type=TARGET, help="Write to this file instead of standard output.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(PROGRAM_WRITERS)),
    help="[default: by the file's ending, else lp]",
)
@reading_flags
@index_flag
def export(
    file: str, output: Path | None, form: str | None, index: int | None, **flags: Any
) -> None:
    """Write FILE as an integer program in LP or MPS format, for another solver to check.

    FILE and the flags that say how to read it are as for `knapcore solve`.
    """
    if output is not None:
        check_target(output, "--output", () if form else (".lp", ".mps"), [file])
        form = form or output.suffix[1:].lower()
    instance = read_one(file, take_read_options(flags), index)
    for line in filter(None, source_lines(instance)):
        say(line)
    lines = PROGRAM_WRITERS[form or "lp"](instance)
    if output is None:
        show(lines)
    else:
        write_lines(output, lines)
