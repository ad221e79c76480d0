"""What a solve did, during it and after it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from knapcore.exact.units import Number, Units
from knapcore.interface.plan import PassKind
from knapcore.model.printing import call
from knapcore.model.state import version_of, versioned
from knapcore.runtime.lazy import cached_property

_COUNTERS = (
    "nodes",
    "peak_nodes",
    "switches",
    "slices",
    "overflow_steps",
    "launches",
    "bytes_to_device",
    "bytes_from_device",
    "blocking_reads",
)


@dataclass(slots=True)
class Stretch:
    """Steps that ran in one go, with the whole problem's value (None with no solution yet) and
    bound after them."""

    backend: str
    sizes: Sequence[int]
    value: int | None
    bound: int
    kind: PassKind = "exact"
    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class StepStats:
    """One step of a search.

    Attributes:
        nodes: The size of the list at the step's start.
        backend: The name of the backend that ran it.
        incumbent, bound: Those of the whole problem, when the backend next reported. The
            incumbent is None while there is no solution.
        kind: The kind of its pass: "exact" for a proof, "restricted" for a solution, "relaxed"
            for a bound, or "collecting" for all solutions above a cutoff.
    """

    nodes: int
    backend: str
    incumbent: Number | None
    bound: Number
    kind: PassKind = "exact"

    def __setstate__(self, state: list[Any]) -> None:
        # Version 1 had no kind.
        for field, value in zip(fields(self), [*state, "exact"], strict=False):
            object.__setattr__(self, field.name, value)


@dataclass(frozen=True, repr=False, eq=False)
class Stats:
    """The work behind a result.

    Attributes:
        seconds: The time that `solve` took.
        switches: How often a list moved between the host and the chosen backend.
        slices: How often a list was cut, to stay within memory or time.
        overflow_steps: Steps that ran on the host because the device had no room.
        launches, bytes_to_device, bytes_from_device: The device's kernel launches and transfers.
        blocking_reads: How often the host waited for the device.
    """

    _log: Sequence[Stretch]
    _units: Units
    seconds: float
    switches: int
    slices: int
    overflow_steps: int
    launches: int
    bytes_to_device: int
    bytes_from_device: int
    blocking_reads: int = 0

    @classmethod
    def _of(
        cls, log: Sequence[Stretch], units: Units, seconds: float, counts: tuple[int, ...]
    ) -> Stats:
        """`counts` are the other fields in order. A frozen class's own constructor is dear."""
        stats = object.__new__(cls)
        switches, slices, overflow_steps, launches, sent, received, reads = counts
        fields = {
            "_log": log, "_units": units, "seconds": seconds, "switches": switches,
            "slices": slices, "overflow_steps": overflow_steps, "launches": launches,
            "bytes_to_device": sent, "bytes_from_device": received, "blocking_reads": reads,
        }  # fmt: skip
        object.__setattr__(stats, "__dict__", fields)
        return stats

    @cached_property
    def steps(self) -> tuple[StepStats, ...]:
        """Every step of every search, in the order in which they ran."""
        steps: list[StepStats] = []
        for stretch in self._log:
            value = None if stretch.value is None else self._units.number(stretch.value)
            bound = self._units.bound(stretch.bound, stretch.value)
            rest = stretch.backend, value, bound, stretch.kind
            steps += (StepStats(int(nodes), *rest) for nodes in stretch.sizes)
        return tuple(steps)

    @property
    def backend_seconds(self) -> float:
        """The part of `seconds` that was spent inside backends, the host's included."""
        return sum(stretch.seconds for stretch in self._log)

    @property
    def nodes(self) -> int:
        """The sizes of the list, added up over all steps."""
        return int(sum(sum(stretch.sizes) for stretch in self._log))

    @property
    def peak_nodes(self) -> int:
        """The longest list on which a step started."""
        return int(max((max(stretch.sizes, default=0) for stretch in self._log), default=0))

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, with a dict for each step."""
        counters = {name: getattr(self, name) for name in _COUNTERS}
        times = {"seconds": self.seconds, "backend_seconds": self.backend_seconds}
        return {**times, **counters, "steps": [*map(asdict, self.steps)]}

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        log = [
            (each.backend, [*map(int, each.sizes)], each.value, each.bound, each.kind, each.seconds)
            for each in state.pop("_log")
        ]
        return versioned(log=log, units=state.pop("_units").plain(), **state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if version_of(state) == 1:
            log = [Stretch(old.backend, old.sizes, old.value, old.bound) for old in state["_log"]]
            state = {**state, "_log": log, "blocking_reads": 0}
        else:
            log = [Stretch(*stretch) for stretch in state["log"]]
            state = {**state, "_log": log, "_units": Units.from_plain(state["units"])}
        vars(self).update((field.name, state[field.name]) for field in fields(self))

    def __repr__(self) -> str:
        steps = sum(len(stretch.sizes) for stretch in self._log)
        counters = {name: count for name in _COUNTERS if (count := getattr(self, name))}
        return call(self, {"seconds": f"{self.seconds:.3g}", "steps": f"<{steps}>", **counters})


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a running solve, as `progress=` receives it.

    Attributes:
        step: How many steps have run.
        nodes, backend: The size of the list at the latest step, and where that step ran.
        incumbent, bound, gap: As `value`, `bound` and `gap` of a result returned now.
        seconds: The time since `solve` was called.
    """

    step: int
    nodes: int
    backend: str
    incumbent: Number | None
    bound: Number
    gap: float
    seconds: float
