"""Runs searches under the caller's options, and states their outcome in the caller's terms."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, cast

import numpy as np

from knapcore.algorithms.binary import resume_binary
from knapcore.algorithms.binary.opening import Opening, OpeningParameters, run_opening
from knapcore.cluster import distribute
from knapcore.errors import (
    BackendError,
    ClusterError,
    InstanceError,
    OptionError,
    SolveInterrupted,
    VerificationError,
)
from knapcore.interface.backend import NodeListBackend
from knapcore.interface.locks import exclusive_use
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.interface.registry import HOST
from knapcore.model import options
from knapcore.model.instance import BaseInstance
from knapcore.model.noise import warn_of_noise
from knapcore.model.packing import Packing
from knapcore.model.result import Result, Status, relative_gap
from knapcore.model.stats import Progress, Stats, Stretch
from knapcore.model.verification import verify
from knapcore.runtime.memory import parse_memory
from knapcore.runtime.tuning import DEFAULT_TUNING, Tuning
from knapcore.runtime.waiting import waiting_only_while
from knapcore.search.policy import Policy
from knapcore.search.progress import Reporter
from knapcore.search.run import ASSUMED_MEMORY, LimitReached, Run
from knapcore.solver.preparation import SearchFunction, binary_capacity, prepare
from knapcore.solver.sequel import Sequel, as_packing

_NO_TRAFFIC = (0, 0, 0, 0)
_NO_COUNTS = (0, 0, 0, *_NO_TRAFFIC)
#: With more items an early opening saves nothing that counts, and its space might not be had.
_FEW_ITEMS = 100_000


class Runner:
    """One call of an entry point. Its limits hold for all of its searches together."""

    run: Run

    def __init__(
        self,
        instance: BaseInstance,
        backend: str | NodeListBackend = "auto",
        method: str = "auto",
        threshold: int | None = None,
        time_limit: float | None = None,
        memory_limit: int | str | None = None,
        threads: int | None = None,
        gap: float | None = None,
        progress: Callable[[Progress], object] | None = None,
        client: Any = None,
        _tuning: Tuning = DEFAULT_TUNING,
    ) -> None:
        self._began = began = perf_counter()
        if not isinstance(instance, BaseInstance):
            raise InstanceError(f"solve needs an instance, not {type(instance).__name__}")
        # The defaults skip their checks, which would be a good part of an easy solve.
        if type(backend) is not str:
            options.check_backend(backend)
        if type(method) is not str or method != "auto":
            options.check_method(method)
        if threshold is not None:
            threshold = min(options.whole_number("threshold", threshold, 0), INTEGER_LIMIT)
        if threads is not None:
            threads = options.whole_number("threads", threads, 1)
        if progress is not None and not callable(progress):
            raise options.refusal("progress", "a function", progress)
        self._deadline = math.inf if time_limit is None else began + options.seconds(time_limit)
        self._memory = None if memory_limit is None else parse_memory(memory_limit)
        self._gap = None if gap is None else options.proportion(gap)
        self._backend, self._method, self._tuning = backend, method, _tuning
        self._client, self._threshold, self._threads = client, threshold, threads
        # With a cluster the backend is the workers', and this machine need not have it.
        self._policy = Policy(
            backend if client is None else HOST, threshold, threads, _tuning, method != "paper"
        )
        self._reporter = None if progress is None else Reporter(progress, instance._units, began)
        if instance._has_floats:
            warn_of_noise(instance)

    @classmethod
    def for_a_list(cls, function: str, instance: BaseInstance, options: dict[str, Any]) -> Runner:
        """From the options of `solve`, but for those that speak of a single result."""
        for name in ("gap", "start", "tie_break"):
            if options.pop(name, None) is not None:
                raise OptionError(f"{function} takes no {name}")
        for name in options.keys() - inspect.signature(cls).parameters.keys():
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
        return cls(instance, **options)

    def solve(
        self,
        instance: BaseInstance,
        start: tuple[int, Packing] | None = None,
        tie_break: str | None = None,
        *,
        needs_run: bool = False,
        explain: bool = True,
    ) -> Result:
        """An easy solve may end before there is a `run`, unless the caller `needs_run`.

        If there is no solution, the rules to blame are sought only to `explain` that.
        """
        sequel = opening = None
        interrupted = False
        if tie_break is not None or Sequel.is_needed(instance):
            sequel = Sequel(instance, tie_break, self._method, explain)
        elif start is None and not needs_run:
            try:
                opening = self._open(instance)
                if opening and opening.value >= opening.bound and opening.items is not None:
                    return self._opening_result(instance, opening)
            except KeyboardInterrupt:
                interrupted = True
        search = self.begin(instance, start)
        if interrupted:
            search = _interrupt
        elif opening is not None:
            search = partial(resume_binary, opening, record=self.run.record)
        if sequel is not None:
            search = partial(sequel.after, search)
        return self.finish(search, lambda status: [self._outcome(instance, status, sequel)])[0]

    def _open(self, instance: BaseInstance) -> Opening | None:
        """The opening of a plain 0-1 problem, ahead of its run and its record.

        Most such solves end there, in less time than it would take to make those. None if
        anything needs them sooner: an observer, a cluster, a backend's lock, or a compile.
        """
        policy, step = self._policy, self._policy.host.compiled_step
        if (
            self._reporter is self._client is None
            and self._method == "auto"
            and type(self._backend) is str
            and step is not None
            and step.address
            and (capacity := binary_capacity(instance)) is not None
            and len(profit := instance._profit.integers) <= _FEW_ITEMS
            and perf_counter() < self._deadline
        ):
            return run_opening(
                profit, instance._weights[0].integers, capacity, 0, instance._profit.total,
                step.address, policy.threshold, self._memory or ASSUMED_MEMORY,
                self._tuning[OpeningParameters], False,
            )  # fmt: skip
        return None

    def _opening_result(self, instance: BaseInstance, opening: Opening) -> Result:
        value, log = opening.value, []
        if opening.sizes:
            host = self._policy.host.name
            log.append(Stretch(host, opening.sizes, value, value, "exact", opening.seconds))
        return self._result(instance, "optimal", (value, opening.items), value, log, _NO_COUNTS)

    def begin(self, instance: BaseInstance, start: tuple[int, Packing] | None) -> SearchFunction:
        """Make `run`, and return the search that closes its record."""
        record, search = prepare(instance, self._method, start)
        self.run = Run(
            self._policy, record, self._deadline, self._memory, self._gap, self._reporter,
            None, self._tuning,
        )  # fmt: skip
        self._traffic: tuple[int, ...] = _NO_TRAFFIC
        if self._client is None:
            return search
        dense = len(instance._weights) > 1 and not instance._constraints
        return distribute(
            self._client,
            search,
            partial(prepare, instance, self._method, start),
            splits=self._method == "paper" or dense,
            backend=self._backend,
            threshold=self._threshold,
            threads=self._threads,
            memory_limit=self._memory,
        )

    def finish(
        self, search: SearchFunction, conclude: Callable[[Status], list[Result]]
    ) -> list[Result]:
        """Search, and let `conclude` state the outcome however that ends."""
        try:
            results = conclude(self._search_within_limits(search))
            if self._reporter is not None:
                self._reporter.report(self.run)
        except KeyboardInterrupt:
            results = conclude("interrupted")
            raise SolveInterrupted(results[0], results) from None
        except (BackendError, ClusterError) as error:
            error.result = conclude("interrupted")[0]
            raise
        return results

    def _search_within_limits(self, search: SearchFunction) -> Status:
        """Returns the status in case the search has left a gap."""
        try:
            if isinstance(self._backend, str):
                self._search_and_count(search)
            else:
                with exclusive_use(self._backend, self.run.check):
                    self._search_and_count(search)
        except LimitReached as limit:
            return cast("Status", limit.status)
        except MemoryError:
            return "memory_limit"
        return "precision_limit"

    def _search_and_count(self, search: SearchFunction) -> None:
        """Note what the search adds to the device's counters, however it ends."""
        run, policy = self.run, self._policy
        before, first = _counters(policy.device), run.record.value
        try:
            if run.deadline == math.inf:
                policy.supervise(partial(search, run))
            else:
                # Until the search has found some solution, a first compile is waited for.
                with waiting_only_while(lambda: run.check() if run.record.value > first else None):
                    policy.supervise(partial(search, run))
        finally:
            if (after := _counters(policy.device)) != before:
                self._traffic = tuple(now - then for now, then in zip(after, before, strict=True))

    def _outcome(self, instance: BaseInstance, status: Status, sequel: Sequel | None) -> Result:
        record = self.run.record
        best, bound = record.best(), record.bound
        if best is not None and record.closed:
            if sequel is not None and sequel.ties is not None:
                best = best[0], cast("tuple[int, Packing]", sequel.ties.best())[1]
            status = status if sequel is not None and sequel.leaves_ties else "optimal"
        elif record.closed:
            assert sequel is not None
            return self.result(instance, "infeasible", None, None, **sequel.culprits())
        return self.result(instance, status, best, bound, **sequel.doubts() if sequel else {})

    def result(
        self,
        instance: BaseInstance,
        status: Status,
        best: tuple[int, Any] | None,
        bound: int | None,
        **more: Any,
    ) -> Result:
        """Check a solution, and state it in the caller's terms."""
        run = self.run
        counts = run.switches, run.slices, run.overflow_steps, *self._traffic
        return self._result(instance, status, best, bound, run.log, counts, **more)

    def _result(
        self,
        instance: BaseInstance,
        status: Status,
        best: tuple[int, Any] | None,
        bound: int | None,
        log: list[Stretch],
        counts: tuple[int, ...],
        **more: Any,
    ) -> Result:
        units, names, size = instance._units, instance._names, len(instance._profit.integers)
        if best is None:
            value, packing = None, Packing(np.empty(0, np.int64))
            fields: dict[str, Any] = {"value": None, "weight": None, "_class_profits": None}
        else:
            value, packing = int(best[0]), as_packing(best[1])
            if instance._constraints:
                packing = _without_switches(packing, instance._width)
            value, fields = verify(instance, packing, value)
            packing = fields.get("_packing", packing)
            fields["value"] = units.number(value)
            if bound is None or value > bound:
                raise VerificationError("the solution beats its bound: a fault in a backend")
        fields["status"], fields["_packing"], fields["_size"] = status, packing, size
        fields["bound"] = None if bound is None else units.bound(int(bound), value)
        fields["gap"] = relative_gap(value, bound)
        fields["names"] = names if names is None else (*map(names.__getitem__, packing.items),)
        fields["_rows"], seconds = instance, perf_counter() - self._began
        fields["stats"] = Stats._of(log, units, seconds, counts)
        return Result._of(fields | more if more else fields)


def _interrupt(_run: Run) -> None:
    raise KeyboardInterrupt


def _without_switches(packing: Packing, size: int) -> Packing:
    """A problem in rows may have items after those of its instance."""
    return Packing.of_counts(packing.spread(max(size, packing.items.max(initial=0) + 1))[:size])


def _counters(device: NodeListBackend | None) -> tuple[int, ...]:
    if device is None:
        return _NO_TRAFFIC
    return device.launches, device.bytes_to_device, device.bytes_from_device, device.blocking_reads
