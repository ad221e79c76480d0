"""What more cores and more workers gain: `solve_many` and the cluster."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from itertools import count
from statistics import median
from time import perf_counter
from typing import Any

from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import seconds_of
from knapcore.errors import KnapcoreError, OptionError, VerificationError
from knapcore.generate import generate
from knapcore.many import solve_many
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.solver import solve

ROUNDS = 3
TINY_BATCH = 10_000
#: A batch is drawn to take about this many seconds on one core.
BATCH_SECONDS = 3.0

Outcomes = Sequence[Result | KnapcoreError]


def many(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        f"solve_many on {settings.threads} cores against a loop over solve",
        f"Medians of {ROUNDS} alternating runs. Starting the workers is part of each.",
    )
    options: dict[str, Any] = {"backend": settings.backends[0], "threads": settings.threads}
    batches: dict[str, Callable[[], list[AnyInstance]]] = {
        "tiny": lambda: [generate("uncorrelated", 10, seed=seed) for seed in range(TINY_BATCH)],
        "a millisecond": lambda: _batch("weakly-correlated", _size_for(0.001), None, BATCH_SECONDS),
        "hard": lambda: _batch("hard", 200, 10**10, BATCH_SECONDS),
    }
    for name, draw in batches.items():
        announce(f"Batch: {name}")
        batch, values = draw(), set[tuple[Any, ...]]()
        calls: list[Callable[[], Outcomes]] = [
            partial(_loop, batch, options),
            partial(solve_many, batch, **options),
        ]
        times = [[_timed(call, values) for call in calls] for _ in range(ROUNDS)]
        loop, together = (median(column) for column in zip(*times, strict=True))
        rows.append(
            {
                "batch": name,
                "instances": len(batch),
                "each_seconds": loop / len(batch),
                "loop_seconds": loop,
                "solve_many_seconds": together,
                "speedup": loop / together,
            }
        )


def cluster(settings: Settings, report: Report, announce: Announce) -> None:
    if find_spec("distributed") is None:
        raise OptionError('this preset needs Dask: pip install "knapcore[cluster]"')
    from distributed import Client, LocalCluster

    rows = report.table(
        "Single-thread Dask workers on this machine",
        "The scheduler and the caller share the cores with the workers.",
    )
    options: dict[str, Any] = {"backend": settings.backends[0], "threads": 1}
    announce("Drawing the instances")
    batch = _batch("hard", 200, 10**10, 2 * BATCH_SECONDS)
    # The first is mostly preparation, which is not shared, and the second mostly proof.
    singles = {
        "5 resources": generate("multidimensional-correlated", settings.sizes[0]),
        "10 resources": generate("multidimensional-hard", settings.sizes[0] * 2 // 5),
    }
    warm_up = [generate("multidimensional-correlated", 60), *batch[:2]]
    works: dict[str, Callable[..., Outcomes]] = {
        f"{len(batch)} hard instances": partial(solve_many, batch, **options),
    }
    for name, single in singles.items():
        works[f"one instance, {name}"] = partial(_solve_alone, single, options)
    values: dict[str, set[tuple[Any, ...]]] = {name: set() for name in works}
    alone: dict[str, float] = {}
    for workers in sorted({1, settings.threads}):
        announce(f"Workers: {workers}")
        local: Any = LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Leaves port 8787 alone.
        )
        with local, Client(local) as client:  # type: ignore[no-untyped-call]
            _loop(warm_up, options)
            client.run(_loop, warm_up, options)
            for name, work in works.items():
                seconds = _timed(partial(work, client=client), values[name])
                speedup = alone.setdefault(name, seconds) / seconds
                rows.append(
                    {"work": name, "workers": workers, "seconds": seconds, "speedup": speedup}
                )


def _loop(batch: Sequence[AnyInstance], options: dict[str, Any]) -> Outcomes:
    return [solve(instance, **options) for instance in batch]


def _solve_alone(instance: AnyInstance, options: dict[str, Any], client: Any) -> Outcomes:
    return [solve(instance, client=client, **options)]


def _timed(call: Callable[[], Outcomes], values: set[tuple[Any, ...]]) -> float:
    """The time of a call, whose results must be proved and agree with the earlier `values`."""
    start = perf_counter()
    outcomes = call()
    seconds = perf_counter() - start
    proved = [each for each in outcomes if isinstance(each, Result) and each.status == "optimal"]
    values.add(tuple(result.value for result in proved))
    if len(proved) < len(outcomes) or len(values) > 1:
        raise VerificationError("the runs of one batch do not all prove the same values")
    return seconds


def _batch(family: str, size: int, max_weight: int | None, seconds: float) -> list[AnyInstance]:
    """As many draws as take that long on one thread. Solving them here is also the warm-up."""
    solve(generate(family, size, max_weight=max_weight))
    batch: list[AnyInstance] = []
    seeds = count()
    while seconds > 0:
        batch.append(generate(family, size, seed=next(seeds), max_weight=max_weight))
        seconds -= seconds_of(partial(solve, batch[-1], threads=1))
    return batch


def _size_for(seconds: float) -> int:
    """About the least size at which a weakly correlated instance takes that long."""
    size = 100
    while True:
        draws = [generate("weakly-correlated", size, seed=seed) for seed in range(15)]
        if median(seconds_of(partial(solve, instance)) for instance in draws) >= seconds:
            return size
        size += size // 4
