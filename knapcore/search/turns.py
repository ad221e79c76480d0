"""The one scheduler: methods that work on one record take turns, by their share of the effort."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from knapcore.search.record import Record
from knapcore.search.run import Run

_ENDED = object()


@dataclass(slots=True, eq=False)
class Method:
    """A search that pauses now and then, and adds what it costs to `run.effort`.

    Attributes:
        share: Its effort for each unit of a method whose share is 1. It may change.
        clock: Its effort so far over its share. The method with the least goes next, so one that
            starts above 0 waits until the others have had that much.
        allowance: In its turn, the effort after which another method is due.
    """

    steps: Iterator[object]
    share: float = 1.0
    clock: float = 0.0
    allowance: float = 0.0


def take_turns(
    methods: Iterable[Method], run: Run, record: Record[Any], at_once: int = 64
) -> Generator[None]:
    """Until the record is closed or all have ended. It pauses after each turn, so it can be a
    method itself. Only `at_once` methods are begun, and one more whenever one ends."""
    waiting = iter(methods)
    begun = list(islice(waiting, at_once))
    try:
        while begun and not record.closed:
            run.check()
            method, *others = sorted(begun, key=lambda method: method.clock)
            method.allowance = (others[0].clock - method.clock) * method.share if others else 1e18
            before, share = run.effort, method.share
            if next(method.steps, _ENDED) is _ENDED:
                begun.remove(method)
                begun += islice(waiting, 1)
            method.clock += max(run.effort - before, 1) / share
            record.refresh()
            yield
    finally:
        for method in begun:  # That gives back the memory which they have reserved.
            getattr(method.steps, "close", lambda: None)()


def repeatedly(step: Callable[[], bool]) -> Iterator[None]:
    """The steps of a method that ends once `step` returns True."""
    while not step():
        yield


def finish(steps: Iterable[object]) -> None:
    for _ in steps:
        pass
