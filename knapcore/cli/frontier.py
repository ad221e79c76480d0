"""`knapcore frontier`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import click

import knapcore
from knapcore.cli.command import Command, Task, flag
from knapcore.cli.exits import leave
from knapcore.cli.flags import index_flag, number, read_one, reading_flags, take_read_options
from knapcore.cli.outputs import Outputs
from knapcore.cli.search import TARGET, run_search, search_flags
from knapcore.errors import OptionError
from knapcore.exact.units import Number
from knapcore.model import AnyInstance
from knapcore.writers.text import number_text

_EXAMPLES = {
    "What a budget of up to 3000 buys": "projects.csv --low 2000 --high 3000",
    "What more risk buys, in 10 steps": "projects.csv -c 3000 --rule risk --high 90 --points 10",
}


@click.command(cls=Command, examples=_EXAMPLES.items())
@click.argument("file")
@click.option("--low", type=number, default="0", show_default=True, help="The least capacity.")
@click.option("--high", type=number, required=True, help="The greatest capacity.")
@click.option(
    "--resource",
    type=click.IntRange(min=0),
    metavar="I",
    help="Of several resources the one to vary, from 0. The others keep their capacities.",
)
@click.option("--rule", metavar="COLUMN", help="Vary the limit on this column's total instead.")
@click.option(
    "--points", type=click.IntRange(min=1), metavar="N", help="Only N limits, evenly spread."
)
@reading_flags
@index_flag
@search_flags
@flag(Task.OUTPUT, "--plot", type=TARGET, help="Draw the frontier: .png, .svg or .pdf.")
def frontier(file: str, low: Number, high: Number, index: int | None, **flags: Any) -> None:
    """Show what more capacity would buy.

    It lists the optimum at --low, and each capacity up to --high at which the optimum improves.
    FILE, the other flags and the exit codes are as for `knapcore solve`.
    """
    reading = take_read_options(flags)
    axis: dict[str, Any] = {key: flags.pop(key) for key in ("resource", "rule", "points")}
    if axis["resource"] is axis["rule"] is None:
        reading.setdefault("capacity", number_text(high))
    outputs = Outputs(flags.pop("as_json"), flags.pop("output"), flags.pop("plot"))
    outputs.check([file])
    instance = read_one(file, reading, index)
    if not isinstance(instance, knapcore.Instance | knapcore.SharingInstance):
        raise OptionError("a frontier varies one capacity, so it takes no knapsacks or bins")
    if axis["rule"] is not None:
        if (name := _rule_named(instance, axis["rule"])) is None:
            totals = [
                *cast("Sequence[str]", reading.get("total", ())),
                f"{axis['rule']}=..{number_text(high)}",
            ]
            instance = read_one(file, reading | {"total": totals}, index)
            assert isinstance(instance, knapcore.Instance)
            name = _rule_named(instance, axis["rule"]) or instance.rules[-1].name
        axis["rule"] = name
    axis["resource"] = axis["resource"] or 0
    search = partial(knapcore.frontier, instance, low, high, **axis)
    results, code = run_search(search, flags)
    outputs.deliver_frontier(instance, results)
    leave(code)


def _rule_named(instance: AnyInstance, given: str) -> str | None:
    """The name of the rule that is called so, or that is on the total of this column."""
    names = [str(rule.name) for rule in getattr(instance, "rules", ())]
    return next(
        (
            n
            for n in names
            if given.casefold()
            in (n.casefold(), re.split("[=<>]", n)[0].casefold().removeprefix("total "))
        ),
        None,
    )
