"""The caller's side of a search that runs on workers: it keeps the record and the limits."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import count
from time import perf_counter
from typing import Any
from uuid import uuid4

from knapcore.cluster.link import Link
from knapcore.cluster.messages import ORDERS, REPORTS, Order, Report, envelope, inbox
from knapcore.cluster.parameters import ClusterParameters
from knapcore.cluster.task import Prepare, Task, WorkerOptions
from knapcore.errors import BackendError, ClusterError
from knapcore.runtime.processes import ProcessLostError
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from knapcore.search.slices import Slice

#: Turns slices into at most so many parts.
Split = Callable[[list[Slice], int], list[Prepare]]


@dataclass(slots=True)
class _Running:
    """A task, as the caller sees it.

    Attributes:
        bound: No solution in its part is worth more, unless the incumbent is.
        started: When its first report came.
        recalled: Whether it has been told to stop and return its unsearched slices.
    """

    future: Future[Any]
    bound: int
    started: float | None = None
    recalled: bool = False


class Job:
    """The tasks that together close one record."""

    def __init__(
        self, link: Link, options: WorkerOptions, run: Run, record: Record[Any], split: Split | None
    ) -> None:
        """Without `split` there is one task, and it is left to finish."""
        self._link, self._options, self._run, self._record = link, options, run, record
        self._split, self._parameters = split, run.tuning[ClusterParameters]
        self._name = uuid4().hex
        self._numbers = count()
        self._running: dict[int, _Running] = {}
        # The greatest bound of a finished task. It is above the incumbent only if a task ended
        # without a proof, as at the limit of precision.
        self._finished_bound = record.value
        self._order, self._ordered = Order(record.value, frozenset()), perf_counter()

    def finish(self, parts: list[Prepare]) -> None:
        """Run the parts to their end. Raises LimitReached, BackendError and ClusterError."""
        with inbox(self._link.client, REPORTS, self._name) as reports:
            try:
                self._start(parts, self._record.bound)
                while self._running and not self._record.closed:
                    self._run.check()
                    self._link.watch()
                    if self._split is not None:
                        self._give_orders()
                    futures = [task.future for task in self._running.values()]
                    wait(futures, self._parameters.poll_interval, FIRST_COMPLETED)
                    self._read_reports(reports)
            finally:
                self._link.cancel()

    def _start(self, parts: list[Prepare], bound: int) -> None:
        for part in parts:
            task = Task(self._name, next(self._numbers), part, self._options, self._run.tuning)
            self._running[task.number] = _Running(self._link.submit(task), bound)

    def _read_reports(self, reports: deque[Report]) -> None:
        ended = [task.future for task in self._running.values() if task.future.done()]
        while reports:
            self._absorb(reports.popleft())
        for future in ended:
            try:
                result: Report = self._link.collect(future)
            except ProcessLostError as error:
                raise ClusterError(f"a part of the search was given up: {error}") from None
            self._absorb(result)
            self._retire(result)
        self._tighten()

    def _absorb(self, report: Report) -> None:
        if report.best is not None:
            value, solution = report.best
            self._record.offer(value, lambda: solution)
        if (task := self._running.get(report.task)) is not None:
            task.bound = min(task.bound, report.bound)
            task.started = task.started or perf_counter()
            self._tighten()
        for stretch in report.steps:
            self._run.note(*stretch)

    def _retire(self, result: Report) -> None:
        """Take a finished task off the list, and split what it returns among new ones."""
        for name, number in result.counters.items():
            setattr(self._run, name, getattr(self._run, name) + number)
        if result.limit is not None:
            raise LimitReached(result.limit)
        if result.failure is not None:
            raise BackendError(result.failure)
        bound = self._running.pop(result.task).bound
        if result.leftover and self._split is not None:
            # One part is for the worker that this task has freed. The workers that were idle
            # before are divided among this task and the other recalled ones, rounding up.
            recalled = 1 + sum(task.recalled for task in self._running.values())
            idle = max(self._link.slots - len(self._running) - 1, 0)
            self._start(self._split(result.leftover, 1 + math.ceil(idle / recalled)), bound)
        else:
            self._finished_bound = max(self._finished_bound, bound)

    def _tighten(self) -> None:
        """Every solution lies in some task's part, so the greatest of their bounds is one."""
        bounds = (task.bound for task in self._running.values())
        self._record.tighten(max([self._finished_bound, *bounds]))

    def _give_orders(self) -> None:
        """Tell the tasks the incumbent, and recall one of the oldest for each idle worker."""
        now, idle = perf_counter(), self._link.slots - len(self._running)
        parameters = self._parameters
        for rank, task in enumerate(self._running.values()):  # The oldest come first.
            longest = parameters.rebalance_after if rank < idle else parameters.checkpoint_after
            task.recalled |= task.started is not None and now - task.started > longest
        recalled = frozenset(number for number, task in self._running.items() if task.recalled)
        order = Order(self._record.value, recalled)
        if order != self._order or now - self._ordered > parameters.order_interval:
            self._order, self._ordered = order, now
            message, client = envelope(ORDERS, self._name, order), self._link.client
            self._link.in_background(lambda: client.log_event(ORDERS, message))
