"""Who takes part in a run, and the one shape in which all of them are called."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, cast

import numpy as np

import knapcore
from knapcore.bench.arrays import Arrays
from knapcore.errors import OptionError, VerificationError
from knapcore.interface.nodes import Ints
from knapcore.interface.registry import HOST
from knapcore.model import AnyInstance
from knapcore.model.containers import ContainerInstance
from knapcore.writers.arc_flow import arc_flow_model, suits_arc_flow
from knapcore.writers.formulation import textbook_model
from knapcore.writers.linear import Filled, LinearModel, Solution


@dataclass(frozen=True, slots=True)
class Work:
    """Where knapcore's time went, from the statistics of a result."""

    seconds: float
    backend_seconds: float
    device_steps: int
    launches: int
    blocking_reads: int
    bytes_moved: int

    @classmethod
    def of(cls, stats: Any) -> Work:
        """Version 0.1.0, as the release, has no time and no reads of the backend."""
        return cls(
            stats.seconds,
            getattr(stats, "backend_seconds", 0.0),
            sum(step.backend != HOST for step in stats.steps) if stats.launches else 0,
            stats.launches,
            getattr(stats, "blocking_reads", 0),
            stats.bytes_to_device + stats.bytes_from_device,
        )


@dataclass(slots=True)
class Answer:
    """What a solver claims. `solution` is None if it has none, or does not find the items."""

    status: str
    value: int | None = None
    solution: Solution | None = None
    bound: int | None = None
    nodes: int | None = None
    work: Work | None = None


#: The timed call, given the instance and a time limit. What it returns builds the answer later.
Call = Callable[[Arrays, float], Callable[[], Answer]]


@dataclass(frozen=True, slots=True)
class Contender:
    """A solver with its settings, in a form that can be sent to a child process.

    Attributes:
        factory: "module:function". Given `options`, the function returns a `Call`.
        kinds: The `Arrays.kinds` that it handles. None means all.
        formulate: Makes the integer program that it solves, or None for an instance that has none.
        alternatives: Changes to `options` that are tried as well. The best outcome counts.
    """

    name: str
    factory: str
    options: dict[str, Any] = field(default_factory=dict)
    kinds: frozenset[str] | None = None
    is_peer: bool = True
    formulate: Callable[[AnyInstance], LinearModel | None] | None = None
    alternatives: tuple[dict[str, Any], ...] = ()

    def variants(self) -> list[Contender]:
        """The contender with each of its settings."""
        changes = ({}, *self.alternatives)
        return [replace(self, options=self.options | each, alternatives=()) for each in changes]

    def handles(self, arrays: Arrays) -> bool:
        return self.kinds is None or arrays.kinds <= self.kinds

    def prepare(self, arrays: Arrays) -> bool:
        """Give the arrays their model, off the clock. Returns whether they can be solved now."""
        if self.formulate is None:
            return True
        if (model := self.formulate(arrays.instance())) is not None:
            model.blocks = [block.in_integers() for block in model.blocks]
        arrays.model = model
        return model is not None

    def load(self) -> Call:
        module, function = self.factory.split(":")
        call: Call = getattr(import_module(module), function)(**self.options)
        return call


#: For each peer: the package that it needs, its factory, and the kinds that it handles.
_PEERS: dict[str, tuple[str | None, str, frozenset[str] | None]] = {
    "combo": (None, "combo:load", frozenset()),
    "highs": ("highspy", "highs:load", None),
    "highs-arc-flow": ("highspy", "highs:load", None),
    "cp-sat": ("ortools", "cp_sat:load", None),
    "ortools-bb": ("ortools", "ortools:branch_and_bound", frozenset({"several resources"})),
    "ortools-dc": ("ortools", "ortools:divide_and_conquer", frozenset()),
    "ortools-dp": ("ortools", "ortools:dynamic_programming", frozenset()),
}
PEERS = tuple(_PEERS)
_FIRST_KINDS = frozenset(
    {"several resources", "copies", "groups", "an item limit", "sharing", "several knapsacks"}
)


def peer(name: str, *, threads: int, combo_library: str | None = None) -> Contender:
    package, factory, kinds = _PEERS[name]
    if package is not None and find_spec(package) is None:
        raise OptionError(f'the peer {name} needs {package}: pip install "knapcore[bench]"')
    if name == "combo" and combo_library is None:
        raise OptionError("the peer combo needs --combo with the path of a library that you built")
    options = {"library": combo_library} if name == "combo" else {"threads": threads}
    formulate = _arc_flow if name == "highs-arc-flow" else textbook_model if kinds is None else None
    # By default a lone worker of CP-SAT has almost no LP. That suits some models and not others.
    alternatives = ({"linearization_level": 2},) if name == "cp-sat" else ()
    factory = f"knapcore.bench.peers.{factory}"
    return Contender(name, factory, options, kinds, True, formulate, alternatives)


def _arc_flow(instance: AnyInstance) -> LinearModel | None:
    suits = isinstance(instance, ContainerInstance) and suits_arc_flow(instance)
    return arc_flow_model(cast("ContainerInstance", instance)) if suits else None


def own(backend: str = "auto", method: str = "auto", **options: Any) -> Contender:
    """knapcore itself, with these options of `solve`."""
    name = " ".join(["knapcore", *(choice for choice in (backend, method) if choice != "auto")])
    options |= {"backend": backend, "method": method}
    return Contender(name, f"{__name__}:load_knapcore", options, is_peer=False)


def release(folder: Path, *, like: Contender) -> Contender:
    """knapcore from another checkout, with the same options, on the kinds that 0.1.0 solves."""
    options = like.options | {"folder": str(folder.resolve())}
    return Contender("release", "knapcore.bench.peers.checkout:load", options, _FIRST_KINDS, False)


def load_knapcore(package: ModuleType = knapcore, **options: Any) -> Call:
    def call(arrays: Arrays, time_limit: float) -> Callable[[], Answer]:
        result = package.solve(arrays.instance(package), time_limit=time_limit, **options)

        def answer() -> Answer:
            scale = 1 if arrays.stated is None else arrays.scale
            value, bound = (
                None if n is None else round(Fraction(str(n)) * scale)
                for n in (result.value, result.bound)
            )
            solution = (
                None if value is None or arrays.stated is not None else _solution_of(result, arrays)
            )
            stats = result.stats
            return Answer(result.status, value, solution, bound, stats.nodes, Work.of(stats))

        return answer

    return call


def _solution_of(result: Any, arrays: Arrays) -> Solution:
    if not (arrays.multiple or arrays.bins):
        return np.array(result.counts, np.int64)
    if (patterns := getattr(result, "patterns", None)) is None:  # Version 0.1.0 has none.
        places = np.arange(len(arrays.capacity))[:, np.newaxis]
        return Filled.once_each((places == np.array(result.assignment, object)).astype(np.int64))
    counts = np.zeros((len(patterns), len(arrays.profit)), np.int64)
    for row, pattern in zip(counts, patterns, strict=True):
        row[list(pattern.items)] = pattern.counts
    return Filled(counts, np.array([pattern.repeats for pattern in patterns], np.int64))


def checked(arrays: Arrays, solution: Ints, value: int, proved: bool) -> Callable[[], Answer]:
    """The least that a peer's user would check, on the clock as knapcore's own check is."""
    if (arrays.weight @ solution > arrays.capacity).any():
        raise VerificationError("the items do not fit")
    return lambda: Answer("optimal" if proved else "time_limit", value, solution)
