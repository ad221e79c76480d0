"""Flags that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import click

from knapcore.errors import OptionError
from knapcore.model.options import METHODS
from knapcore.readers.options import Capacity, ReadOptions

Command = TypeVar("Command", bound=Callable[..., Any])

method_flag = click.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    help="paper is the 2012 method, which is far slower.",
)
time_limit_flag = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop after this long."
)


def _column_flag(role: str, description: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(f"--{role}-column", metavar="COLUMN", help=description, **settings)


_READING: list[Callable[[Any], Any]] = [
    click.option(
        "-c",
        "--capacity",
        multiple=True,
        metavar="[COLUMN=]AMOUNT",
        help="The limit on the weight. Repeat it for several knapsacks, or as "
        "-c weight=50 -c volume=8 for several resources.",
    ),
    click.option("--max-items", type=int, metavar="K", help="Choose at most K items."),
    _column_flag("profit", "By name or by number from 1.  [usually: profit, value]"),
    _column_flag("weight", "One for each resource.  [usually: weight, cost, size]", multiple=True),
    _column_flag("name", "What the items are called.  [usually: name]"),
    _column_flag("copies", "How many there are of each, or none.  [usually: quantity]"),
    _column_flag("group", "Choose at most one of each group, or none.  [usually: group]"),
    _column_flag("class", "Maximise the least profit of any class, or none."),
    click.option("--totals", type=click.Choice(["skip", "keep"]), help="For a row like totals."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The file's decimal mark."),
    click.option("--separator", metavar="CHARACTER", help="Between cells; also tab or space."),
    click.option("--encoding", metavar="NAME", help="Of a file that is not Unicode: cp1251, say."),
    click.option("--sheet", metavar="NAME", help="Of a workbook with several tables."),
    click.option(
        "--index",
        type=int,
        metavar="I",
        help="Only this instance, from 0, of a file with several.",
    ),
]


def reading_flags(command: Command) -> Command:
    """Add the options of `read`."""
    for flag in reversed(_READING):
        command = flag(command)
    return command


def take_read_options(flags: dict[str, Any]) -> ReadOptions:
    """Remove the options of `read_all` from a command's flags."""
    options = {name: flags.pop(name) for name in ReadOptions.__annotations__}
    options["capacity"] = _capacity(options["capacity"])
    options["weight_column"] = options["weight_column"] or None
    return cast("ReadOptions", options)


def _capacity(given: Sequence[str]) -> Capacity:
    if not any("=" in text for text in given):
        return given
    by_column = {column: amount for column, _, amount in (text.rpartition("=") for text in given)}
    if "" in by_column or len(by_column) < len(given):
        raise OptionError("give each --capacity a column of its own, as in weight=50, or none")
    return by_column
