"""Measures the host's own part in a device's steps, which no faster device could shorten."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import thread_time
from typing import Any

from knapcore_device.device import Device

_LIBRARY_CALLS = ("launch", "read", "write", "_allocate", "_free")


class Stopwatch:
    """`seconds` is CPU time of the solving thread, since a CPU device shares its cores."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._running = False

    def running_in(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            self._running, self.seconds = True, self.seconds - thread_time()
            try:
                return function(*arguments)
            finally:
                self._running, self.seconds = False, self.seconds + thread_time()

        return timed

    def stopped_in(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def untimed(*arguments: Any) -> Any:
            start = thread_time()
            try:
                return function(*arguments)
            finally:
                self.seconds -= self._running * (thread_time() - start)

        return untimed


@contextmanager
def timing_host(backend: Any, device: Device) -> Iterator[Stopwatch]:
    """Time the backend's `advance`, but for the launches, copies and allocations within it."""
    watch = Stopwatch()
    backend.advance = watch.running_in(backend.advance)
    for name in _LIBRARY_CALLS:
        setattr(device, name, watch.stopped_in(getattr(device, name)))
    try:
        yield watch
    finally:
        del backend.advance
        for name in _LIBRARY_CALLS:
            delattr(device, name)
