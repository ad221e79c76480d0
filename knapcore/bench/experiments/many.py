"""`solve_many` against a loop over `solve`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

from knapcore.bench.batches import Outcomes, Values, checked_seconds, draw_batch, loop_over
from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.many import solve_many


@dataclass(frozen=True, slots=True)
class BatchSizes:
    #: A batch is drawn to take about this long on one thread, and has at least so many instances.
    seconds: float = 1.5
    least: int = 6
    #: About the seconds of one solve, in each batch.
    each: tuple[float, ...] = (0.0001, 0.003, 1.0)


_USUAL = BatchSizes()


def run(settings: Settings, report: Report, announce: Announce, sizes: BatchSizes = _USUAL) -> None:
    rows = report.table(
        f"solve_many on {settings.threads} cores against a loop over solve on one",
        f"Medians of {settings.rounds} alternating runs. Starting the workers is part of each.",
    )
    options: dict[str, Any] = {"backend": settings.backends[0], "threads": settings.threads}
    for each in sizes.each:
        announce(f"Solves of {each:g} s")
        batch, values = draw_batch(each, max(sizes.seconds, sizes.least * each)), set[Values]()
        calls: list[Callable[[], Outcomes]] = [
            partial(loop_over, batch, options | {"threads": 1}),
            partial(solve_many, batch, **options),
        ]
        times = [[checked_seconds(call, values) for call in calls] for _ in range(settings.rounds)]
        loop, together = (median(column) for column in zip(*times, strict=True))
        rows.append(
            {
                "instances": len(batch),
                "each_seconds": loop / len(batch),
                "loop_seconds": loop,
                "solve_many_seconds": together,
                "speedup": loop / together,
                "worst_speedup": min(alone / shared for alone, shared in times),
            }
        )
