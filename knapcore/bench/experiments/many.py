"""`solve_many` against a loop over `solve`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

from knapcore.bench.batches import Outcomes, checked_seconds, draw_batch, loop_over
from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import seconds_of
from knapcore.generate import generate
from knapcore.many import solve_many
from knapcore.model import AnyInstance
from knapcore.solver import solve


@dataclass(frozen=True, slots=True)
class BatchSizes:
    #: The instances of the batch of tiny ones.
    tiny: int = 10_000
    #: The other batches are drawn to take about this long on one core.
    seconds: float = 3.0


_USUAL = BatchSizes()


def run(settings: Settings, report: Report, announce: Announce, sizes: BatchSizes = _USUAL) -> None:
    rows = report.table(
        f"solve_many on {settings.threads} cores against a loop over solve",
        f"Medians of {settings.rounds} alternating runs. Starting the workers is part of each.",
    )
    options: dict[str, Any] = {"backend": settings.backends[0], "threads": settings.threads}
    batches: dict[str, Callable[[], list[AnyInstance]]] = {
        "tiny": lambda: [generate("uncorrelated", 10, seed=seed) for seed in range(sizes.tiny)],
        "a millisecond": lambda: draw_batch(
            "weakly-correlated", _size_for(0.001), None, sizes.seconds
        ),
        "hard": lambda: draw_batch("hard", 200, 10**10, sizes.seconds),
    }
    for name, draw in batches.items():
        announce(f"Batch: {name}")
        batch, values = draw(), set[tuple[Any, ...]]()
        calls: list[Callable[[], Outcomes]] = [
            partial(loop_over, batch, options),
            partial(solve_many, batch, **options),
        ]
        times = [[checked_seconds(call, values) for call in calls] for _ in range(settings.rounds)]
        loop, together = (median(column) for column in zip(*times, strict=True))
        rows.append(
            {
                "batch": name,
                "instances": len(batch),
                "each_seconds": loop / len(batch),
                "loop_seconds": loop,
                "solve_many_seconds": together,
                "speedup": loop / together,
            }
        )


def _size_for(seconds: float) -> int:
    """About the least size at which a weakly correlated instance takes that long."""
    size = 100
    while True:
        draws = [generate("weakly-correlated", size, seed=seed) for seed in range(15)]
        if median(seconds_of(partial(solve, instance)) for instance in draws) >= seconds:
            return size
        size += size // 4
