"""The stopwatch and the memory gauge. They run in the process that does the work."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from statistics import median
from time import perf_counter

from knapcore.runtime.allocator import give_back_freed_memory

#: A short call is repeated for this long, and at least LEAST_REPEATS times.
REPEAT_SECONDS = 0.03
LEAST_REPEATS = 3
#: A call that takes longer than this is timed once: the noise is small beside it.
SHORT_CALL = 0.25


def seconds_of(call: Callable[[], object]) -> float:
    start = perf_counter()
    call()
    return perf_counter() - start


def median_seconds(call: Callable[[], object], repeats: int = LEAST_REPEATS) -> float:
    """The median time of a call that has run before."""
    times: list[float] = []
    end = perf_counter() + REPEAT_SECONDS
    while len(times) < repeats or perf_counter() < end:
        times.append(seconds_of(call))
    return median(times)


class MemoryGauge:
    """How far the resident memory has risen since the gauge was made. Only Linux can tell."""

    def __init__(self) -> None:
        self._start: int | None = None
        give_back_freed_memory()  # Or memory that was freed earlier would hide a rise.
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
            self._start = _high_water_mark()

    def peak_bytes(self) -> int | None:
        return None if self._start is None else max(_high_water_mark() - self._start, 0)


def _high_water_mark() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
