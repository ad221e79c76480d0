"""Flags that several commands share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, cast

import click

from knapcore.cli.command import Decorator, Task, all_of, flag
from knapcore.errors import InstanceError, OptionError
from knapcore.model import AnyInstance
from knapcore.model.options import METHODS
from knapcore.readers.formats import InstanceFile
from knapcore.readers.options import ReadOptions


def number(given: object) -> int | Decimal:
    """The type of a flag for an exact number."""
    if not re.fullmatch(r"\d{1,1000}(\.\d{1,1000})?", text := str(given)):
        raise ValueError(f"{text!r} is no number like 12 or 0.5.")
    return Decimal(text) if "." in text else int(text)


method_flag = flag(
    Task.SEARCH,
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    help="paper is the 2012 method, which is far slower.",
)
time_limit_flag = flag(
    Task.SEARCH, "--time-limit", type=float, metavar="SECONDS", help="Stop after this long."
)
index_flag = flag(
    Task.FILE, "--index", type=int, metavar="I", help="Of a file's instances only this, from 0."
)


def _column(role: str, description: str, **settings: Any) -> Decorator:
    return flag(Task.COLUMNS, f"--{role}-column", metavar="COLUMN", help=description, **settings)


def _rule(name: str, form: str, description: str) -> Decorator:
    return flag(Task.RULES, name, multiple=True, metavar=form, help=description)


def _second_table(name: str, description: str) -> Decorator:
    return flag(Task.CONTAINERS, name, metavar="FILE", help=description)


def _file_choice(name: str, choices: Sequence[str], description: str) -> Decorator:
    return flag(Task.FILE, name, type=click.Choice(choices), help=description)


#: The options of `read`.
reading_flags = all_of(
    flag(
        Task.PROBLEM,
        "-c",
        "--capacity",
        multiple=True,
        metavar="[COLUMN=]AMOUNT",
        help="The limit on the weight. Repeat it for several knapsacks, or as "
        "-c weight=50 -c volume=8 for several resources.",
    ),
    flag(Task.PROBLEM, "--max-items", type=int, metavar="K", help="Choose at most K items."),
    flag(Task.PROBLEM, "--minimize", is_flag=True, help="Find the least total, not the greatest."),
    flag(Task.CONTAINERS, "--bin-packing", is_flag=True, help="Pack all into the fewest bins."),
    _second_table("--stock", "Pack all into the cheapest bins from this table."),
    _second_table("--knapsacks", "Fill the knapsacks of this table."),
    _second_table("--payments", "Match the items to the amounts of this table."),
    _second_table("--machines", "Give each item to a machine of this table."),
    flag(Task.CONTAINERS, "--parts", type=int, metavar="K", help="Split all evenly into K parts."),
    flag(Task.CONTAINERS, "--spacing", "--kerf", metavar="AMOUNT", help="Between two pieces."),
    flag(Task.CONTAINERS, "--tolerance", metavar="AMOUNT", help="How far a payment may be off."),
    _rule(
        "--count",
        "[COLUMN[:LABEL]=]RANGE",
        "How many items: 9 in all, team=..4 for each team, position:RB=2..3 for one label.",
    ),
    _rule(
        "--total",
        "COLUMN[/BY[:LABEL]]=RANGE",
        "A column's sum: protein=120.., amount=1700, or salary/club=..20000 for each club.",
    ),
    _rule(
        "--slot",
        "SLOT[:LABELS]=N[xFACTOR]",
        "Places to fill: PG=1, FLEX:RB/WR=2, or CPT:*=1x1.5 for anyone at 1.5 times.",
    ),
    _rule("--bonus", "NAME,NAME=VALUE", "Added if both are chosen."),
    _rule("--requires", "NAME=NAME,...", "The first only with one of the others."),
    _rule("--include", "NAME", "This item must be chosen."),
    _rule("--exclude", "NAME", "This item must not be."),
    _column("profit", "What is maximised.  [usually: profit, value]"),
    _column("weight", "One per resource.  [usually: weight, cost, size]", multiple=True),
    _column("name", "What the items are called.  [usually: name]"),
    _column("copies", "How many there are of each.  [usually: quantity]"),
    _column("group", "Choose at most one of each.  [usually: group]"),
    _column("class", "Maximise the least profit of any class."),
    _column("include", "Marks the items that must be chosen."),
    _column("exclude", "Marks the items that must not be."),
    _column("requires", "Names the items that each one needs."),
    _column("conflicts", "Names the items that each one rules out."),
    _column("slots", "The positions that each can fill.  [usually: position]"),
    _column("ignore", "Plays no part.", multiple=True),
    flag(Task.FILE, "--sheet", metavar="NAME", help="Of a workbook with several tables."),
    _file_choice("--bad-rows", ["skip", "stop"], "What to do at a faulty row.  [default: stop]"),
    _file_choice("--totals", ["skip", "keep"], "What to do with a row that looks like totals."),
    _file_choice("--hidden-rows", ["skip", "keep"], "What to do with those of a workbook."),
    _file_choice("--decimal", [".", ","], "The file's decimal mark."),
    flag(Task.FILE, "--separator", metavar="CHARACTER", help="Between cells; also tab or space."),
    flag(Task.FILE, "--encoding", metavar="NAME", help="If it is not Unicode: cp1251, say."),
    _file_choice("--order", ["pw", "wp"], "Of profit and weight, in a file of bare numbers."),
)
_READING_NAMES = [str(each.name) for each in click.command()(reading_flags(lambda: None)).params]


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
