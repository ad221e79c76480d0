"""The entry point: from an instance to a checked result."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, cast

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.cluster import ClusterError, distribute
from knapcore.errors import BackendError, InstanceError, SolveInterrupted, VerificationError
from knapcore.interface.backend import NodeListBackend
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.interface.registry import HOST
from knapcore.interface.turns import turn_on
from knapcore.model import AnyInstance, options
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import BaseInstance, Instance
from knapcore.model.packing import Packing
from knapcore.model.result import Result, Status
from knapcore.model.stats import Progress, Stats, relative_gap
from knapcore.model.verification import verify
from knapcore.runtime.memory import parse_memory
from knapcore.runtime.patience import waiting_only_while
from knapcore.search.policy import Policy
from knapcore.search.progress import Reporter
from knapcore.search.record import Multiplied, Record
from knapcore.search.run import LimitReached, Run

#: The paper's: a step on a longer list than this runs on the chosen backend.
THRESHOLD = 5000

_NO_TRAFFIC = (0, 0, 0)


def solve(
    instance: AnyInstance,
    *,
    backend: str | NodeListBackend = "auto",
    method: str = "auto",
    threshold: int = THRESHOLD,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
    gap: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    client: Any = None,
) -> Result:
    """Find the best solution and prove it, or stop at a limit with the best so far and a bound.

    Args:
        instance: An `Instance`, a `MultipleInstance` or a `SharingInstance`.
        backend: Where long lists run: a name such as "cuda" or "cuda:1", or a backend object.
            "auto" takes a GPU if there is one.
        method: "auto", or "paper" for the 2012 method, which is far slower.
        threshold: A step on at most this many nodes runs on the host. 0 sends every step to
            `backend`.
        time_limit: In seconds.
        memory_limit: For the search, in bytes or as text such as "2GB". By default a share of
            what is free.
        threads: The most CPU threads to use. By default all cores.
        gap: Stop once `(bound - value) / bound` is proved to be at most this.
        progress: Called with a `Progress` now and then, and once more at the end.
        client: A `dask.distributed.Client` whose workers share a hard search.

    Raises:
        OptionError: An option has a value that it cannot take.
        BackendUnavailableError: The backend that was asked for cannot run.
        ClusterError: The cluster is unfit or was lost. Its `result` is then the best so far.
        SolveInterrupted: Ctrl-C. It is a `KeyboardInterrupt` whose `result` is the best so far.

    >>> result = solve(Instance(profits=[60, 100, 120], weights=[10, 20, 30], capacity=50))
    >>> result.status, result.value, result.items
    ('optimal', 220, (1, 2))
    """
    start = perf_counter()
    if not isinstance(instance, BaseInstance):
        raise InstanceError(f"solve needs an instance, not {type(instance).__name__}")
    # The defaults skip their checks, which would be a good part of an easy solve.
    if type(backend) is not str:
        options.check_backend(backend)
    if type(method) is not str or method != "auto":
        options.check_method(method)
    if threshold is not THRESHOLD:
        threshold = min(options.whole_number("threshold", threshold, 0), INTEGER_LIMIT)
    if threads is not None:
        threads = options.whole_number("threads", threads, 1)
    if progress is not None and not callable(progress):
        raise options.refusal("progress", "a function", progress)
    deadline = math.inf if time_limit is None else start + options.seconds(time_limit)
    memory = None if memory_limit is None else parse_memory(memory_limit)
    share = None if gap is None else options.proportion(gap)

    # With a cluster the backend is the workers', and this machine need not have it.
    policy = Policy(backend if client is None else HOST, threshold, threads)
    reporter = None if progress is None else Reporter(progress, instance._profit.units, start)
    record, search = _prepare(instance, method)
    run = Run(policy, record, deadline=deadline, memory_limit=memory, gap=share, observer=reporter)
    if client is not None:
        search = distribute(
            client,
            search,
            partial(_prepare, instance, method),
            splits=method == "paper" or len(instance._weights) > 1,
            backend=backend,
            threshold=threshold,
            threads=threads,
            memory_limit=memory,
        )

    traffic = [0, 0, 0]
    try:
        status = _search_within_limits(search, run, backend, traffic)
        result = _conclude(instance, run, status, traffic, start)
        if reporter is not None:
            reporter.report(run)
    except KeyboardInterrupt:
        raise SolveInterrupted(_conclude(instance, run, "interrupted", traffic, start)) from None
    except (BackendError, ClusterError) as error:
        error.result = _conclude(instance, run, "interrupted", traffic, start)
        raise
    return result


def _prepare(instance: AnyInstance, method: str) -> tuple[Record[Any], Callable[[Run], None]]:
    """A record that holds the empty solution, and the search that improves it."""
    profit, weight = instance._profit, instance._weights[0]
    if (
        isinstance(instance, Instance)
        and instance._copies is None
        and instance._groups is None
        and instance._max_items is None
        and len(instance._weights) == 1
        and profit.least > -INTEGER_LIMIT
        and profit.total < INTEGER_LIMIT
        and weight.total < INTEGER_LIMIT
    ):
        record: Record[Any] = Record(0, profit.total, _no_items)
        scale, unit = profit.units.step, weight.units.step
        if method == "paper" and (
            max(scale * max(profit.total, -profit.least, 1), unit * max(weight.total, 1))
            < INTEGER_LIMIT
        ):
            # The paper takes out no common factors, and its lists depend on that.
            limit = min(int(instance._limits[0] * weight.units.denominator), unit * weight.total)
            whole = Multiplied(record, scale)
            return record, lambda run: solve_binary(
                scale * profit.integers, unit * weight.integers, limit, run, whole, method
            )
        capacity = min(weight.units.floor(instance._limits[0]), weight.total)
        return record, lambda run: solve_binary(
            profit.integers, weight.integers, capacity, run, record, method
        )

    from knapcore.algorithms.conversion import problem_of
    from knapcore.algorithms.precision.proof import solve_exactly

    problem = problem_of(instance)
    knapsacks = _no_items() if isinstance(instance, MultipleInstance) else None
    record = Record(0, problem.greatest_value(), lambda: Packing(_no_items(), None, knapsacks))
    return record, lambda run: solve_exactly(problem, run, record, method)


def _no_items() -> Any:
    return np.empty(0, np.int64)


def _search_within_limits(
    search: Callable[[Run], None], run: Run, backend: str | NodeListBackend, traffic: list[int]
) -> Status:
    """Run the search. Returns the status in case it has left a gap."""
    try:
        if isinstance(backend, str):
            _search_and_count(search, run, traffic)
        else:
            with turn_on(backend, run.check):
                _search_and_count(search, run, traffic)
    except LimitReached as limit:
        return cast("Status", limit.status)
    except MemoryError:
        return "memory_limit"
    return "precision_limit"


def _search_and_count(search: Callable[[Run], None], run: Run, traffic: list[int]) -> None:
    """Leave in `traffic` what the search adds to the device's counters, however it ends."""
    before = _counters(run.policy.device)
    try:
        if run.deadline == math.inf:
            search(run)
        else:
            # Until there is some solution to return, a first compile is waited for.
            with waiting_only_while(lambda: run.check() if run.record.value else None):
                search(run)
    finally:
        if (after := _counters(run.policy.device)) != before:
            traffic[:] = (now - then for now, then in zip(after, before, strict=True))


def _counters(device: NodeListBackend | None) -> tuple[int, int, int]:
    if device is None:
        return _NO_TRAFFIC
    return device.launches, device.bytes_to_device, device.bytes_from_device


def _conclude(
    instance: AnyInstance, run: Run, status: Status, traffic: list[int], start: float
) -> Result:
    """Check the record's solution, and state it in the caller's terms."""
    best = run.record.best()
    assert best is not None
    value, bound = int(best[0]), int(run.record.bound)
    packing = best[1] if type(best[1]) is Packing else Packing(best[1])
    weight, class_profits = verify(instance, packing, value)
    if value > bound:
        raise VerificationError("the solution is worth more than the bound: a fault in a backend")
    units, names = instance._profit.units, instance._names
    if names is not None:
        names = tuple(map(names.__getitem__, packing.items.tolist()))
    seconds = perf_counter() - start
    return Result(
        "optimal" if value == bound else status,
        units.number(value),
        units.bound(bound, value),
        relative_gap(value, bound),
        weight,
        names,
        Stats(run.log, units, seconds, run.switches, run.slices, run.overflow_steps, *traffic),
        packing,
        len(instance._profit.integers),
        class_profits,
    )
