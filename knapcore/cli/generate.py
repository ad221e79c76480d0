"""`knapcore generate`."""

from __future__ import annotations

from difflib import get_close_matches
from pathlib import Path

import click

from knapcore import generate as families
from knapcore.cli.command import Command
from knapcore.cli.files import check_target, write_lines
from knapcore.cli.terminal import show
from knapcore.errors import OptionError
from knapcore.readers.messages import quoted
from knapcore.writers.instances import WRITERS, formats_for

_EPILOG = "\b\nFamilies, with R for --max-weight:\n" + "\n".join(
    f"  {name:<30} {description}" for name, description in families.FAMILIES.items()
)


@click.command(cls=Command, epilog=_EPILOG)
@click.argument("family")
@click.option("-n", "--size", type=int, help="The number of items.  [default: as is usual]")
@click.option("--seed", type=int, default=0, show_default=True, help="Picks the random draw.")
@click.option("--max-weight", type=int, metavar="R", help="The range of the weights.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(WRITERS)),
    help="[default: by the file's ending, else the first of these that can hold the problem]",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, readable=False, writable=True, path_type=Path),
    help="Write to this file instead of standard output.",
)
def generate(
    family: str,
    size: int | None,
    seed: int,
    max_weight: int | None,
    form: str | None,
    output: Path | None,
) -> None:
    """Write a random instance of FAMILY. The same arguments give the same file everywhere."""
    if output is not None:
        check_target(output, "--output", (), ())
        if form is None and output.suffix[1:].lower() in WRITERS:
            form = output.suffix[1:].lower()
    if family not in families.FAMILIES:
        near = get_close_matches(family, families.FAMILIES, 1)
        advice = f'Did you mean "{near[0]}"?' if near else "`knapcore generate --help` lists them"
        raise OptionError(f"there is no family {quoted(family)}. {advice}")
    size = families.usual_size(family) if size is None else size
    instance = families.generate(family, size, seed=seed, max_weight=max_weight)
    forms = formats_for(instance)
    if form not in (None, *forms):
        raise OptionError(f"the format {form} cannot hold {family}: use {' or '.join(forms)}")
    lines = WRITERS[form or forms[0]](instance)
    if output is None:
        show(lines)
    else:
        write_lines(output, lines)
