"""Runs several backends in lock step with the reference, and finds where they first differ."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from knapcore.errors import BackendUnavailableError, KnapcoreError, OptionError
from knapcore.interface import registry
from knapcore.interface.backend import Advance, NodeListBackend, Quota, advance_on
from knapcore.interface.nodes import DEAD, Nodes, Peak, Trails
from knapcore.interface.plan import Ceilings, Plan
from knapcore.interface.step import Step
from knapcore.reference import NumpyBackend
from knapcore.solver import solve

if TYPE_CHECKING:
    from knapcore.model import AnyInstance

Outcome = TypeVar("Outcome")

_FIELDS = ("weight", "profit", "trail", "upper", "lower")


@dataclass(frozen=True, slots=True)
class Difference:
    """Where a backend first parted from the reference. `step` counts from 1."""

    step: int
    operation: str
    backend: str
    detail: str

    def __str__(self) -> str:
        return f"step {self.step}, {self.operation}: {self.backend} {self.detail}"


@dataclass(frozen=True, slots=True)
class CrossCheck:
    """The outcome of `cross_check`.

    Attributes:
        backends: Those that ran, the reference first.
        steps: How many steps all of them ran alike.
        status: How the solve ended, or None if a difference ended it.
        unchecked: Steps that ran on the host alone, because a backend had no room for them.
    """

    backends: tuple[str, ...]
    steps: int
    difference: Difference | None
    status: str | None
    unchecked: int = 0

    @property
    def agree(self) -> bool:
        return self.difference is None

    def __str__(self) -> str:
        if self.difference is not None:
            return str(self.difference)
        rest = f"; {self.unchecked} more were too large to compare" if self.unchecked else ""
        return f"{', '.join(self.backends)} agree on {self.steps} steps{rest}"


class Divergence(KnapcoreError, AssertionError):  # noqa: N818 - it reads as a failed check
    """Raised by `LockStep` at the first difference."""

    def __init__(self, difference: Difference) -> None:
        super().__init__(str(difference))
        self.difference = difference


def cross_check(
    instance: AnyInstance,
    backends: Iterable[str | NodeListBackend] | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
) -> CrossCheck:
    """Solve an instance with every step on every backend, and compare after each operation.

    By default the backends are all those that can run here. One that is named must be able to.

    >>> from knapcore import Instance
    >>> print(cross_check(Instance([60, 100, 120], [10, 20, 30], 50), ["numba"], method="paper"))
    numpy, numba agree on 3 steps
    """
    members = _available() if backends is None else _chosen(backends)
    # The reference takes part in any case.
    members = {name: each for name, each in members.items() if type(each) is not NumpyBackend}
    together, names = LockStep(members), (NumpyBackend.name, *members)
    try:
        result = solve(
            instance, backend=together, method=method, threshold=0, time_limit=time_limit
        )
    except Divergence as divergence:
        return CrossCheck(names, divergence.difference.step - 1, divergence.difference, None)
    return CrossCheck(names, together.steps, None, result.status, result.stats.overflow_steps)


def _available() -> dict[str, NodeListBackend]:
    members = {}
    for name in registry.backend_names():
        try:
            members[name] = registry.create_backend(name)
        except BackendUnavailableError:
            continue
    return members


def _chosen(backends: Iterable[str | NodeListBackend]) -> dict[str, NodeListBackend]:
    members: dict[str, NodeListBackend] = {}
    for choice in [backends] if isinstance(backends, str) else backends:
        if isinstance(choice, str):
            name = registry.automatic_choice() if choice == "auto" else choice
            members[name] = registry.create_backend(name)
        elif isinstance(choice, NodeListBackend):
            taken = choice.name in members or choice.name == NumpyBackend.name
            members[f"{choice.name} #{len(members) + 1}" if taken else choice.name] = choice
        else:
            raise OptionError(f"a backend is a name or a NodeListBackend, not {choice!r}")
    return members


class _NoRoomError(Exception):
    """A member ran out of memory. Unlike MemoryError, the default `advance` lets this through."""


@contextmanager
def _ending_the_stretch() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise _NoRoomError from error


class LockStep(NodeListBackend):
    """A backend that runs each operation on the reference and on all its members.

    It raises `Divergence` when a member's answer or list differs. After the four operations of a
    step it replays them through each fused `run_step`, and after a stretch through `advance`.
    A member of interface 1 sits out the steps that are not `basic`, and is then given their list.
    """

    name = "lockstep"
    interface_version = 2

    def __init__(self, members: Mapping[str, NodeListBackend]) -> None:
        super().__init__()
        self.steps = 0
        self._reference = NumpyBackend()
        self._members = dict(members)
        self._version = 1  # The interface that the operations of the present step need.

    @property
    def size(self) -> int:
        return self._reference.size

    def store(self) -> Nodes:
        return self._reference.store()

    def load(self, nodes: Nodes) -> None:
        self._version = 1
        self._everywhere("load", lambda backend: backend.load(nodes))

    def branch(self, step: Step) -> None:
        self._version = 1 if step.basic else 2
        self._everywhere("branch", lambda backend: backend.branch(step))

    def bound(self, step: Step) -> None:
        self._version = 1 if step.basic else 2
        self._everywhere("bound", lambda backend: backend.bound(step))

    def reduce_max(self) -> Peak:
        return self._everywhere("reduce_max", lambda backend: backend.reduce_max())

    def prune(self, step: Step, incumbent: int) -> None:
        self._everywhere("prune", lambda backend: backend.prune(step, incumbent))
        for member in self._members.values():
            if _version(member) < self._version:
                member.load(self.store())
        self._version = 1

    def trim(self, step: Step, width: int) -> int:
        with _ending_the_stretch():
            return self._everywhere("trim", lambda backend: backend.trim(step, width))

    def relax(self, step: Step, incumbent: int) -> int:
        with _ending_the_stretch():
            upper = self._everywhere("relax", lambda backend: backend.relax(step, incumbent))
        self.steps += 1
        return upper

    def merge(self, width: int) -> None:
        with _ending_the_stretch():
            self._everywhere("merge", lambda backend: backend.merge(width))

    def release(self) -> None:
        for member in self._members.values():
            member.release()

    def archive(self) -> Trails:
        return self._everywhere("archive", lambda backend: np.array(backend.archive()))

    def run_step(self, step: Step, incumbent: int, check: Callable[[], None]) -> Peak:
        before = self.store()
        with _ending_the_stretch():
            peak = super().run_step(step, incumbent, check)

            def replay(backend: NodeListBackend) -> Peak:
                backend.load(before)
                return _above(backend.run_step(step, incumbent, _never_stop), incumbent)

            self._version = 1 if step.basic else 2
            self._compare("run_step", replay, _above(peak, incumbent), overrides=("run_step",))
            self._version = 1
        self.steps += 1
        return peak

    def advance(self, plan: Plan, start: int, incumbent: int, quota: Quota) -> Advance:
        before, first = self.store(), self.steps

        def replay(backend: NodeListBackend) -> Advance:
            backend.load(before)
            got = advance_on(backend, plan, start, incumbent, replace(quota, check=_never_stop))
            return replace(got, sizes=[int(size) for size in got.sizes])

        try:
            done = super().advance(plan, start, incumbent, quota)
            self.steps = first  # A difference is laid to the step at which the call began.
            self._compare("advance", replay, done, overrides=("advance", "run_step"))
        except (_NoRoomError, MemoryError) as error:
            finished, self.steps, self._version = self.steps - first, first, 1
            # The members are in mid-step, so go back and stop short of it.
            stop = min(start + finished, quota.stop - 1)
            if stop > start:
                self.load(before)
                return self.advance(plan, start, incumbent, replace(quota, stop=stop))
            # The driver takes the list to the host, and loads all members afresh if it returns.
            self._reference.load(before)
            raise MemoryError("a backend has no room for this step") from error
        self.steps += len(done.sizes)
        return done

    def max_nodes(self, plan: Plan) -> int | None:
        limits = (member.max_nodes(plan) for member in self._members.values())
        return min((limit for limit in limits if limit is not None), default=None)

    def host_bytes_per_node(self, plan: Plan) -> int:
        # Twice the reference's, for the copies that are compared.
        members = sum(member.host_bytes_per_node(plan) for member in self._members.values())
        return members + 2 * self._reference.host_bytes_per_node(plan)

    def _everywhere(self, operation: str, act: Callable[[NodeListBackend], Outcome]) -> Outcome:
        before = self.store()
        expected = act(self._reference)
        try:
            self._compare(operation, act, expected)
        except MemoryError:
            self._reference.load(before)
            raise
        return expected

    def _compare(
        self,
        operation: str,
        act: Callable[[NodeListBackend], object],
        expected: object,
        overrides: tuple[str, ...] = (),
    ) -> None:
        """With `overrides`, only the members that override one of those methods take part."""
        for name, member in self._members.items():
            if _version(member) < self._version:
                continue
            if overrides and not any(_overrides(member, method) for method in overrides):
                continue
            cause = None
            try:
                detail = _answer_fault(act(member), expected) or _list_fault(member, self.store())
            except MemoryError:
                raise
            except Exception as error:
                detail, cause = f"raised {type(error).__name__}: {error}", error
            if detail:
                raise Divergence(Difference(self.steps + 1, operation, name, detail)) from cause


def _version(backend: NodeListBackend) -> int:
    return getattr(backend, "interface_version", 1)


def _overrides(backend: NodeListBackend, method: str) -> bool:
    return getattr(type(backend), method) is not getattr(NodeListBackend, method)


def _never_stop() -> None:
    """A replay runs to its end, so that all members are left with the same list."""


def _above(peak: Peak, incumbent: int) -> Peak:
    """The part of a peak that a fused step must report."""
    upper = peak.upper if peak.upper > incumbent else DEAD
    return replace(peak, upper=upper) if peak.lower > incumbent else Peak(DEAD, upper, 0, 0)


def _answer_fault(got: Any, expected: Any) -> str | None:
    if isinstance(expected, np.ndarray):
        return _array_fault("archived trail", got, expected)
    if isinstance(expected, Advance) and expected.ceilings is not None:
        rest = _answer_fault(replace(got, ceilings=None), replace(expected, ceilings=None))
        return rest or _ceilings_fault(got.ceilings, expected.ceilings)
    if expected is not None and got != expected:
        return f"returned {got}, but the reference returned {expected}"
    return None


def _ceilings_fault(got: Ceilings | None, expected: Ceilings) -> str | None:
    if got is None or got.spans.shape != expected.spans.shape:
        return "does not return a row of spans for each step"
    for step in range(len(expected.spans)):
        ours, theirs = got[step], expected[step]
        if (ours is None) != (theirs is None):
            return f"{'drops' if ours is None else 'keeps'} the list of the call's step {step + 1}"
        for field in () if theirs is None else ("weight", "profit", "surplus"):
            name = f"the {field} of the call's ceiling {step + 1}"
            if fault := _array_fault(name, getattr(ours, field), getattr(theirs, field)):
                return fault
    return None


def _list_fault(backend: NodeListBackend, expected: Nodes) -> str | None:
    if backend.size != expected.size:
        return f"has {backend.size} nodes, but the reference has {expected.size}"
    got = backend.store()
    faults = (_array_fault(name, getattr(got, name), getattr(expected, name)) for name in _FIELDS)
    return next(filter(None, faults), None)


def _array_fault(field: str, got: Any, expected: Any) -> str | None:
    if expected is None:
        return None if got is None else f"stores {field} bounds that should be gone"
    if not isinstance(got, np.ndarray) or (got.dtype, got.shape) != (np.int64, expected.shape):
        found = f"{got.dtype} of shape {got.shape}" if isinstance(got, np.ndarray) else repr(got)
        return f"gives {field} as {found}, not as int64 of shape {expected.shape}"
    if np.array_equal(got, expected):
        return None
    node = int(np.atleast_2d(got != expected).any(axis=0).argmax())
    here, there = (values[..., node].squeeze().tolist() for values in (got, expected))
    return f"has {field} {here} at node {node}, but the reference has {there}"
