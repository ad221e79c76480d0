"""The workers of a batch on one machine."""

from __future__ import annotations

import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from knapcore.interface import registry
from knapcore.many.chunks import solve_chunk, warm_up
from knapcore.many.parameters import BatchParameters
from knapcore.many.transport import pack
from knapcore.runtime.memory import DEFAULT_SHARE, free_memory, parse_memory
from knapcore.runtime.processes import Child, ProcessLostError, can_fork

#: The batch, in a fork and while one is made.
_inherited: list[Any] = []


class Pool(Protocol):
    """Where chunks are solved. A quick chunk has several instances and a timeout."""

    def has_room(self, quick: bool) -> bool: ...

    def submit(self, instances: dict[int, Any], timeout: float | None) -> Future[Any]:
        """Start on some instances, which are keyed by their places in the batch."""

    def collect(self, future: Future[Any]) -> bytes:
        """The packed answer of a finished chunk. Raises ProcessLostError if its worker is gone."""

    def interrupt(self) -> None:
        """Ask the running chunks to end now, with what they have."""

    def close(self) -> None:
        """Stop all work."""


def backend_in_fork(backend: str, parameters: BatchParameters) -> str | None:
    """The name under which a fork can run this backend, or None if workers cannot be forks."""
    if not (can_fork() if parameters.fork is None else parameters.fork):
        return None
    if not any(module in sys.modules for module in ("cupy", "pyopencl")):
        return backend
    # A GPU's driver may have been started, and would not survive.
    chosen = registry.automatic.name if backend == "auto" else backend
    return chosen if chosen in (registry.HOST, "numpy") else None


class LocalPool:
    """Child processes: much of an easy solve is Python, which threads could not share."""

    def __init__(
        self,
        count: int,
        cores: int,
        options: dict[str, Any],
        parameters: BatchParameters,
        batch: Sequence[Any] = (),
    ) -> None:
        """`batch` has all the instances, if they exist by now. Forks then need not be sent any."""
        limit = options.get("memory_limit")
        memory = DEFAULT_SHARE * free_memory() if limit is None else parse_memory(limit)
        #: The options of a solve that has one worker's share of the machine.
        self.options = options | {
            "threads": cores // count,
            "memory_limit": max(int(memory) // count, 1),
        }
        #: The caller solves quick chunks too, which saves sending them, in the last worker's stead.
        self.callers_share = count - 1, count
        backend = backend_in_fork(options.get("backend", "auto"), parameters)
        if fork := backend is not None:
            self.options["backend"] = backend
        self._workers: list[_Worker] = []
        try:
            _inherited[:] = batch if fork else ()
            for number in range(count):  # All forks come before the first thread.
                self._workers.append(_Worker(Child(fork=fork), (number, count), bool(_inherited)))
        except BaseException:
            self.close()
            raise
        finally:
            _inherited.clear()
        if not fork:
            for worker in self._workers:
                worker.starting = worker.submit(warm_up, self.options, worker.share)

    def has_room(self, quick: bool) -> bool:
        return self._free_worker(quick) is not None

    def submit(self, instances: dict[int, Any], timeout: float | None) -> Future[Any]:
        worker = self._free_worker(timeout is not None)
        assert worker is not None
        # Pickling is done here, while the child works on its other chunk.
        sent = dict.fromkeys(instances) if worker.inherits else instances
        request = pickle.dumps((sent, self.options, timeout, worker.share), pickle.HIGHEST_PROTOCOL)
        worker.may_take_long = timeout is None
        worker.chunks.append(worker.submit(_solve_pickled, request))
        return worker.chunks[-1]

    def collect(self, future: Future[Any]) -> bytes:
        for worker in self._workers:
            if future in worker.chunks:
                worker.chunks.remove(future)
        message: bytes = future.result()
        return message

    def interrupt(self) -> None:
        for worker in self._workers:
            # One that is still starting has nothing to hand in.
            worker.stop(Child.interrupt if worker.is_ready else Child.kill)

    def close(self) -> None:
        for worker in self._workers:
            worker.stop(Child.kill)
        for worker in self._workers:
            worker.join()

    def _free_worker(self, quick: bool) -> _Worker | None:
        if not quick:
            return next((worker for worker in self._workers if not worker.chunks), None)
        return next((worker for worker in self._workers[:-1] if worker.takes_quick_chunk), None)


class _Worker:
    """A child, and the thread that hands it one call after another."""

    def __init__(self, child: Child, share: tuple[int, int], inherits: bool) -> None:
        self.share = share  # Its number, and how many workers there are.
        self.inherits = inherits  # Whether the child has the batch.
        self.chunks: list[Future[Any]] = []
        self.may_take_long = False  # Over its latest chunk.
        self.starting: Future[Any] | None = None
        self._child: Child | None = child
        self._thread = ThreadPoolExecutor(1, "knapcore")
        self._lock = threading.Lock()
        self._stopped = False

    @property
    def is_ready(self) -> bool:
        return self.starting is None or self.starting.done()

    @property
    def takes_quick_chunk(self) -> bool:
        return self.is_ready and len(self.chunks) < (1 if self.may_take_long else 2)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._thread.submit(self._call, function, *arguments)

    def stop(self, end_call: Callable[[Child], None]) -> None:
        """Start no further call."""
        with self._lock:
            self._stopped = True
            if self._child is not None:
                end_call(self._child)

    def join(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        if self._child is not None:
            self._child.close()

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._lock:
            if self._stopped:
                raise ProcessLostError("the batch has ended")
            child = self._child = self._child or Child()
        try:
            return child.call(function, *arguments)
        except ProcessLostError:
            self._child, self.inherits = None, False
            raise


def _solve_pickled(request: bytes) -> bytes:
    sent, options, timeout, share = pickle.loads(request)
    if not _inherited and None in sent.values():
        # The request was meant for the fork that this process replaces. It will be sent again.
        sent = {}
    instances = [_inherited[place] if given is None else given for place, given in sent.items()]
    return pack(solve_chunk(instances, options, timeout, share))
