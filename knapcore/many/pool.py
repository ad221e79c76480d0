"""The workers of a batch on one machine."""

from __future__ import annotations

import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from knapcore.interface import registry
from knapcore.many.chunks import Solved, solve_chunk, warm_up
from knapcore.runtime.memory import DEFAULT_SHARE, free_memory, parse_memory
from knapcore.runtime.processes import Child, ProcessLostError, can_fork

#: Seconds of work that the caller does alone before it starts workers: about what that costs.
FORK_SECONDS, INTERPRETER_SECONDS = 0.02, 0.5

#: The batch, in a fork and while one is made.
_inherited: list[Any] = []


class Pool(Protocol):
    """Where chunks are solved. A quick chunk has several instances and a limit on patience."""

    #: The time that a quick chunk should take, so that sending it costs little beside it.
    chunk_seconds: float

    def has_room(self, quick: bool) -> bool: ...

    def submit(self, instances: dict[int, Any], patience: float | None) -> Future[Any]:
        """Start on some instances, which are keyed by their places in the batch."""

    def collect(self, future: Future[Any]) -> Solved:
        """The answer of a finished chunk. Raises ProcessLostError if it took its worker down."""

    def close(self) -> None:
        """Stop all work."""


def startup_seconds(backend: str) -> float:
    return FORK_SECONDS if can_fork() and _in_fork(backend) else INTERPRETER_SECONDS


def _in_fork(backend: str) -> str | None:
    """The name under which a fork can run this backend. A GPU's driver does not survive one."""
    if not any(module in sys.modules for module in ("cupy", "pyopencl")):
        return backend
    chosen = registry.automatic_choice() if backend == "auto" else backend
    return chosen if chosen in (registry.HOST, "numpy") else None


class LocalPool:
    """Child processes: much of an easy solve is Python, which threads could not share."""

    chunk_seconds = 0.04

    def __init__(
        self, workers: int, cores: int, options: dict[str, Any], batch: Sequence[Any] = ()
    ) -> None:
        """`batch` has all the instances, if they exist by now. Forks then need not be sent any."""
        limit = options.get("memory_limit")
        memory = DEFAULT_SHARE * free_memory() if limit is None else parse_memory(limit)
        #: The options of a solve that has one worker's share of the machine.
        self.options = options | {
            "threads": cores // workers,
            "memory_limit": max(int(memory) // workers, 1),
        }
        backend = _in_fork(options.get("backend", "auto")) if can_fork() else None
        if fork := backend is not None:
            self.options["backend"] = backend
        self._lanes: list[_Lane] = []
        try:
            _inherited[:] = batch if fork else ()
            for _ in range(workers):  # All forks come before the first thread.
                self._lanes.append(_Lane(Child(fork=fork), inherits=bool(_inherited)))
        except BaseException:
            self.close()
            raise
        finally:
            _inherited.clear()
        if not fork:
            for lane in self._lanes:
                lane.starting = lane.submit(warm_up, self.options)

    def has_room(self, quick: bool) -> bool:
        return self._free_lane(quick) is not None

    def submit(self, instances: dict[int, Any], patience: float | None) -> Future[Any]:
        lane = self._free_lane(patience is not None)
        assert lane is not None
        # Pickling is done here and in `collect`, while the child works on its other chunk.
        sent = dict.fromkeys(instances) if lane.inherits else instances
        request = pickle.dumps((sent, self.options, patience), pickle.HIGHEST_PROTOCOL)
        lane.patient = patience is None
        lane.chunks.append(lane.submit(_solve_pickled, request))
        return lane.chunks[-1]

    def collect(self, future: Future[Any]) -> Solved:
        for lane in self._lanes:
            if future in lane.chunks:
                lane.chunks.remove(future)
        solved: Solved = pickle.loads(future.result())
        return solved

    def close(self) -> None:
        for lane in self._lanes:
            lane.stop()
        for lane in self._lanes:
            lane.join()

    def _free_lane(self, quick: bool) -> _Lane | None:
        if not quick:
            return next((lane for lane in self._lanes if not lane.chunks), None)
        # The caller solves quick instances too, which saves sending them, so one child rests.
        return next((lane for lane in self._lanes[:-1] if lane.takes_quick_chunk), None)


class _Lane:
    """A child, and the thread that hands it one call after another."""

    def __init__(self, child: Child, inherits: bool) -> None:
        self.inherits = inherits  # Whether the child has the batch.
        self.chunks: list[Future[Any]] = []
        self.patient = False  # Whether its latest chunk may take long.
        self.starting: Future[Any] | None = None
        self._child: Child | None = child
        self._thread = ThreadPoolExecutor(1, "knapcore")
        self._lock = threading.Lock()
        self._stopped = False

    @property
    def takes_quick_chunk(self) -> bool:
        ready = self.starting is None or self.starting.done()
        return ready and len(self.chunks) < (1 if self.patient else 2)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._thread.submit(self._call, function, *arguments)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._child is not None:
                self._child.kill()

    def join(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        if self._child is not None:
            self._child.close()

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._lock:
            if self._stopped:
                return None
            child = self._child = self._child or Child()
        try:
            return child.call(function, *arguments)
        except ProcessLostError:
            self._child, self.inherits = None, False
            raise


def _solve_pickled(request: bytes) -> bytes:
    sent, options, patience = pickle.loads(request)
    if not _inherited and None in sent.values():
        # The request was meant for the fork that this process replaces. It will be sent again.
        sent = {}
    instances = [_inherited[place] if given is None else given for place, given in sent.items()]
    return pickle.dumps(solve_chunk(instances, options, patience), pickle.HIGHEST_PROTOCOL)
