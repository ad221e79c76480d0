"""The workers of a batch on a cluster."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

from knapcore.cluster.link import Link
from knapcore.many.chunks import solve_chunk
from knapcore.many.transport import pack
from knapcore.model.instance import BaseInstance
from knapcore.model.packing import Packing
from knapcore.model.result import Result
from knapcore.runtime.memory import parse_memory
from knapcore.solver.preparation import SearchFunction
from knapcore.solver.runner import Runner
from knapcore.solver.start import read_start

#: On a worker, the names of the batches whose callers have pressed Ctrl-C.
_interrupted: set[str] = set()


class ClusterPool:
    """A `Pool` whose chunks are Dask tasks."""

    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        self._link = Link(client, options.get("backend", "auto"))
        self._options, self._name = options, uuid4().hex
        self._running = 0

    def has_room(self, quick: bool) -> bool:
        self._link.watch()
        # A chunk that waits behind each running one hides the round trip. But a slow one might
        # wait beside an idle worker, unless there is no other.
        slots = self._link.slots
        return self._running < slots * (2 if quick or slots == 1 else 1)

    def submit(self, instances: dict[int, Any], timeout: float | None) -> Future[Any]:
        self._running += 1
        return self._link.submit(_Chunk(self._name, [*instances.values()], self._options, timeout))

    def collect(self, future: Future[Any]) -> bytes:
        self._running -= 1
        message: bytes = self._link.collect(future)
        return message

    def interrupt(self) -> None:
        client = self._link.client
        self._link.in_background(lambda: client.run(_interrupt, self._name, on_error="ignore"))

    def close(self) -> None:
        self._link.cancel()


def _interrupt(batch: str) -> None:
    _interrupted.add(batch)


@dataclass(slots=True)
class _Chunk:
    batch: str
    instances: Sequence[Any]
    options: dict[str, Any]
    timeout: float | None

    def __call__(self) -> bytes:
        from knapcore.cluster.slot import worker_slot

        with worker_slot(alone=False) as slot:

            def check() -> None:
                slot.check()
                if self.batch in _interrupted:
                    raise KeyboardInterrupt

            limit = self.options.get("memory_limit")
            options = self.options | {
                "threads": slot.threads(self.options.get("threads")),
                "memory_limit": slot.memory(None if limit is None else parse_memory(limit)),
            }
            instances = () if self.batch in _interrupted else self.instances
            solver = partial(_solve_watched, check) if self.timeout is None else None
            return pack(solve_chunk(instances, options, self.timeout, slot.share, solver))


class _WatchedRunner(Runner):
    """Calls `watch` whenever the solve looks at its limits.

    A `progress` function would do, but it shortens the stretches, which costs a tenth of the time.
    """

    watch: Callable[[], None]

    def begin(self, instance: BaseInstance, start: tuple[int, Packing] | None) -> SearchFunction:
        search = super().begin(instance, start)
        watch, check_limits = self.watch, self.run.check

        def check() -> None:
            watch()
            check_limits()

        self.run.check = check  # type: ignore[method-assign]
        return search


def _solve_watched(
    watch: Callable[[], None],
    instance: BaseInstance,
    start: Any = None,
    tie_break: str | None = None,
    **options: Any,
) -> Result:
    runner = _WatchedRunner(instance, **options)
    runner.watch = watch
    return runner.solve(instance, None if start is None else read_start(instance, start), tie_break)
