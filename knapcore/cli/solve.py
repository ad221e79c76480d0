"""`knapcore solve`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import click

import knapcore
from knapcore.cli.command import Command, Task, flag
from knapcore.cli.exits import Exit, leave
from knapcore.cli.flags import index_flag, number, reading_flags, take_read_options
from knapcore.cli.outputs import Outputs
from knapcore.cli.search import TARGET, run_search, search_flags
from knapcore.cli.terminal import show
from knapcore.cluster import connect
from knapcore.errors import OptionError
from knapcore.model import AnyInstance
from knapcore.readers.formats import InstanceFile
from knapcore.writers.text import json_text

_EXAMPLES = {
    "The most value within a budget": "projects.csv -c 2500.50",
    "Two limits, and a workbook of the load": "cargo.csv -c weight=900 -c volume=7.5 -o load.xlsx",
    "The 10 best teams of 5, with at most 2 from a club": (
        "squad.csv -c 30000 --count 5 --count club=..2 --top 10"
    ),
    "The cheapest choice with enough protein": "foods.csv --minimize --total protein=120..",
    "The fewest bars of 6000 to cut all pieces from": "pieces.csv --bin-packing -c 6000",
    "The cheapest stock for them, with a saw of 3": "pieces.csv --stock bars.csv --kerf 3",
    "How a file is understood": "items.xlsx -c 100 --dry-run",
}
_EPILOG = """FILE is a table (CSV, xlsx and others), JSON or a benchmark format, or - for standard
input. Several files, or a file with several instances, give a line of JSON for each instance.

A RANGE is 9, 2..3, ..4 or 120.. With @5 after it, each unit beyond it is allowed and costs 5.

The exit code is 0 if the answer is proved, 4 if there is no solution, 3 if a limit stopped the
search, 130 after Ctrl-C, 2 for bad input and 1 for any other failure.
"""
_COUNT = click.IntRange(min=1)
_LISTING = ("within", "differ_by", "max_uses")


@click.command(cls=Command, examples=_EXAMPLES.items(), epilog=_EPILOG)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@reading_flags
@index_flag
@flag(Task.ANSWERS, "--top", type=_COUNT, metavar="K", help="List the K best choices.")
@flag(
    Task.ANSWERS,
    "--within",
    type=number,
    help="List the choices this near to the optimum; 0 for all optima.",
)
@flag(
    Task.ANSWERS,
    "--differ-by",
    type=_COUNT,
    metavar="D",
    help="Each listed choice differs from all before it in D items or more.",
)
@flag(
    Task.ANSWERS,
    "--max-uses",
    type=_COUNT,
    metavar="N",
    help="No item is in more than N of the listed choices.",
)
@flag(
    Task.ANSWERS,
    "--sensitivity",
    is_flag=True,
    default=None,
    help="For each item, what it costs to force it in or to drop it.",
)
@flag(
    Task.ANSWERS,
    "--tie-break",
    type=click.Choice(["fewest-items", "least-weight", "fewest_items", "least_weight"]),
    metavar="[fewest-items|least-weight]",
    help="Which of several optima to take.",
)
@search_flags
@flag(Task.OUTPUT, "--plot", type=TARGET, help="Draw the search or containers: .png, .svg, .pdf.")
@flag(Task.OUTPUT, "--dry-run", is_flag=True, help="Print the problem as understood, and stop.")
@flag(
    Task.SEARCH,
    "--start",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Begin with the solution in a file from --output.",
)
@flag(Task.SEARCH, "--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
def solve(
    files: tuple[str, ...],
    index: int | None,
    dry_run: bool,
    scheduler: str | None,
    **flags: Any,
) -> None:
    """Find the best choice of items, and prove it."""
    reading = take_read_options(flags)
    outputs = Outputs(flags.pop("as_json"), flags.pop("output"), flags.pop("plot"))
    outputs.check(files)
    if flags["tie_break"] is not None:
        flags["tie_break"] = flags["tie_break"].replace("-", "_")
    first = InstanceFile(files[0], reading) if len(files) == 1 else None
    if first is not None and (len(first) == 1 or index is not None):
        instance = first.instance(index or 0)
        del first  # The text of a large file takes more memory than its instance.
        if dry_run:
            _describe(instance, outputs.as_json)
            leave(Exit.PROVED)
        with connect(scheduler) as client:
            code = _solve_one(instance, flags | {"client": client}, outputs)
        leave(code)

    from knapcore.cli import batch

    batch.refuse_bare_capacity(files)
    for name in ("plot", "start", "top", "sensitivity", *_LISTING):
        if (outputs.plot if name == "plot" else flags.pop(name)) is not None:
            raise OptionError(
                f"--{name.replace('_', '-')} is for one instance: give one file, and --index if it "
                "holds several"
            )
    jobs = batch.jobs_of(first, index) if first else batch.read_jobs(files, reading, index)
    if dry_run:
        leave(batch.describe_jobs(jobs))
    options = {name: value for name, value in flags.items() if value is not None}
    with connect(scheduler) as client:
        code = batch.solve_jobs(jobs, client, options, outputs.file)
    leave(code)


def _describe(instance: AnyInstance, as_json: bool) -> None:
    from knapcore.cli.dry_run import problem_lines, problem_record

    if as_json:
        show([json_text(problem_record(instance))])
    else:
        show(problem_lines(instance))


def _solve_one(instance: AnyInstance, options: dict[str, Any], outputs: Outputs) -> Exit:
    if options["start"] is not None:
        from knapcore.cli.start import read_start

        options["start"] = read_start(options["start"], instance)
    top, listing = options.pop("top"), {key: options.pop(key) for key in _LISTING}
    if options.pop("sensitivity"):
        if any(given is not None for given in (top, outputs.plot, *listing.values())):
            raise OptionError("--sensitivity cannot go with --plot, or with a list of choices")
        return _reverse_each(instance, options, outputs)
    if top is not None or listing["within"] is not None:
        if outputs.plot is not None:
            raise OptionError("--plot draws one search, and cannot go with --top or --within")
        if not isinstance(instance, knapcore.Instance):
            raise OptionError("--top and --within take no containers, and no fair sharing")
        results, code = run_search(partial(knapcore.solve_top, instance, top), options | listing)
        if results:
            outputs.deliver_ranking(instance, results)
            return code
        # There is no solution, and an ordinary solve says why.
    elif given := [key for key, value in listing.items() if value is not None]:
        raise OptionError(f"--{given[0].replace('_', '-')} needs --top or --within")
    search = partial(knapcore.solve, instance)
    results, code = run_search(search, options, plotted=outputs.plot is not None)
    outputs.deliver(instance, results[-1], options["threshold"])
    return code


def _reverse_each(instance: AnyInstance, options: dict[str, Any], outputs: Outputs) -> Exit:
    if not isinstance(instance, knapcore.Instance):
        raise OptionError("--sensitivity takes no containers, and no fair sharing")
    (best,), code = run_search(partial(knapcore.solve, instance), dict(options))
    if best.status != "optimal":
        outputs.deliver(instance, best, options["threshold"])
        return code
    results, code = run_search(partial(knapcore.sensitivity, instance), options)
    outputs.deliver_reversals(instance, best, results)
    return Exit.PROVED if code == Exit.INFEASIBLE else code  # It is the reversals that are.
