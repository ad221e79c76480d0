"""How time and memory grow from 100,000 to a million items."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise, product
from statistics import fmean

from knapcore.bench.comparison import Announce, chosen_cases, compare, own_contenders
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings

DEFAULTS = {"families": ("uncorrelated",), "sizes": (100_000, 1_000_000), "seeds": 5}


def run(settings: Settings, report: Report, announce: Announce) -> None:
    settings = replace(settings, paths=(), max_weights=settings.max_weights[:1])
    compare(settings, report, announce)
    rows = report.table("Growth", "Ratios of the means over the proved draws.")
    steps = pairwise(sorted(settings.sizes))
    for sizes, family, contender in product(steps, settings.families, own_contenders(settings)):
        ends = chosen_cases(replace(settings, families=(family,), sizes=sizes, seeds=1))
        small, large = (
            [
                entry
                for entry in report.measurements
                if (entry.group, entry.solver, entry.status)
                == (end.group, contender.name, "optimal")
            ]
            for end in ends
        )
        if small and large:
            seconds = [fmean(entry.seconds for entry in side) for side in (small, large)]
            peaks = [fmean(entry.peak_bytes or 0 for entry in side) for side in (small, large)]
            rows.append(
                {
                    "group": ends[1].group,
                    "solver": contender.name,
                    "items_ratio": sizes[1] / sizes[0],
                    "time_ratio": seconds[1] / seconds[0],
                    "memory_ratio": peaks[1] / peaks[0] if peaks[0] else None,
                }
            )
