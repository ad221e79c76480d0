"""The runs that have a name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from knapcore.bench.comparison import Announce, compare
from knapcore.bench.experiments import paper_table, parallel, scaling, split, startup, step
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.generate import CLASSIC, FAMILIES

PAPER_SIZES = (100, 200, 300, 400, 500)
KINDS = tuple(name for name in FAMILIES if name not in ("paper", "hard", *CLASSIC))


@dataclass(frozen=True, slots=True)
class Preset:
    description: str
    run: Callable[[Settings, Report, Announce], None]
    defaults: dict[str, Any] = field(default_factory=dict)


PRESETS = {
    "paper": Preset(
        "the paper's family against OR-Tools and HiGHS",
        compare,
        {
            "families": ("paper",),
            "sizes": PAPER_SIZES,
            "seeds": 5,
            "peers": ("ortools-dc", "highs", "cp-sat"),
            "time_limit": 0.5,
        },
    ),
    "paper-table": Preset(
        "the paper's method against its sequential transcription",
        paper_table.run,
        {"sizes": PAPER_SIZES, "seeds": 10, "time_limit": 600.0},
    ),
    "classic": Preset(
        "the 13 classic classes with weights up to 1e6 and 1e7",
        compare,
        {"families": CLASSIC, "max_weights": (10**6, 10**7), "seeds": 2, "time_limit": 3.0},
    ),
    "step": Preset(
        "one step on 10 million nodes against a copy", step.run, {"sizes": (10_000_000,)}
    ),
    "scaling": Preset(
        "time and memory from 100,000 to a million items",
        scaling.run,
        {"families": ("uncorrelated",), "sizes": (100_000, 1_000_000), "seeds": 5},
    ),
    "startup": Preset("the command's start-up and first compile", startup.run, {"sizes": (50,)}),
    "kinds": Preset(
        "every other kind of problem against HiGHS and CP-SAT",
        compare,
        {"families": KINDS, "peers": ("highs", "cp-sat"), "seeds": 2, "time_limit": 3.0},
    ),
    "many": Preset("solve_many against a loop over solve", parallel.many),
    "cluster": Preset("a Dask worker per core against one", parallel.cluster, {"sizes": (500,)}),
    "split": Preset(
        "the extra nodes of a search in 2, 8 and 64 parts", split.run, {"sizes": (500,), "seeds": 1}
    ),
}
