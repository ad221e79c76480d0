"""The objects and commands whose output version 0.2.0 left in `data`, and how to describe them.

Only what that version's manual shows is used here.
"""

import inspect
import io
import math
import pkgutil
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import click

from knapcore import (
    BinPackingInstance,
    Instance,
    MultipleInstance,
    Pattern,
    Result,
    RuleTotal,
    Source,
    read,
)
from knapcore.cli import main
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Total
from tests.release import samples as first
from tests.release.samples import LABELS, NAMES, PROFITS, VOLUMES, WEIGHTS

DATA = Path(__file__).parent / "data"

RESULT_KEYS = (*first.RESULT_KEYS, "totals", "conflict", "conflict_names", "patterns", "capacity")
_LIMITS = ("at_least", "at_most", "exactly", "by", "name")
_ATTRIBUTES = {
    Instance: (
        *("profits", "weights", "capacity", "names", "copies", "groups", "max_items"),
        *("rules", "minimize", "source"),
    ),
    MultipleInstance: ("profits", "weights", "capacities", "names", "copies"),
    BinPackingInstance: ("weights", "capacity", "names", "copies"),
    Result: (*RESULT_KEYS, "bins"),
    Pattern: ("items", "counts", "weight", "repeats"),
    RuleTotal: ("rule", "name", "label", "total", "at_least", "at_most"),
    Source: ("format", "roles", "unused", "notes", "skipped"),
    Count: ("items", *_LIMITS),
    Total: ("values", *_LIMITS),
    Conflicts: ("pairs", "name"),
    Requires: ("pairs", "name"),
    Include: ("items", "name"),
    Exclude: ("items", "name"),
}


def rules():
    """One of each class, and of each way to give a limit."""
    return {
        "count": Count(at_least=2, at_most=4),
        "count-some": Count(["stove", "tent", "rope"], exactly=1, name="one of three"),
        "count-by": Count(by=LABELS, at_most={"a": 2, "b": 1}),
        "total": Total(VOLUMES, at_most=17),
        "total-by": Total([Decimal(v) / 4 for v in VOLUMES], by=LABELS, at_most=Decimal("2.5")),
        "total-exactly": Total([Fraction(v, 3) for v in VOLUMES], exactly=Fraction(14, 3)),
        "conflicts": Conflicts([("tent", "kayak"), (0, 3)]),
        "requires": Requires([("tent", "lamp")], name="light"),
        "include": Include(["rope"]),
        "exclude": Exclude([0]),
    }


def instances():
    """The kinds that version 0.2.0 added."""
    ruled = {
        name: Instance(PROFITS, WEIGHTS, 55, names=NAMES, rules=[rule])
        for name, rule in rules().items()
    }
    clash = [Include([1], name="in"), Count(at_most=5), Exclude([1], name="out")]
    tenths = [Decimal(weight).scaleb(-1) for weight in WEIGHTS]
    table = (first.DATA / "read" / "projects.csv").read_text()
    return ruled | {
        "minimize": Instance(PROFITS, rules=[Total(WEIGHTS, at_least=50)], minimize=True),
        "infeasible": Instance(PROFITS, WEIGHTS, 55, rules=clash),
        "bins": BinPackingInstance(WEIGHTS, 40, names=NAMES),
        "bins-copies": BinPackingInstance(tenths, Decimal("6.0"), copies=[3, 1, 4, 1, 5, 9, 2]),
        "bins-resources": BinPackingInstance([WEIGHTS, VOLUMES], [45, 14]),
        "vans": MultipleInstance(
            PROFITS, [WEIGHTS, VOLUMES], [[31, 12], [40, 15]], copies=[2, 1, 1, 3, 1, 1, math.inf]
        ),
        "from-a-table": read(io.StringIO(table), capacity="2500.50"),
    }


def describe(thing):
    """As for version 0.1.0, with the classes and attributes that came since."""
    if type(thing) in _ATTRIBUTES:
        fields = {name: describe(getattr(thing, name)) for name in _ATTRIBUTES[type(thing)]}
        return {"type": type(thing).__name__, **fields}
    if isinstance(thing, BaseException):
        carried = {name: getattr(thing, name, None) for name in ("result", "results")}
        return {"type": type(thing).__name__, "text": str(thing)} | {
            name: describe(value) for name, value in carried.items() if value is not None
        }
    if isinstance(thing, list | tuple):
        return list(map(describe, thing))
    return first.describe(thing)


def arguments_of(path):
    """A callable's positional parameters in order, its keywords, and those that must be given."""
    parameters = inspect.signature(pkgutil.resolve_name(path)).parameters.values()
    named = [p for p in parameters if p.kind != p.VAR_KEYWORD and not p.name.startswith("_")]
    return {
        "positional": [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        "keywords": [p.name for p in named if p.kind == p.KEYWORD_ONLY],
        "required": [p.name for p in named if p.default is p.empty],
    }


def flags_of(name):
    """A command's flags, each with its choices, if it has a list of them."""
    options = main.get_command(click.Context(main), name).params
    return {
        flag: list(getattr(option.type, "choices", ()))
        for option in options
        for flag in option.opts
        if flag.startswith("-")
    }


#: The files in `data` that `knapcore generate FAMILY -n 12 --seed 7` wrote.
GENERATED = [
    f"{family}.json"
    for family in (
        *("department-caps", "overlapping-categories", "sparse-conflicts", "prerequisites"),
        *("invoices", "covering", "diet", "one-of-each", "bins-uniform", "cutting-stock"),
        *("bins-two-resources", "vans-3"),
    )
]

_PROJECTS = ["projects.csv", "-c", "2500.50"]
_BARS = ["bars.txt", "--bin-packing", "-c", "30"]
#: The files there that a command wrote with `--output`, from within version 0.1.0's `data/read`,
#: each with its exit code.
SOLVED = {
    "rules-result.json": (0, ["solve", *_PROJECTS, "--count", "..2", "--exclude", "Solar roof"]),
    "top.jsonl": (0, ["solve", *_PROJECTS, "--top", "3"]),
    "top.csv": (0, ["solve", *_PROJECTS, "--top", "3"]),
    "infeasible-result.json": (4, ["solve", *_PROJECTS, "--count", "8"]),
    "bins-result.json": (0, ["solve", *_BARS]),
    "bins-chosen.csv": (0, ["solve", *_BARS]),
    "frontier.jsonl": (0, ["frontier", "projects.csv", "--low", "2000", "--high", "2250"]),
    "frontier.csv": (0, ["frontier", "projects.csv", "--low", "2000", "--high", "2250"]),
}
