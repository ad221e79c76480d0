"""Measures the host's own part in a device's steps, which no faster device could shorten."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import thread_time
from typing import Any

from knapcore_device.device import Device

_OTHER_CALLS = ("read", "write", "write_constants", "_allocate", "_free")


class Stopwatch:
    """`seconds` is CPU time of the solving thread, since a CPU device shares its cores.

    Reading that clock around each launch would cost more than what is measured. So launches are
    put off until the next other call of the device, which keeps their order.
    """

    def __init__(self, launch: Callable[..., None]) -> None:
        self.seconds = 0.0
        self._running = False
        self._launch, self._launches = launch, list[tuple[Any, ...]]()

    def put_off(self, *launch: Any) -> None:
        self._launches.append(launch)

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
                for launch in self._launches:
                    self._launch(*launch)
                self._launches.clear()
                return function(*arguments)
            finally:
                self.seconds -= self._running * (thread_time() - start)

        return untimed


@contextmanager
def timing_host(backend: Any, device: Device) -> Iterator[Stopwatch]:
    """Time the backend's `advance`, but for the launches, copies and allocations within it."""
    watch = Stopwatch(device.launch)
    calls = {name: watch.stopped_in(getattr(device, name)) for name in _OTHER_CALLS}
    calls["launch"] = watch.put_off
    release = backend.release

    def flush_and_release() -> None:
        with device.session():
            watch.stopped_in(release)()

    backend.release = flush_and_release
    backend.advance = watch.running_in(backend.advance)
    vars(device).update(calls)
    try:
        yield watch
    finally:
        del backend.advance, backend.release
        for name in calls:
            delattr(device, name)
