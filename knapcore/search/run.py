"""What all the searches of one solve share: the backends, the limits and the log."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from time import perf_counter
from typing import Any, Protocol, TypeVar

from knapcore.interface.backend import NodeListBackend
from knapcore.interface.plan import PassKind, Plan
from knapcore.model.stats import Stretch
from knapcore.runtime.memory import DEFAULT_SHARE, free_memory
from knapcore.runtime.tuning import DEFAULT_TUNING, Tuning
from knapcore.search.policy import Policy
from knapcore.search.record import Record

Search_contra = TypeVar("Search_contra", contravariant=True)

#: A solve may use this much before it asks what is free: asking costs more than an easy solve.
ASSUMED_MEMORY = 32 << 20
#: No memory limit refuses so few bytes.
_NEGLIGIBLE = 1 << 21
#: The effort of a node step.
NODE_EFFORT = 10


@dataclass(frozen=True, slots=True)
class QuotaParameters:
    """How long a backend runs before the driver looks at the limits again."""

    #: Node steps on a backend that can be interrupted: 10 to 50 ms on a core.
    work: int = 1_000_000
    #: The same with dominance, whose nodes are cheap, and whose threads start anew each time.
    dominance_work: int = 2_500_000
    #: Any other gets this many seconds at its measured speed, and at least `first_work`.
    seconds: float = 0.05
    first_work: int = 50_000
    #: Progress reports never cut a device's stretch below this many steps.
    device_steps: int = 8


class LimitReached(Exception):  # noqa: N818 - a signal, not an error
    """Unwinds a solve at a limit. `solve` catches it and answers from the record."""

    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status


class _EffortSpent(LimitReached):
    """Unwinds a search as far as the `Run.within` that allowed it no more."""


class Run:
    """The state of one solve.

    Attributes:
        record: The whole problem's record, for the gap, the log and the progress.
        observer: Called after each stretch of steps, and whenever the limits are looked at.
        observing: Whether it is running, so that an exception is the caller's own.
        work: The node steps so far.
        effort: The one unit in which methods are given time: an estimate in nanoseconds, from
            counts alone, so that a solve runs alike on every machine.
        delegate: Offered each search between stretches, with the size of its list. If it says
            yes, the search parks its list and `take_over` must finish it.
        reserved: Bytes held outside the running search, such as a plan's ceilings.
        speeds: Node steps a second in the latest stretch, by the `id` of a backend that cannot be
            interrupted. Each pass measures afresh, since the cost of a node varies with the plan.
    """

    def __init__(
        self,
        policy: Policy,
        record: Record[Any],
        deadline: float = math.inf,
        memory_limit: int | None = None,
        gap: Fraction | None = None,
        observer: Callable[[Run], None] | None = None,
        delegate: Delegate[Any] | None = None,
        tuning: Tuning = DEFAULT_TUNING,
    ) -> None:
        """`deadline` is a reading of `time.perf_counter`."""
        self.policy = policy
        self.record = record
        self.deadline = deadline
        self.gap = gap
        self.observer = observer
        self.delegate = delegate
        self.tuning = tuning
        self.log: list[Stretch] = []
        self.speeds: dict[int, float] = {}
        self.steps = 0
        self.work = 0
        self.effort = 0
        self.observing = False
        self._effort_limit = math.inf
        self.reserved = 0
        self.switches = 0
        self.slices = 0
        self.overflow_steps = 0
        self._memory_limit = memory_limit

    def check(self) -> None:
        """Raise LimitReached if the time is up or the gap is small enough."""
        if perf_counter() >= self.deadline:
            raise LimitReached("time_limit")
        if self.gap is not None:
            value, bound = self.record.value, self.record.bound
            if value < bound and self.record.within(self.gap):
                raise LimitReached("gap_limit")
        if self.effort > self._effort_limit:
            raise _EffortSpent("time_limit")
        if self.observer is not None:
            self._observe(self.observer)

    def _observe(self, observer: Callable[[Run], None]) -> None:
        self.observing = True
        observer(self)
        self.observing = False

    @contextmanager
    def within(self, effort: float) -> Iterator[None]:
        """Give up the search in this block, without an error, once it has had so much effort."""
        outer = self._effort_limit
        self._effort_limit = min(outer, self.effort + effort)
        try:
            yield
        except _EffortSpent:
            if self.effort > outer:
                raise
        finally:
            self._effort_limit = outer

    def memory(self, wanted: int) -> int:
        """The memory limit in bytes, or a lesser amount that covers `wanted`."""
        if self._memory_limit is None:
            if wanted <= ASSUMED_MEMORY:
                return ASSUMED_MEMORY
            self._memory_limit = int(DEFAULT_SHARE * free_memory())
        return self._memory_limit

    def affords(self, size: int) -> bool:
        """Whether the memory limit has room for so many bytes more."""
        return size <= _NEGLIGIBLE or self.reserved + size <= self.memory(self.reserved + size)

    def require(self, size: int) -> None:
        if not self.affords(size):
            raise LimitReached("memory_limit")

    @contextmanager
    def reserving(self, size: int) -> Iterator[None]:
        """Count `size` bytes against the limit while other searches run."""
        self.reserved += size
        try:
            yield
        finally:
            self.reserved -= size

    def work_quota(self, backend: NodeListBackend, plan: Plan, size: int, work_limit: int) -> int:
        """How many node steps may run, on a list of this size, before the next look at limits."""
        limits = self.tuning[QuotaParameters]
        quota = limits.dominance_work if plan.dominance else limits.work
        if not backend.interruptible:
            quota = max(limits.first_work, int(self.speeds.get(id(backend), 0) * limits.seconds))
        if self.observer is not None:
            # It gets a report for each 5% of the work so far, and so sees short solves too.
            least = 0 if backend is self.policy.host else limits.device_steps * size
            quota = min(quota, max(self.work // 20, least))
        return min(quota, work_limit - self.work)

    def note(
        self, backend: str, sizes: Sequence[int], kind: PassKind = "exact", seconds: float = 0.0
    ) -> None:
        """Log a stretch of steps, which took `seconds` inside the backend."""
        record = self.record
        value = record.value if record.has_solution else None
        self.log.append(Stretch(backend, sizes, value, record.bound, kind, seconds))
        self.steps += len(sizes)
        nodes = int(sum(sizes))
        self.work += nodes
        self.effort += NODE_EFFORT * nodes
        if self.observer is not None:
            self._observe(self.observer)

    def count_nodes(self, nodes: int) -> None:
        """Log the nodes of a tree. Those between two changes of the bounds count as one step."""
        record, latest = self.record, self.log[-1] if self.log else None
        value = record.value if record.has_solution else None
        if latest and not latest.seconds and (latest.value, latest.bound) == (value, record.bound):
            latest.sizes = [*latest.sizes[:-1], latest.sizes[-1] + nodes]
        else:
            self.log.append(Stretch(self.policy.host.name, [nodes], value, record.bound))
            self.steps += 1


class Delegate(Protocol[Search_contra]):
    """Takes over searches that are worth running elsewhere."""

    def wants(self, search: Search_contra, size: int) -> bool:
        """Whether to take over this search, whose list has `size` nodes."""

    def take_over(self, search: Search_contra) -> None:
        """Empty `search.slices`, improve `search.record`, and log to `search.run`."""
