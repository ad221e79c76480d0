"""What runs on a worker: a part of a search, or a whole solve, with the ordinary driver.

A task changes nothing but its own state, and hands work back only in its result. So Dask may run
it again after a worker is lost.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from time import perf_counter
from typing import Any

from distributed import get_client

from knapcore.cluster.messages import ORDERS, REPORTS, Order, Report, envelope, inbox
from knapcore.cluster.seat import Seat
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.search.driver import Search
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from knapcore.search.slices import Slice

#: Seconds between two reports of a task; news of a better solution goes out sooner.
REPORT_SECONDS, NEWS_SECONDS = 0.1, 0.01
#: A part's longest list. Short ones keep what it hands back small, but a GPU needs more to be busy.
HOST_SLICE_NODES, DEVICE_SLICE_NODES = 1 << 18, 1 << 21
COUNTERS = ("switches", "slices", "overflow_steps")

#: Gives a record, and the search that closes it.
Prepare = Callable[[], tuple[Record[Any], Callable[[Run], object]]]


@dataclass(frozen=True, slots=True)
class WorkerOptions:
    backend: str
    threshold: int
    threads: int | None
    memory_limit: int | None


@dataclass(slots=True)
class Part:
    """A `Prepare` for some slices of a search."""

    plan: Plan
    slices: list[Slice]
    slice_nodes: int
    incumbent: int
    bound: int

    def __call__(self) -> tuple[Record[Ints], Callable[[Run], object]]:
        record = Record[Ints](self.incumbent, self.bound)

        def search(run: Run) -> None:
            size = min(self.slice_nodes, HOST_SLICE_NODES)
            if run.policy.chosen is not run.policy.host:
                size = DEVICE_SLICE_NODES
            Search(self.plan, run, record, list(self.slices), slice_nodes=size).proceed()

        return record, search


@dataclass(slots=True)
class Task:
    job: str
    number: int
    prepare: Prepare
    options: WorkerOptions

    def __call__(self) -> Report:
        record, search = self.prepare()
        with inbox(get_client(), ORDERS, self.job) as orders:
            run = _WorkerRun(self, record, orders)
            try:
                search(run)
            except LimitReached as limit:
                return run.result(limit.status)
            except MemoryError:
                return run.result("memory_limit")
        return run.result(None)


class _WorkerRun(Run):
    """A run whose every look at the limits is also its chance to talk to the caller.

    It is its own delegate: told to hand back, it takes the slices away from the search.
    """

    def __init__(self, task: Task, record: Record[Any], orders: deque[Order]) -> None:
        self._seat, self._task, self._orders = Seat(), task, orders
        options, alone = task.options, not isinstance(task.prepare, Part)
        threads = self._seat.threads(options.threads, alone=alone)
        super().__init__(
            Policy(options.backend, options.threshold, threads),
            record,
            memory_limit=self._seat.memory(options.memory_limit, alone=alone),
            delegate=None if alone else self,
        )
        self._told = record.value
        self._reported = perf_counter() - REPORT_SECONDS
        self._hand_back = False
        self._leftover: list[Slice] = []

    def check(self) -> None:
        self._seat.check()
        record = self.record
        if perf_counter() - self._reported > (
            NEWS_SECONDS if record.value > self._told else REPORT_SECONDS
        ):
            report = self._report(record.best() if record.value > self._told else None)
            self._seat.worker.log_event(REPORTS, envelope(REPORTS, self._task.job, report))
        while self._orders:
            order = self._orders.popleft()
            self._hand_back |= self._task.number in order.hand_back
            if order.incumbent > record.value:  # Another task has the solution. Here it is a mark.
                record.bound = max(record.bound, order.incumbent)
                record.value = self._told = order.incumbent

    def wants(self, search: Search, size: int) -> bool:
        return self._hand_back

    def take_over(self, search: Search) -> None:
        self._leftover = [
            part.compacted(search.plan) for part in search.slices if part.bound > self.record.value
        ]
        search.slices.clear()

    def result(self, limit: str | None) -> Report:
        report = self._report(self.record.best())
        report.bound = max([report.bound, *(part.bound for part in self._leftover)])
        report.limit, report.leftover = limit, self._leftover
        report.counters = {name: getattr(self, name) for name in COUNTERS}
        return report

    def _report(self, best: tuple[int, Any] | None) -> Report:
        steps = [
            (backend, [int(size) for stretch in stretches for size in stretch.sizes])
            for backend, stretches in groupby(self.log, lambda stretch: stretch.backend)
        ]
        self.log.clear()
        self._told, self._reported = self.record.value, perf_counter()
        return Report(self._task.number, best, self.record.bound, steps)
