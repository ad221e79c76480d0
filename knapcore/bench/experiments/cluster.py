"""Dask workers against the same solves at home."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from statistics import median
from typing import Any

from knapcore.bench.batches import Outcomes, Values, checked_seconds, draw_batch, loop_over
from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.errors import OptionError
from knapcore.generate import generate
from knapcore.many import solve_many
from knapcore.model import AnyInstance
from knapcore.solver import solve

DEFAULTS = {"sizes": (400,), "rounds": 1}
#: The seconds of a solve in the batch, of the whole batch, and of the one hard instance.
EACH_SECONDS, BATCH_SECONDS, SINGLE_SECONDS = 0.4, 2.0, 2.0


def run(settings: Settings, report: Report, announce: Announce) -> None:
    if find_spec("distributed") is None:
        raise OptionError('this preset needs Dask: pip install "knapcore[cluster]"')
    from distributed import Client, LocalCluster

    rows = report.table(
        "Single-thread Dask workers on this machine, against one thread at home",
        "The scheduler and the caller share the cores with the workers.",
    )
    options: dict[str, Any] = {"backend": settings.backends[0], "threads": 1}
    announce("Drawing the instances")
    batch = draw_batch(EACH_SECONDS, BATCH_SECONDS)
    singles = {
        "one resource": draw_batch(SINGLE_SECONDS, SINGLE_SECONDS / 2)[0],
        "5 resources": generate("multidimensional-correlated", settings.sizes[0]),
    }
    warm_up = [generate("multidimensional-correlated", 100), *batch[:2]]
    works: dict[str, Callable[..., Outcomes]] = {
        f"{len(batch)} hard instances": partial(solve_many, batch, **options),
    }
    for name, single in singles.items():
        works[f"one instance, {name}"] = partial(_solve_alone, single, options)
    values = {name: set[Values]() for name in works}

    def seconds(name: str, client: Any) -> float:
        call = partial(works[name], client=client)
        return median(checked_seconds(call, values[name]) for _ in range(settings.rounds))

    loop_over(warm_up, options)
    at_home = {name: seconds(name, None) for name in works}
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
            client.run(loop_over, warm_up, options)
            solve_many(batch[: 2 * workers], client=client, **options)  # Warms the tasks' threads.
            for name, home in at_home.items():
                there = seconds(name, client)
                times = {"home_seconds": home, "seconds": there, "over_home": there / home}
                rows.append({"work": name, "workers": workers, **times})


def _solve_alone(instance: AnyInstance, options: dict[str, Any], client: Any) -> Outcomes:
    return [solve(instance, client=client, **options)]
