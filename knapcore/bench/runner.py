"""Runs each contender in a child process of its own, one at a time, and judges the answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from fractions import Fraction
from time import perf_counter

import numpy as np
from numba.core.event import install_timer

from knapcore.bench.arrays import Arrays
from knapcore.bench.cases import Case
from knapcore.bench.contenders import Answer, Call, Contender
from knapcore.bench.timing import SHORT_CALL, MemoryGauge, median_seconds
from knapcore.errors import VerificationError
from knapcore.runtime.processes import Child, ProcessLostError

#: How long after its time limit a peer is killed. Some of them have no clock of their own.
PEER_GRACE = 0.5
#: The same for knapcore, which keeps its limit but may have a kernel to compile.
OWN_GRACE = 120.0
#: A call counts as warm-up, and is made again, if more than this share of it was compiling.
COMPILING_SHARE = 0.01

_WARM_UP = Arrays(np.array([7, 9, 12, 13, 6]), np.array([[3, 4, 6, 7, 5]]), np.array([12]))


@dataclass(slots=True)
class Measurement:
    """One contender on one instance.

    Attributes:
        status: "optimal", one of knapcore's limits, "crashed", "wrong" or "not_run".
        seconds: The whole call. Unless the status is "optimal", how long it ran.
        nodes: knapcore's list sizes, added over its steps.
    """

    instance: str
    group: str
    solver: str
    status: str
    seconds: float = 0.0
    peak_bytes: int | None = None
    value: int | None = None
    bound: int | None = None
    nodes: int | None = None
    published_seconds: float | None = None
    detail: str = ""


def measure(
    cases: Iterable[Case],
    contenders: Sequence[Contender],
    time_limit: float,
    published_over: float = float("inf"),
) -> Iterator[list[Measurement]]:
    """The checked measurements of each case in turn.

    COMBO is not run where its published time is above `published_over`.
    """
    with ExitStack() as stack:
        lanes = [stack.enter_context(closing(_Lane(contender))) for contender in contenders]
        for lane in lanes:
            lane.start()  # A contender that cannot run is reported before any work is done.
        for case in cases:
            row = [
                lane.run(case, time_limit, published_over)
                for lane in lanes
                if lane.contender.handles(case.arrays)
            ]
            compare_claims(case, row)
            yield row


def compare_claims(case: Case, row: Sequence[Measurement]) -> None:
    """Mark as wrong what the known optimum, or another's feasible solution, contradicts."""
    sound = [entry for entry in row if entry.status != "wrong" and entry.value is not None]
    best = max((entry.value or 0 for entry in sound), default=0)
    reachable = max(Fraction(best), case.optimum or Fraction(0))
    for entry in sound:
        claimed = entry.value if entry.status == "optimal" else entry.bound
        if claimed is not None and claimed < reachable:
            entry.status, entry.detail = "wrong", f"claims at most {claimed}, below {reachable}"
        elif case.optimum is not None and (entry.value or 0) > case.optimum:
            entry.status, entry.detail = "wrong", f"above the listed optimum, {case.optimum}"


class _Lane:
    """A contender's process, which is replaced when it is lost."""

    def __init__(self, contender: Contender) -> None:
        self.contender = contender
        self._child: Child | None = None

    def start(self) -> Child:
        if self._child is None:
            self._child = Child()
            self._child.call(_load, self.contender)
        return self._child

    def close(self) -> None:
        if self._child is not None:
            self._child.close()
            self._child = None

    def run(self, case: Case, time_limit: float, published_over: float) -> Measurement:
        entry = Measurement(case.name, case.group, self.contender.name, "not_run")
        if self.contender.name == "combo":
            entry.published_seconds = case.published_seconds
            if (case.published_seconds or 0) > published_over:
                return entry
        child = self.start()
        start = perf_counter()
        try:
            self._time(child, case.arrays, time_limit, entry)
        except TimeoutError:
            entry.status, entry.seconds = "time_limit", time_limit
            self.close()
        except VerificationError as error:
            entry.status, entry.detail = "wrong", str(error)
        except Exception as error:
            entry.status, entry.seconds = "crashed", perf_counter() - start
            entry.detail = str(error) if isinstance(error, ProcessLostError) else repr(error)
            self.close()
        return entry

    def _time(self, child: Child, arrays: Arrays, time_limit: float, entry: Measurement) -> None:
        timeout = time_limit + (PEER_GRACE if self.contender.is_peer else OWN_GRACE)
        warm = False
        while not warm:
            answer, entry.seconds, entry.peak_bytes, warm = child.call(
                _first_call, arrays, time_limit, timeout=timeout
            )
        entry.status, entry.value = answer.status, answer.value
        entry.bound, entry.nodes = answer.bound, answer.nodes
        if (
            answer.solution is not None
            and (worth := arrays.value_of(answer.solution)) != entry.value
        ):
            fault = "are not feasible" if worth is None else f"are worth {worth}"
            raise VerificationError(f"claims {entry.value}, but its items {fault}")
        if entry.status == "optimal" and entry.seconds < SHORT_CALL:
            entry.seconds = child.call(_repeat, arrays, time_limit, timeout=10 * timeout)


# What follows runs in the child.

_call: Call


def _load(contender: Contender) -> None:
    global _call
    _call = contender.load()
    _call(_WARM_UP, 60.0)


def _first_call(arrays: Arrays, time_limit: float) -> tuple[Answer, float, int | None, bool]:
    """The answer, the time, the peak memory, and whether the call was free of warm-up."""
    compiling: list[float] = []
    with install_timer("numba:compiler_lock", compiling.append):
        gauge = MemoryGauge()
        start = perf_counter()
        answer = _call(arrays, time_limit)
        seconds = perf_counter() - start
        peak = gauge.peak_bytes()
    return answer(), seconds, peak, sum(compiling) <= COMPILING_SHARE * seconds


def _repeat(arrays: Arrays, time_limit: float) -> float:
    return median_seconds(lambda: _call(arrays, time_limit))
