"""`knapcore compile`."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import click

from knapcore import Instance, frontier, read, solve, solve_top
from knapcore.cli.live import batch_progress
from knapcore.cli.terminal import show
from knapcore.generate import FAMILIES, generate, usual_size
from knapcore.interface.registry import backend_reports
from knapcore.runtime.patience import always_compile, compiling_awaited
from knapcore.writers.instances import WRITERS

#: Long enough for a search to reach its later stages.
_SAMPLE_SECONDS = 0.3
_MOST_ROUNDS = 10


@click.command()
def compile() -> None:
    """Compile ahead of time, so that no solve waits for it: in a container's image, say.

    It solves a sample of every kind of problem, and starts every backend that can run. The code
    is kept beside the installation, or in NUMBA_CACHE_DIR, and is for this model of processor.
    """
    start, samples = perf_counter(), list(_samples())
    always_compile()
    with batch_progress(len(samples), "compiling") as advance:
        for sample in samples:
            for _ in range(_MOST_ROUNDS):
                with compiling_awaited() as seconds:
                    sample()
                if sum(seconds) < _SAMPLE_SECONDS / 2:
                    break  # Or else compiling took the time that the later stages needed.
            advance()
    ready = ", ".join(report.name for report in backend_reports() if report.available)
    show([f"Ready after {perf_counter() - start:.0f} s, with the backends {ready}."])


def _samples() -> Iterator[Callable[[], object]]:
    limit: dict[str, Any] = {"time_limit": _SAMPLE_SECONDS}
    for family in FAMILIES:
        for size in (20, usual_size(family)):
            yield partial(solve, generate(family, size), **limit)
    for family in ("strongly-correlated", "almost-strongly-correlated", "circle", "subset-sum"):
        yield partial(solve, generate(family, 1000, max_weight=10**7), **limit)
    yield partial(solve, generate("hard", 400, max_weight=10**10), **limit)
    yield partial(solve, generate("hard", 400, max_weight=10**10), memory_limit="20MB", **limit)
    yield partial(solve, generate("paper", 200), method="paper", **limit)
    small = generate("uncorrelated", 30)
    assert isinstance(small, Instance)
    yield partial(solve_top, small, 5, **limit)
    yield partial(frontier, small, 0, 1000, **limit)
    yield partial(solve, Instance(small.profits / 7, small.weights / 7, 1000), **limit)
    for write in WRITERS.values():
        text = "\n".join(write(generate("uncorrelated", 20_000)))
        yield partial(lambda text: read(io.StringIO(text)), text)
