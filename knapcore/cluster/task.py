"""What runs on a worker: a part of a search, or a whole solve, with the ordinary driver.

A task changes nothing but its own state, and returns work only in its result. So Dask may run
it again after a worker is lost.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import groupby
from time import perf_counter
from typing import Any

from distributed import get_client

from knapcore.cluster.messages import ORDERS, REPORTS, Order, Report, envelope, inbox
from knapcore.cluster.parameters import ClusterParameters
from knapcore.cluster.slot import Slot, worker_slot
from knapcore.errors import BackendError
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.runtime.tuning import Tuning
from knapcore.search.driver import Search
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from knapcore.search.slices import Slice

COUNTERS = ("switches", "slices", "overflow_steps")

#: Gives a record, and the search that closes it.
Prepare = Callable[[], tuple[Record[Any], Callable[[Run], None]]]


@dataclass(frozen=True, slots=True)
class WorkerOptions:
    backend: str
    threshold: int | None
    threads: int | None
    memory_limit: int | None


@dataclass(slots=True)
class Whole:
    """A `Prepare` for a whole solve, which starts from the caller's best solution and bound."""

    prepare: Prepare
    best: tuple[int, Any] | None
    bound: int

    def __call__(self) -> tuple[Record[Any], Callable[[Run], None]]:
        record, search = self.prepare()
        if self.best is not None:
            value, solution = self.best
            record.offer(value, lambda: solution)
        record.tighten(self.bound)
        return record, search


@dataclass(slots=True)
class Part:
    """A `Prepare` for some slices of a search."""

    plan: Plan
    slices: list[Slice]
    slice_nodes: int
    incumbent: int
    bound: int

    def __call__(self) -> tuple[Record[Ints], Callable[[Run], None]]:
        record = Record[Ints](self.incumbent, self.bound)

        def search(run: Run) -> None:
            parameters = run.tuning[ClusterParameters]
            size = min(self.slice_nodes, parameters.host_slice_nodes)
            if run.policy.chosen is not run.policy.host:
                size = parameters.device_slice_nodes
            Search(self.plan, run, record, list(self.slices), slice_nodes=size).proceed()

        return record, search


@dataclass(slots=True)
class Task:
    job: str
    number: int
    prepare: Prepare
    options: WorkerOptions
    tuning: Tuning

    def __call__(self) -> Report:
        record, search = self.prepare()
        with ExitStack() as stack:
            alone = not isinstance(self.prepare, Part)
            slot = stack.enter_context(worker_slot(alone=alone))
            # Only the parts of a search get orders, and listening takes a client of its own.
            orders = None if alone else stack.enter_context(inbox(get_client(), ORDERS, self.job))
            run = _WorkerRun(self, slot, record, orders)
            try:
                run.policy.supervise(lambda: search(run))
            except LimitReached as limit:
                return run.result(limit.status)
            except MemoryError:
                return run.result("memory_limit")
            except BackendError as error:
                return run.result(None, f"on the worker at {slot.worker.address}, {error}")
        return run.result(None)


class _WorkerRun(Run):
    """A run that talks to the caller whenever it looks at its limits.

    It is also the delegate of a part's search: once recalled, it takes the slices away from it.
    """

    def __init__(
        self, task: Task, slot: Slot, record: Record[Any], orders: deque[Order] | None
    ) -> None:
        self._slot, self._task, self._orders = slot, task, orders
        options, tuning = task.options, task.tuning
        super().__init__(
            Policy(options.backend, options.threshold, slot.threads(options.threads), tuning),
            record,
            memory_limit=slot.memory(options.memory_limit),
            delegate=None if orders is None else self,
            tuning=tuning,
        )
        self._parameters = tuning[ClusterParameters]
        self._known_value = record.value  # The caller has a solution that is this good.
        self._reported = -math.inf
        self._recalled = False
        self._leftover: list[Slice] = []

    def check(self) -> None:
        self._slot.check()
        record, parameters = self.record, self._parameters
        improved = record.value > self._known_value
        interval = parameters.solution_interval if improved else parameters.report_interval
        if perf_counter() - self._reported > interval:
            report = self._report(record.best() if improved else None)
            self._slot.worker.log_event(REPORTS, envelope(REPORTS, self._task.job, report))
        while self._orders:
            order = self._orders.popleft()
            self._recalled |= self._task.number in order.recalled
            # Another part has that solution, so here its value is only a cutoff.
            if order.incumbent > record.value:
                record.bound = max(record.bound, order.incumbent)
                record.value = self._known_value = order.incumbent

    def wants(self, search: Search, size: int) -> bool:
        return self._recalled

    def take_over(self, search: Search) -> None:
        self._leftover = [
            part.compacted(search.plan) for part in search.slices if part.bound > self.record.value
        ]
        search.slices.clear()

    def result(self, limit: str | None, failure: str | None = None) -> Report:
        report = self._report(self.record.best())
        report.bound = max([report.bound, *(part.bound for part in self._leftover)])
        report.limit, report.failure, report.leftover = limit, failure, self._leftover
        report.counters = {name: getattr(self, name) for name in COUNTERS}
        return report

    def _report(self, best: tuple[int, Any] | None) -> Report:
        steps = []
        for (backend, kind), group in groupby(self.log, lambda each: (each.backend, each.kind)):
            stretches = list(group)
            sizes = [int(size) for stretch in stretches for size in stretch.sizes]
            steps.append((backend, sizes, kind, sum(stretch.seconds for stretch in stretches)))
        self.log.clear()
        self._known_value, self._reported = self.record.value, perf_counter()
        return Report(self._task.number, best, self.record.bound, steps)
