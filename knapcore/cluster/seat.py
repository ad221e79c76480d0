"""What a task knows of the worker on which it runs."""

from __future__ import annotations

from distributed import get_worker

from knapcore.runtime.memory import DEFAULT_SHARE, free_memory

#: The share of a worker's memory limit for searches. Dask spills at 0.6 and pauses at 0.8.
WORKER_SHARE = 0.5


class TaskCancelled(BaseException):
    """Unwinds a task that nobody waits for. No handler of ordinary errors may stop it."""


class Seat:
    """One of a worker's threads, and its share of the worker."""

    def __init__(self) -> None:
        self.worker = get_worker()
        self._state = self.worker.state.tasks.get(self.worker.get_current_task())

    def check(self) -> None:
        """Dask cannot stop a running task, but tells the worker that it is no longer wanted."""
        closing = self.worker.status.name in ("closing", "closed")
        if closing or self._state is None or self._state.state == "cancelled":
            raise TaskCancelled

    def threads(self, asked: int | None, *, alone: bool) -> int:
        """A task that is `alone` has no siblings on the worker's other threads."""
        return asked or (self.worker.state.nthreads if alone else 1)

    def memory(self, asked: int | None, *, alone: bool) -> int:
        """`asked` is a limit for each worker."""
        limit = self.worker.memory_manager.memory_limit
        memory = asked or min(DEFAULT_SHARE * free_memory(), WORKER_SHARE * (limit or 1e30))
        return max(int(memory) // (1 if alone else self.worker.state.nthreads), 1)
