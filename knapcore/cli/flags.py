"""Flags that several commands share."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any, TypeVar, cast

import click

from knapcore.errors import InstanceError, OptionError
from knapcore.model import AnyInstance
from knapcore.model.options import METHODS
from knapcore.readers.formats import InstanceFile
from knapcore.readers.options import ReadOptions

Command = TypeVar("Command", bound=Callable[..., Any])


def number(given: object) -> int | Decimal:
    """The type of a flag for an exact number."""
    if not re.fullmatch(r"\d{1,1000}(\.\d{1,1000})?", text := str(given)):
        raise ValueError(f"{text!r} is no number like 12 or 0.5.")
    return Decimal(text) if "." in text else int(text)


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


index_flag = click.option(
    "--index", type=int, metavar="I", help="Only this instance, from 0, of a file with several."
)


def all_of(*flags: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """One decorator that adds these flags, in this order."""
    return lambda command: reduce(lambda inner, flag: flag(inner), reversed(flags), command)


#: The options of `read`.
reading_flags = all_of(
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
    click.option("--minimize", is_flag=True, help="Find the least total instead of the greatest."),
    click.option(
        "--count",
        multiple=True,
        metavar="[COLUMN[:LABEL]=]RANGE",
        help="How many items: 9 in all, team=..4 for each team, position:RB=2..3 for one label.",
    ),
    click.option(
        "--total",
        multiple=True,
        metavar="COLUMN[/BY[:LABEL]]=RANGE",
        help="A column's sum: protein=120.., amount=1700, or salary/club=..20000 for each club.",
    ),
    click.option("--include", multiple=True, metavar="NAME", help="This item must be chosen."),
    click.option("--exclude", multiple=True, metavar="NAME", help="This item must not be."),
    _column_flag("include", "Marks the items that must be chosen, or none."),
    _column_flag("exclude", "Marks the items that must not be, or none."),
    _column_flag("requires", "Names the items that each one needs, or none."),
    _column_flag("conflicts", "Names the items that each one rules out, or none."),
    click.option("--bin-packing", is_flag=True, help="Pack all items into the fewest bins."),
    click.option("--bad-rows", type=click.Choice(["skip", "stop"]), help="[default: stop]"),
    click.option(
        "--order", type=click.Choice(["pw", "wp"]), help="Of profit and weight, in bare numbers."
    ),
    click.option("--totals", type=click.Choice(["skip", "keep"]), help="For a row like totals."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The file's decimal mark."),
    click.option("--separator", metavar="CHARACTER", help="Between cells; also tab or space."),
    click.option("--encoding", metavar="NAME", help="Of a file that is not Unicode: cp1251, say."),
    click.option("--sheet", metavar="NAME", help="Of a workbook with several tables."),
)
_READING_NAMES = [str(flag.name) for flag in click.command()(reading_flags(lambda: None)).params]


def take_read_options(flags: dict[str, Any]) -> ReadOptions:
    """Remove the options of `read_all` from a command's flags, and return those that were given."""
    taken = {name: flags.pop(name) for name in _READING_NAMES}
    taken["capacity"] = _capacity(taken["capacity"])
    given = {
        name: value
        for name, value in taken.items()
        if value is not None and value is not False and value != ()
    }
    return cast("ReadOptions", given)


def read_one(file: str, options: ReadOptions, index: int | None) -> AnyInstance:
    instances = InstanceFile(file, options)
    if index is None and len(instances) > 1:
        raise InstanceError(
            f"{instances.label}: the file holds {len(instances)} instances. Pick one with --index"
        )
    return instances.instance(index or 0)


def _capacity(given: Sequence[str]) -> Any:
    """A column that is named again gives the next knapsack's limit."""
    if not any("=" in text for text in given):
        return given
    by_column: dict[str, list[str]] = {}
    for column, _, amount in (text.rpartition("=") for text in given):
        by_column.setdefault(column, []).append(amount)
    if "" in by_column or len({len(amounts) for amounts in by_column.values()}) > 1:
        raise OptionError(
            "give each --capacity a column, as in weight=50, and each column equally often; or none"
        )
    return {column: each if len(each) > 1 else each[0] for column, each in by_column.items()}
