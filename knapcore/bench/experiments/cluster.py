"""A Dask worker per core against one."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from knapcore.bench.batches import Outcomes, checked_seconds, draw_batch, loop_over
from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.errors import OptionError
from knapcore.generate import generate
from knapcore.many import solve_many
from knapcore.model import AnyInstance
from knapcore.solver import solve

DEFAULTS = {"sizes": (500,)}
#: The batch is drawn to take about this many seconds on one core.
BATCH_SECONDS = 6.0


def run(settings: Settings, report: Report, announce: Announce) -> None:
    if find_spec("distributed") is None:
        raise OptionError('this preset needs Dask: pip install "knapcore[cluster]"')
    from distributed import Client, LocalCluster

    rows = report.table(
        "Single-thread Dask workers on this machine",
        "The scheduler and the caller share the cores with the workers.",
    )
    options: dict[str, Any] = {"backend": settings.backends[0], "threads": 1}
    announce("Drawing the instances")
    batch = draw_batch("hard", 200, 10**10, BATCH_SECONDS)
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
            loop_over(warm_up, options)
            client.run(loop_over, warm_up, options)
            for name, work in works.items():
                seconds = checked_seconds(partial(work, client=client), values[name])
                speedup = alone.setdefault(name, seconds) / seconds
                rows.append(
                    {"work": name, "workers": workers, "seconds": seconds, "speedup": speedup}
                )


def _solve_alone(instance: AnyInstance, options: dict[str, Any], client: Any) -> Outcomes:
    return [solve(instance, client=client, **options)]
