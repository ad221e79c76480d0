"""What a task knows of the worker on which it runs."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from distributed import get_worker

from knapcore.interface import registry
from knapcore.runtime.memory import DEFAULT_SHARE, free_memory

#: The share of a worker's memory limit for searches. Dask spills at 0.6 and pauses at 0.8.
WORKER_SHARE = 0.5

_thread, _thread_numbers = threading.local(), count()


class TaskCancelled(BaseException):
    """Unwinds a task that nobody waits for. No handler of ordinary errors may stop it."""


class Slot:
    """One of a worker's threads, and its share of the worker.

    Attributes:
        share: The thread's number among the tasks that share the worker, and how many they are.
    """

    def __init__(self, alone: bool) -> None:
        """A task that is `alone` has no siblings on the worker's other threads."""
        self.worker = get_worker()
        self._state = self.worker.state.tasks.get(self.worker.get_current_task())
        if not hasattr(_thread, "number"):
            _thread.number = next(_thread_numbers)
        self._tasks: int = 1 if alone else self.worker.state.nthreads
        self.share = _thread.number % self._tasks, self._tasks

    def check(self) -> None:
        """Dask cannot stop a running task, but tells the worker that it is no longer wanted."""
        closing = self.worker.status.name in ("closing", "closed")
        if closing or self._state is None or self._state.state == "cancelled":
            raise TaskCancelled

    def threads(self, asked: int | None) -> int:
        return asked or int(self.worker.state.nthreads) // self._tasks

    def memory(self, asked: int | None) -> int:
        """`asked` is a limit for each worker."""
        limit = self.worker.memory_manager.memory_limit
        memory = asked or min(DEFAULT_SHARE * free_memory(), WORKER_SHARE * (limit or 1e30))
        return max(int(memory) // self._tasks, 1)


@contextmanager
def worker_slot(*, alone: bool) -> Iterator[Slot]:
    """The setting in which a task solves."""
    slot = Slot(alone)
    token = registry.worker.set(slot.share)
    try:
        yield slot
    finally:
        registry.worker.reset(token)
