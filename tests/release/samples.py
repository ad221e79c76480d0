"""The objects and commands whose output version 0.1.0 left in `data`, and how to describe them.

Only what that version's manual shows is used here.
"""

import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from knapcore import Instance, MultipleInstance, Progress, Result, SharingInstance
from knapcore.cli import main

DATA = Path(__file__).parent / "data"

PROFITS = [60, 100, 120, 75, 43, 88, 19]
WEIGHTS = [10, 20, 30, 17, 9, 23, 4]
VOLUMES = [7, 3, 9, 8, 2, 6, 5]
NAMES = ["stove", "tent", "kayak", "rope", "lamp", "Zelt für 2", "=map"]
LABELS = ["a", "a", "b", "b", "c", "c", "a"]

RESULT_KEYS = (
    *("status", "value", "bound", "gap", "weight"),
    *("items", "names", "counts", "assignment", "class_profits"),
)
STATS_KEYS = (
    *("seconds", "nodes", "peak_nodes", "switches", "slices", "overflow_steps"),
    *("launches", "bytes_to_device", "bytes_from_device"),
)
STEP_KEYS = ("nodes", "backend", "incumbent", "bound")
PROGRESS_KEYS = ("step", "nodes", "backend", "incumbent", "bound", "gap", "seconds")
_ATTRIBUTES = {
    Instance: ("profits", "weights", "capacity", "names", "copies", "groups", "max_items"),
    MultipleInstance: ("profits", "weights", "capacities", "names"),
    SharingInstance: ("profits", "weights", "classes", "capacity", "names"),
    Progress: PROGRESS_KEYS,
}
_CARRIED = {
    "SolveInterrupted": ("result",),
    "BatchInterrupted": ("results",),
    "ClusterError": ("result", "results"),
}


def instances():
    """One of each kind of instance, and of each type of number."""
    cents = [Decimal(profit).scaleb(-2) for profit in PROFITS]
    tenths = [weight / 10 for weight in WEIGHTS]
    thirds = [Fraction(profit, 3) for profit in PROFITS]
    return {
        "plain": Instance(PROFITS, WEIGHTS, 55),
        "named": Instance(PROFITS, WEIGHTS, 55, names=NAMES),
        "empty": Instance([], [], 0),
        "negative": Instance([5, -3, 0, 4], [2, 1, 1, 0], 3),
        "floats": Instance([profit / 8 for profit in PROFITS], tenths, 5.5),
        "float32": Instance(np.float32([0.1, 0.7, 0.4]), np.float32([0.1, 0.2, 0.3]), 0.3),
        "decimals": Instance(cents, list(map(Decimal, WEIGHTS)), Decimal("55.50")),
        "fractions": Instance(thirds, [Fraction(w, 7) for w in WEIGHTS], Fraction(55, 7)),
        "long": Instance([7**47, 11**39, 13**35], [3, 11, 2], 13),
        "long-weights": Instance(PROFITS, [10**30 * w + 7 for w in WEIGHTS], 55 * 10**30),
        "copies": Instance(PROFITS, WEIGHTS, 95, copies=[2, 1, 0, 3, 1, 1, math.inf]),
        "groups": Instance(PROFITS, WEIGHTS, 55, groups=["a", "a", None, 1, 1, None, "a"]),
        "max-items": Instance(PROFITS, WEIGHTS, 55, max_items=2),
        "one-row": Instance(PROFITS, [WEIGHTS], [55]),
        "resources": Instance(PROFITS, [WEIGHTS, VOLUMES], [55, 17]),
        "all-options": Instance(
            cents,
            [tenths, VOLUMES],
            [9.5, 25],
            names=NAMES,
            copies=[2] * 7,
            groups=LABELS,
            max_items=4,
        ),
        "multiple": MultipleInstance(PROFITS, WEIGHTS, [31, 26], names=NAMES),
        "multiple-decimals": MultipleInstance(cents, tenths, [3.1, 2.6]),
        "sharing": SharingInstance(PROFITS, WEIGHTS, LABELS, 55, names=NAMES),
        "sharing-mapping": SharingInstance(thirds, WEIGHTS, {1: [0, 1, 2], 2: [3, 4, 5, 6]}, 55),
    }


