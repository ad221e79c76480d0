"""Hard 0-1 instances on one thread, on all threads, and with half the memory that they take."""

from __future__ import annotations

from functools import partial
from statistics import median
from typing import Any

from knapcore.bench.arrays import Arrays
from knapcore.bench.comparison import Announce, chosen_cases
from knapcore.bench.plans import plain_instance, warm_up
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import MemoryGauge
from knapcore.errors import VerificationError
from knapcore.solver import solve

DEFAULTS = {"families": ("hard",), "sizes": (400,), "max_weights": (10**10,), "time_limit": 60.0}


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "Threads and memory",
        "The share is that of the time inside the backend, on one thread. The last solve has all"
        " threads, and half of the second's peak as its limit. An empty cell was not proved.",
    )
    announce("Warming up")
    warm_up(settings)
    for case in chosen_cases(settings):
        announce(case.name)
        rows.append({"instance": case.name, **_measure(case.arrays, settings)})
    ratios = {
        column: [row[column] for row in rows if row.get(column) is not None]
        for column in ("backend_share", "thread_speedup", "half_memory_slowdown")
    }
    worst = {c: (max if "slowdown" in c else min)(each) for c, each in ratios.items() if each}
    rows.append({"instance": "median", **{c: median(each) for c, each in ratios.items() if each}})
    rows.append({"instance": "worst", **worst})


def _measure(arrays: Arrays, settings: Settings) -> dict[str, Any]:
    backend, limit = settings.backends[0], settings.time_limit
    timed = partial(solve, plain_instance(arrays), backend=backend, time_limit=limit)
    alone = timed(threads=1, memory_limit=settings.memory_limit)
    if alone.status != "optimal":
        return {}
    gauge = MemoryGauge()
    shared = timed(threads=settings.threads, memory_limit=settings.memory_limit)
    peak = gauge.peak_bytes()
    tight = timed(threads=settings.threads, memory_limit=peak // 2) if peak else None
    proved = [each for each in (shared, tight) if each is not None and each.status == "optimal"]
    if any(each.value != alone.value for each in proved):
        raise VerificationError("the optimum depends on the threads or on the memory")
    row = {
        "one_thread_seconds": alone.stats.seconds,
        "backend_share": alone.stats.backend_seconds / alone.stats.seconds,
    }
    if shared.status == "optimal":
        row["all_threads_seconds"] = shared.stats.seconds
        row["thread_speedup"] = alone.stats.seconds / shared.stats.seconds
        if tight is not None and peak and tight.status == "optimal":
            row["peak_bytes"] = peak
            row["half_memory_slowdown"] = tight.stats.seconds / shared.stats.seconds
    return row
