"""The workers of a batch on a cluster."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from knapcore.cluster.link import Link
from knapcore.many.chunks import Solved, solve_chunk
from knapcore.runtime.memory import parse_memory


class ClusterPool:
    """A `Pool` whose chunks are Dask tasks."""

    chunk_seconds = 0.05

    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        self._link = Link(client, options.get("backend", "auto"))
        self._options = options
        self._running = 0

    def has_room(self, quick: bool) -> bool:
        self._link.watch()
        # A quick chunk waits behind each running one. A slow one might wait beside an idle worker.
        return self._running < self._link.slots * (2 if quick else 1)

    def submit(self, instances: dict[int, Any], patience: float | None) -> Future[Any]:
        self._running += 1
        return self._link.submit(_Chunk(list(instances.values()), self._options, patience))

    def collect(self, future: Future[Any]) -> Solved:
        self._running -= 1
        solved: Solved = self._link.collect(future)
        return solved

    def close(self) -> None:
        self._link.cancel()


@dataclass(slots=True)
class _Chunk:
    instances: Sequence[Any]
    options: dict[str, Any]
    patience: float | None

    def __call__(self) -> Solved:
        from knapcore.cluster.seat import Seat

        seat, limit = Seat(), self.options.get("memory_limit")
        options = self.options | {
            "threads": seat.threads(self.options.get("threads"), alone=False),
            "memory_limit": seat.memory(
                None if limit is None else parse_memory(limit), alone=False
            ),
        }
        if self.patience is None:
            options["progress"] = lambda _progress: seat.check()
        return solve_chunk(self.instances, options, self.patience)
