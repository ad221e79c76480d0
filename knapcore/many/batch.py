"""Deals the instances of a batch to its workers, and puts the outcomes back in order."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from knapcore.errors import ClusterError, InstanceError, KnapcoreError
from knapcore.many.chunks import Outcome, Solved, solve_chunk, warm_up, without_start
from knapcore.many.parameters import BatchParameters
from knapcore.many.pool import LocalPool, Pool, backend_in_fork
from knapcore.many.transport import unpack
from knapcore.model.instance import BaseInstance, Instance
from knapcore.model.options import refusal
from knapcore.runtime.processes import ProcessLostError, usable_cores
from knapcore.runtime.tuning import DEFAULT_TUNING
from knapcore.solver import solve


@dataclass(slots=True)
class _Entry:
    place: int
    instance: Any
    slow: bool = False
    losses: int = 0


class Batch:
    """One pass over some instances. Iterating gives their outcomes in order."""

    def __init__(self, instances: Iterable[Any], client: Any, options: dict[str, Any]) -> None:
        if isinstance(instances, BaseInstance | str | bytes):
            raise InstanceError("solve_many needs an iterable of instances, such as a list")
        self._listed = tuple(instances) if isinstance(instances, list | tuple) else ()
        self._source = iter(self._listed or instances)
        self._options = options
        self._parameters: BatchParameters = options.get("_tuning", DEFAULT_TUNING)[BatchParameters]
        self._share: tuple[int, int] | None = None  # Of the devices, once there are workers.
        self._waiting: deque[_Entry] = deque()
        self._running: dict[Future[Any], list[_Entry]] = {}
        self._outcomes: dict[int, Outcome] = {}
        self._read = self._given = 0
        self._seconds = self._solved = 0.0  # Of the recent chunks, for the pace.
        self._pool: Pool | None = None
        self._remote = client is not None
        self._cores = 1
        if client is not None:
            self._pool = _cluster_pool(client, options)
        elif options.get("progress") is None and isinstance(options.get("backend", ""), str):
            warm_up(options)
            if sys.executable and not getattr(sys, "frozen", False):
                self._cores = options.get("threads") or usable_cores()
        else:
            _check_options(options)

    def __iter__(self) -> Generator[Outcome, None, None]:
        start = perf_counter()
        try:
            while self._look_ahead(1) or self._running:
                if self._pool is None:
                    self._work_alone(perf_counter() - start)
                else:
                    self._work_together(self._pool)
                while self._given in self._outcomes:
                    self._given += 1
                    yield self._outcomes.pop(self._given - 1)
        except (KeyboardInterrupt, GeneratorExit):  # Ctrl-C may also come in the reader's code.
            if self._pool is not None and self._running:
                self._gather_best(self._pool)
            raise
        finally:
            if self._pool is not None:
                self._pool.close()

    def pending(self) -> list[Outcome | None]:
        """What was read but not given out yet: after Ctrl-C the best so far of the instances that
        were running, and None where there is nothing."""
        return [self._outcomes.get(place) for place in range(self._given, self._read)]

    def _work_alone(self, elapsed: float) -> None:
        """Solve in this process, until starting workers would pay."""
        if self._cores == 1 or self._look_ahead(2) == 1:
            self._solve_here(self._take(1), None)
            return
        parameters = self._parameters
        forks = backend_in_fork(self._options.get("backend", "auto"), parameters) is not None
        startup = parameters.fork_seconds if forks else parameters.interpreter_seconds
        if elapsed < startup and not self._waiting[0].slow:
            self._solve_here(self._take(self._chunk_size(startup / 2)), startup)
            return
        workers = min(self._look_ahead(self._cores), self._cores)
        try:
            pool = LocalPool(workers, self._cores, self._options, parameters, self._listed)
            self._pool, self._options, self._share = pool, pool.options, pool.callers_share
        except OSError:  # The system allows no more processes.
            self._cores = 1

    def _work_together(self, pool: Pool) -> None:
        seconds, timeout = self._parameters.chunk_seconds, self._parameters.chunk_timeout
        while self._look_ahead(1) and pool.has_room(quick := self._next_is_quick()):
            chunk = self._take(self._chunk_size(seconds) if quick else 1)
            instances = {entry.place: entry.instance for entry in chunk}
            self._running[pool.submit(instances, timeout if quick else None)] = chunk
        if self._waiting and self._next_is_quick() and not self._remote:
            self._solve_here(self._take(self._chunk_size(seconds / 2)), timeout)
        else:
            wait(self._running, timeout, FIRST_COMPLETED)
        self._collect(pool, self._note_loss)

    def _gather_best(self, pool: Pool) -> None:
        with suppress(ClusterError):  # A cluster that is lost meanwhile has no more to give.
            pool.interrupt()
            wait(self._running, self._parameters.interrupt_seconds)
            self._collect(pool, lambda _chunk, _error: None)

    def _collect(
        self, pool: Pool, on_loss: Callable[[list[_Entry], ProcessLostError], None]
    ) -> None:
        for future in [future for future in self._running if future.done()]:
            chunk = self._running.pop(future)
            try:
                self._note(chunk, unpack(pool.collect(future), [each.instance for each in chunk]))
            except ProcessLostError as error:
                on_loss(chunk, error)

    def _solve_here(self, chunk: list[_Entry], timeout: float | None) -> None:
        instances = [entry.instance for entry in chunk]
        solved = solve_chunk(instances, self._options, timeout, self._share)
        self._note(chunk, solved)
        if solved.stopped == "interrupted":
            raise KeyboardInterrupt

    def _note(self, chunk: list[_Entry], solved: Solved) -> None:
        for entry, outcome in zip(chunk, solved.outcomes, strict=False):
            self._outcomes[entry.place] = outcome
        rest, slow = chunk[len(solved.outcomes) :], solved.stopped == "slow"
        if slow:
            rest[0].slow = True
        self._waiting.extendleft(reversed(rest))
        self._seconds = self._seconds / 2 + solved.seconds
        self._solved = self._solved / 2 + len(solved.outcomes) + slow

    def _note_loss(self, chunk: list[_Entry], error: ProcessLostError) -> None:
        """Any of the instances may be the cause, so each is tried again by itself."""
        for entry in reversed(chunk):
            entry.slow, entry.losses = True, entry.losses + 1
            if entry.losses < self._parameters.most_losses:
                self._waiting.appendleft(entry)
            else:
                self._outcomes[entry.place] = KnapcoreError(f"the solve failed: {error}")

    def _next_is_quick(self) -> bool:
        quick = self._seconds < self._parameters.quick_seconds * self._solved
        return quick and not self._waiting[0].slow

    def _chunk_size(self, seconds: float) -> int:
        """As many as take that long at the recent pace, but never far more than were timed."""
        size = seconds * self._solved / max(self._seconds, 1e-9)
        size = int(min(size, 4 * self._solved, self._parameters.longest_chunk))
        # Chunks shrink as the batch runs out, so that the workers finish together.
        return max(min(size, self._look_ahead(4 * size) // 4), size // 16, 1)

    def _take(self, most: int) -> list[_Entry]:
        self._look_ahead(most)
        chunk = [self._waiting.popleft()]
        while self._waiting and len(chunk) < most and not self._waiting[0].slow:
            chunk.append(self._waiting.popleft())
        return chunk

    def _look_ahead(self, wanted: int) -> int:
        """Read until that many instances wait, or none are left. Returns how many wait."""
        while len(self._waiting) < wanted:
            try:
                instance = next(self._source)
            except StopIteration:
                self._source = iter(())
                break
            except InstanceError as error:  # The iterable builds its instances, and one is bad.
                instance = error
            if not isinstance(instance, BaseInstance | KnapcoreError):
                instance = InstanceError(f"solve needs an instance, not {type(instance).__name__}")
            self._waiting.append(_Entry(self._read, instance))
            self._read += 1
        return len(self._waiting)


def _check_options(options: dict[str, Any]) -> None:
    if callable(options.get("progress")):
        options = options | {"progress": None}
    solve(Instance([], [], 0), **without_start(options))


def _cluster_pool(client: Any, options: dict[str, Any]) -> Pool:
    from knapcore.many.cluster_pool import ClusterPool

    if options.get("progress") is not None:
        raise refusal("progress", "None for a batch on a cluster", options["progress"])
    _check_options(options | {"backend": "auto"})  # The backend is for the workers to have.
    return ClusterPool(client, options)
