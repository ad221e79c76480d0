"""The entry point for one result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from knapcore.interface.backend import NodeListBackend
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.model.stats import Progress
from knapcore.runtime.tuning import DEFAULT_TUNING, Tuning
from knapcore.solver.runner import Runner
from knapcore.solver.start import read_start


def solve(
    instance: AnyInstance,
    *,
    backend: str | NodeListBackend = "auto",
    method: str = "auto",
    threshold: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
    gap: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    client: Any = None,
    start: Result | Iterable[Any] | None = None,
    tie_break: str | None = None,
    _tuning: Tuning = DEFAULT_TUNING,
) -> Result:
    """Find the best solution and prove it, or stop at a limit with the best so far and a bound.

    Args:
        instance: An instance of any kind.
        backend: Where long lists run: a name such as "cuda" or "cuda:1", or a backend object.
            "auto" takes a GPU where there is one and it pays.
        method: "auto", or "paper" for the 2012 method, which is far slower.
        threshold: A step on at most this many nodes runs on the host. 0 sends every step to
            `backend`. By default the paper's 5000, or under "auto" what is measured to pay.
        time_limit: In seconds.
        memory_limit: For the search, in bytes or as text such as "2GB". By default a share of
            what is free.
        threads: The most CPU threads to use. By default all cores.
        gap: Stop once the result's `gap` is proved to be at most this.
        progress: Called with a `Progress` now and then, and once more at the end.
        client: A `dask.distributed.Client` whose workers share a hard search.
        start: A solution that the result is no worse than: an earlier result, a list of items by
            position or name, or a dict of their counts. With containers, such a list for each.
        tie_break: "fewest_items" or "least_weight", to choose among the optima.

    Raises:
        OptionError: An option has a value that it cannot take, or `start` is infeasible.
        BackendUnavailableError: The backend that was asked for cannot run.
        BackendError: It failed in mid-solve. Its `result` is the best so far.
        ClusterError: The cluster is unfit or was lost. Its `result` is then the best so far.
        SolveInterrupted: Ctrl-C. It is a `KeyboardInterrupt` whose `result` is the best so far.

    >>> from knapcore import Instance
    >>> result = solve(Instance(profits=[60, 100, 120], weights=[10, 20, 30], capacity=50))
    >>> result.status, result.value, result.items
    ('optimal', 220, (1, 2))
    """
    runner = Runner(
        instance, backend, method, threshold, time_limit, memory_limit, threads, gap, progress,
        client, _tuning,
    )  # fmt: skip
    return runner.solve(instance, None if start is None else read_start(instance, start), tie_break)
