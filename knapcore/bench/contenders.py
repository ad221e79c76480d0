"""Who takes part in a run, and the one shape in which all of them are called."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import knapcore
from knapcore.bench.arrays import Arrays
from knapcore.errors import OptionError, VerificationError
from knapcore.interface.nodes import Ints
from knapcore.interface.registry import HOST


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
    """What a solver claims. `solution` is as `Arrays` defines it, or None if it has none."""

    status: str
    value: int | None = None
    solution: Ints | None = None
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
    """

    name: str
    factory: str
    options: dict[str, Any] = field(default_factory=dict)
    kinds: frozenset[str] | None = None
    is_peer: bool = True

    def handles(self, arrays: Arrays) -> bool:
        return self.kinds is None or arrays.kinds <= self.kinds

    def load(self) -> Call:
        module, function = self.factory.split(":")
        call: Call = getattr(import_module(module), function)(**self.options)
        return call


#: For each peer: the package that it needs, its factory, and the kinds that it handles.
_PEERS: dict[str, tuple[str | None, str, frozenset[str] | None]] = {
    "combo": (None, "combo:load", frozenset()),
    "highs": ("highspy", "highs:load", None),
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
    return Contender(name, f"knapcore.bench.peers.{factory}", options, kinds)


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
            solution = result.counts
            if result.assignment is not None:
                solution = tuple(-1 if place is None else place for place in result.assignment)
            value, bound, nodes = int(result.value), int(result.bound), result.stats.nodes
            work = Work.of(result.stats)
            return Answer(result.status, value, np.array(solution, np.int64), bound, nodes, work)

        return answer

    return call


def checked(arrays: Arrays, solution: Ints, value: int, proved: bool) -> Callable[[], Answer]:
    """The least that a peer's user would check, on the clock as knapcore's own check is."""
    if arrays.multiple:
        used = (solution == np.arange(len(arrays.capacity))[:, np.newaxis]) @ arrays.weight[0]
    else:
        used = arrays.weight @ solution
    if (used > arrays.capacity).any():
        raise VerificationError("the items do not fit")
    if not proved and arrays.classes is not None:
        # Short of the optimum, a model's variable for the least share may lie below that share.
        return lambda: Answer("time_limit", max(value, arrays.value_of(solution) or 0), solution)
    return lambda: Answer("optimal" if proved else "time_limit", value, solution)


def out_of_time() -> Answer:
    return Answer("time_limit")
