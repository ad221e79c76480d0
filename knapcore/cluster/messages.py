"""What the caller and its running tasks tell each other, as Dask events."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from knapcore.interface.plan import PassKind
from knapcore.search.slices import Slice

#: Dask keeps the latest events of every topic for ever, so all jobs share these two.
REPORTS, ORDERS = "knapcore-reports", "knapcore-orders"


@dataclass(slots=True)
class Report:
    """From a task: what it has done since its last report. Its result is one more.

    Attributes:
        best: Its best value and solution, if they are news.
        bound: Nothing in the task is worth more, unless the caller's incumbent is.
        steps: The arguments of `Run.note`, for each backend and kind of pass in turn.
        limit: In the result, the status at which the task stopped short.
        failure: In the result, the fault of its backend that stopped it.
        leftover: In the result, the unsearched slices that it returns.
        counters: In the result, its `Run`'s counts by name.
    """

    task: int
    best: tuple[int, Any] | None
    bound: int
    steps: list[tuple[str, list[int], PassKind, float]]
    limit: str | None = None
    failure: str | None = None
    leftover: list[Slice] = field(default_factory=list)
    counters: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Order:
    """To all tasks of a job: the incumbent, and which should return their unsearched slices."""

    incumbent: int
    recalled: frozenset[int]


_inboxes: dict[object, tuple[str, str, deque[Any]]] = {}


def envelope(topic: str, job: str, message: Report | Order) -> tuple[str, str, bytes]:
    return topic, job, pickle.dumps(message, pickle.HIGHEST_PROTOCOL)


@contextmanager
def inbox(client: Any, topic: str, job: str) -> Iterator[deque[Any]]:
    """The messages of one job, as they arrive."""
    key = object()
    _inboxes[key] = (topic, job, deque())
    try:
        client.subscribe_topic(topic, _deliver)
        yield _inboxes[key][2]
    finally:
        del _inboxes[key]


def _deliver(event: tuple[float, tuple[str, str, bytes]]) -> None:
    """A client has one handler for a topic, so this one serves every inbox of the process."""
    _time, (topic, job, content) = event
    for *address, messages in list(_inboxes.values()):
        if address == [topic, job]:
            messages.append(pickle.loads(content))