def describe(thing):
    """The documented attributes as plain JSON. A number is its `repr`, which shows its type."""
    if isinstance(thing, Result):
        stats = _attributes(thing.stats, STATS_KEYS)
        stats["steps"] = [_attributes(step, STEP_KEYS) for step in thing.stats.steps]
        return {**_attributes(thing, RESULT_KEYS), "stats": stats}
    if isinstance(thing, BaseException):
        released = _CARRIED.get(type(thing).__name__, ())
        carried = [name for name in released if getattr(thing, name) is not None]
        return {"type": type(thing).__name__, "text": str(thing), **_attributes(thing, carried)}
    if type(thing) in _ATTRIBUTES:
        return {"type": type(thing).__name__, **_attributes(thing, _ATTRIBUTES[type(thing)])}
    if isinstance(thing, np.ndarray):
        return describe(thing.tolist())
    return list(map(describe, thing)) if isinstance(thing, list) else repr(thing)


def _attributes(thing, names):
    return {name: describe(getattr(thing, name)) for name in names}


def command(*arguments, stdin=None):
    """Run `knapcore` in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)


#: The files in `data/read`, with the options that they need.
READ = {
    "projects.csv": {"capacity": "2500.50"},
    "cargo.csv": {"capacity": {"weight": 900, "volume": 7.5}},
    "cargo.json": {},
    "projekte.csv": {
        "capacity": 2000,
        "profit_column": "Nutzen",
        "weight_column": "Kosten",
        "totals": "skip",
    },
    "settings.tsv": {},
    "bars.txt": {"capacity": [30, 25]},
    "spaces.txt": {"capacity": 50, "max_items": 1},
    "headless.csv": {"capacity": 50, "profit_column": 2, "weight_column": 3, "name_column": 1},
    "classes.csv": {"capacity": 50, "class_column": "class"},
    "columns.csv": {"capacity": 50, "copies_column": "stock", "group_column": "shelf"},
    "unused.csv": {"capacity": 50, "copies_column": "none", "group_column": "none"},
    "resources.csv": {"capacity": [50, 9], "weight_column": ["kg", "litres"]},
    "notation.csv": {"capacity": 50},
    "thousands.txt": {"capacity": 5000, "decimal": ",", "separator": ":"},
    "total-item.csv": {"capacity": 50, "totals": "keep"},
    "utf16.csv": {"capacity": 50},
    "cyrillic.csv": {"capacity": 50, "encoding": "cp1251"},
    "sheets.xlsx": {"capacity": 50, "sheet": "Second"},
    "fields.json": {},
    "bare-items.json": {"capacity": 50},
    "lines.jsonl": {},
    "pairs.txt": {},
    "kplib.kp": {},
    "jooken.in": {},
    "pisinger.csv": {},
    "or-library.txt": {},
}

#: The files in `data/written` that `knapcore generate FAMILY -n 12 --seed 7` wrote.
GENERATED = [
    *(f"paper.{ending}" for ending in ("txt", "csv", "json")),
    *(f"multidimensional-correlated.{ending}" for ending in ("txt", "csv", "json")),
    *(
        f"{kind}-uncorrelated.{ending}"
        for kind in ("bounded", "unbounded", "groups", "max-items", "multiple", "sharing")
        for ending in ("csv", "json")
    ),
]

#: The files there that `knapcore solve ... --output` wrote, from within `data/read`.
SOLVED = {
    "projects-chosen.csv": ["projects.csv", "-c", "2500.50"],
    "projects-result.json": ["projects.csv", "-c", "2500.50"],
    "cargo-chosen.csv": ["cargo.json"],
    "cargo-result.json": ["cargo.json"],
    "batch.csv": ["lines.jsonl", "pairs.txt", "missing.txt", "--threads", "1"],
    "batch.json": ["lines.jsonl", "pairs.txt", "missing.txt", "--threads", "1"],
    "batch.jsonl": ["lines.jsonl", "pairs.txt", "missing.txt", "--threads", "1"],
}
