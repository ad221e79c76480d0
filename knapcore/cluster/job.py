"""The caller's side of a search that runs on workers: it keeps the record and the limits."""

from __future__ import annotations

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
from knapcore.cluster.task import Prepare, Task, WorkerOptions
from knapcore.errors import ClusterError
from knapcore.runtime.processes import ProcessLostError
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from knapcore.search.slices import Slice

#: Seconds between two looks at the limits and the reports.
POLL_SECONDS = 0.02
#: An order is sent again this often, for tasks that have started since.
REPEAT_SECONDS = 0.5
#: For an idle worker's sake, a task hands back once it has run this long: ten times the cost.
SHORTEST_STINT = 0.5
#: It does so after this long in any case, which is then the most work that a lost worker costs.
LONGEST_STINT = 30.0

#: Turns slices into at most so many parts.
Split = Callable[[list[Slice], int], list[Prepare]]


@dataclass(slots=True)
class _Running:
    future: Future[Any]
    bound: int
    started: float | None = None  # When its first report came.
    asked: bool = False


class Job:
    """The tasks that together close one record."""

    def __init__(
        self, link: Link, options: WorkerOptions, run: Run, record: Record[Any], split: Split | None
    ) -> None:
        """Without `split` there is one task, and it is left to finish."""
        self._link, self._options, self._run, self._record = link, options, run, record
        self._split = split
        self._name = uuid4().hex
        self._numbers = count()
        self._running: dict[int, _Running] = {}
        self._unsettled = -1  # The greatest bound of a task that ended without a proof.
        self._order, self._ordered = Order(record.value, frozenset()), perf_counter()

    def finish(self, parts: list[Prepare]) -> None:
        """Run the parts to their end. Raises LimitReached and ClusterError."""
        with inbox(self._link.client, REPORTS, self._name) as reports:
            try:
                self._start(parts, self._record.bound)
                while self._running and not self._record.closed:
                    self._run.check()
                    self._link.watch()
                    if self._split is not None:
                        self._give_orders()
                    futures = [task.future for task in self._running.values()]
                    wait(futures, POLL_SECONDS, FIRST_COMPLETED)
                    self._take_news(reports)
            finally:
                self._link.cancel()

    def _start(self, parts: list[Prepare], bound: int) -> None:
        for part in parts:
            task = Task(self._name, next(self._numbers), part, self._options)
            self._running[task.number] = _Running(self._link.submit(task), bound)

    def _take_news(self, reports: deque[Report]) -> None:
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
        for backend, sizes in report.steps:
            self._run.note(backend, sizes)

    def _retire(self, result: Report) -> None:
        for name, number in result.counters.items():
            setattr(self._run, name, getattr(self._run, name) + number)
        if result.limit is not None:
            raise LimitReached(result.limit)
        bound = self._running.pop(result.task).bound
        if result.leftover and self._split is not None:
            # Other tasks that were asked to hand back will fill their share of the idle workers.
            asked = sum(task.asked for task in self._running.values())
            idle = max(self._link.slots - len(self._running) - 1, 0)
            self._start(self._split(result.leftover, 1 + -(-idle // (asked + 1))), bound)
        else:
            self._unsettled = max(self._unsettled, bound)

    def _tighten(self) -> None:
        self._record.tighten(max([self._unsettled, *(t.bound for t in self._running.values())]))

    def _give_orders(self) -> None:
        now, idle = perf_counter(), self._link.slots - len(self._running)
        for rank, task in enumerate(self._running.values()):  # The oldest come first.
            stint = SHORTEST_STINT if rank < idle else LONGEST_STINT
            task.asked |= task.started is not None and now - task.started > stint
        asked = frozenset(number for number, task in self._running.items() if task.asked)
        order = Order(self._record.value, asked)
        if order != self._order or now - self._ordered > REPEAT_SECONDS:
            self._order, self._ordered = order, now
            message, client = envelope(ORDERS, self._name, order), self._link.client
            self._link.in_background(lambda: client.log_event(ORDERS, message))
