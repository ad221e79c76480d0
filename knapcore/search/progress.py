"""Tells the caller how a running solve stands."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import get_ident
from time import perf_counter

from knapcore.exact.units import Units
from knapcore.model.result import relative_gap
from knapcore.model.stats import Progress
from knapcore.search.run import Run


@dataclass(frozen=True, slots=True)
class ProgressParameters:
    #: The least time between two reports, in seconds: often enough for a live display.
    interval: float = 0.05


@dataclass(slots=True)
class Reporter:
    """An observer of a run that passes on its progress, but not too often."""

    callback: Callable[[Progress], object]
    units: Units
    start: float
    _due: float = field(default=-math.inf, init=False)
    _thread: int = field(default_factory=get_ident, init=False)

    def __call__(self, run: Run) -> None:
        # A backend may look at the limits from its own threads.
        if perf_counter() >= self._due and get_ident() == self._thread:
            self.report(run)

    def report(self, run: Run) -> None:
        value, bound = run.record.value if run.record.has_solution else None, run.record.bound
        latest = run.log[-1] if run.log else None
        self.callback(
            Progress(
                step=run.steps,
                nodes=int(latest.sizes[-1]) if latest and len(latest.sizes) else 0,
                backend=latest.backend if latest else run.policy.host.name,
                incumbent=None if value is None else self.units.number(value),
                bound=self.units.bound(bound, value),
                gap=relative_gap(value, bound),
                seconds=perf_counter() - self.start,
            )
        )
        self._due = perf_counter() + run.tuning[ProgressParameters].interval
