"""Runs each contender in a child process of its own, one at a time, and judges the answers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain
from time import perf_counter
from typing import Any

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.bench.cases import Case
from knapcore.bench.check import value_of
from knapcore.bench.contenders import Answer, Call, Contender, Work
from knapcore.bench.timing import SHORT_CALL, MemoryGauge, median_seconds
from knapcore.errors import VerificationError
from knapcore.runtime.processes import Child, ProcessLostError
from knapcore.runtime.waiting import compiling_awaited
from knapcore.writers.linear import TooLargeError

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
        status: "optimal", "infeasible", one of knapcore's limits, "crashed", "wrong" or "not_run".
        seconds: The whole call. Unless the status is "optimal", how long it ran.
        nodes: knapcore's list sizes, added over its steps.
        published_seconds: For COMBO its own published time, and else that of the best solver.
        loss: How far the value is from the best that is known or was found, as a share of that.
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
    loss: float | None = None
    work: Work | None = None

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")


def measure(
    cases: Iterable[Case],
    contenders: Sequence[Contender],
    time_limit: float,
    published_over: float = float("inf"),
    peer_grace: float = PEER_GRACE,
) -> Iterator[list[Measurement]]:
    """The checked measurements of each case in turn.

    COMBO is not run where its published time is above `published_over`.
    """
    with ExitStack() as stack:
        teams = [
            [stack.enter_context(closing(_Lane(each, peer_grace))) for each in contender.variants()]
            for contender in contenders
        ]
        for lane in chain(*teams):
            lane.start()  # A contender that cannot run is reported before any work is done.
        for case in cases:
            tries = [
                [entry for lane in team if (entry := lane.run(case, time_limit, published_over))]
                for team in teams
            ]
            compare_claims(case, list(chain(*tries)))
            yield [min(entries, key=_rank) for entries in tries if entries]


def _rank(entry: Measurement) -> tuple[bool, bool, float, float]:
    """The best of a contender's settings comes first, but no wrong answer is hidden."""
    loss = math.inf if entry.loss is None else entry.loss
    return entry.status != "wrong", not entry.proved, loss, entry.seconds


def compare_claims(case: Case, row: Sequence[Measurement]) -> None:
    """Mark as wrong what a known value, or another's feasible solution, contradicts."""
    sign, known = -1 if case.arrays.minimize else 1, case.known
    sound = [entry for entry in row if entry.status != "wrong"]
    values: list[Any] = [known.value, *(entry.value for entry in sound)]
    if not (values := [value for value in values if value is not None]):
        return
    best = sign * max(sign * value for value in values)
    most, below, above = ("most", "below", "above") if sign > 0 else ("least", "above", "below")
    for entry in sound:
        claimed = entry.value if entry.status == "optimal" else entry.bound
        if entry.status == "infeasible":
            entry.status, entry.detail = "wrong", f"claims no solution, but one is worth {best}"
        elif claimed is not None and sign * claimed < sign * best:
            entry.status, entry.detail = "wrong", f"claims at {most} {claimed}, {below} {best}"
        elif entry.value is None:
            continue
        elif known.proved and sign * entry.value > sign * (known.value or 0):
            entry.status, entry.detail = "wrong", f"{above} the listed optimum, {known.value}"
        else:
            entry.loss = float(abs(best - entry.value) / max(abs(best), 1))


class _Lane:
    """A contender's process, which is replaced when it is lost."""

    def __init__(self, contender: Contender, peer_grace: float) -> None:
        self.contender = contender
        self._grace = peer_grace if contender.is_peer else OWN_GRACE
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

    def run(self, case: Case, time_limit: float, published_over: float) -> Measurement | None:
        """None if the contender does not take such an instance."""
        if not self.contender.handles(case.arrays):
            return None
        entry = Measurement(case.name, case.group, self.contender.name, "not_run")
        if self.contender.name == "combo":
            entry.published_seconds = case.known.combo_seconds
            if (entry.published_seconds or 0) > published_over:
                return entry
        elif not self.contender.is_peer:
            entry.published_seconds = case.known.published_seconds
        child = self.start()
        start = perf_counter()
        try:
            if not child.call(_take, case.arrays):
                return None
            self._time(child, case.arrays, time_limit, entry)
        except TimeoutError:
            entry.status, entry.seconds = "time_limit", time_limit
            self.close()
        except TooLargeError as error:
            entry.detail = str(error)
        except VerificationError as error:
            entry.status, entry.detail = "wrong", str(error)
        except Exception as error:
            entry.status, entry.seconds = "crashed", perf_counter() - start
            entry.detail = str(error) if isinstance(error, ProcessLostError) else repr(error)
            self.close()
        return entry

    def _time(self, child: Child, arrays: Arrays, time_limit: float, entry: Measurement) -> None:
        timeout = time_limit + self._grace
        warm = False
        while not warm:
            answer, entry.seconds, entry.peak_bytes, warm = child.call(
                _first_call, time_limit, timeout=timeout
            )
        entry.status, entry.value = answer.status, answer.value
        entry.bound, entry.nodes, entry.work = answer.bound, answer.nodes, answer.work
        if (
            answer.solution is not None
            and (worth := value_of(arrays, answer.solution)) != entry.value
        ):
            fault = "are not feasible" if worth is None else f"are worth {worth}"
            raise VerificationError(f"claims {entry.value}, but its items {fault}")
        if entry.proved and entry.seconds < SHORT_CALL:
            entry.seconds = child.call(_repeat, time_limit, timeout=10 * timeout)


# What follows runs in the child.

_contender: Contender
_call: Call
_arrays: Arrays


def _load(contender: Contender) -> None:
    global _contender, _call
    _contender, _call = contender, contender.load()
    if _take(_WARM_UP):
        _call(_arrays, 60.0)


def _take(arrays: Arrays) -> bool:
    """Keep the instance for the calls that follow. Returns whether the contender can run it."""
    global _arrays
    _arrays = arrays
    return _contender.prepare(arrays)


def _first_call(time_limit: float) -> tuple[Answer, float, int | None, bool]:
    """The answer, the time, the peak memory, and whether the call was free of warm-up."""
    with compiling_awaited() as compiling:
        gauge = MemoryGauge()
        start = perf_counter()
        answer = _call(_arrays, time_limit)
        seconds = perf_counter() - start
        peak = gauge.peak_bytes()
    return answer(), seconds, peak, sum(compiling) <= COMPILING_SHARE * seconds


def _repeat(time_limit: float) -> float:
    return median_seconds(lambda: _call(_arrays, time_limit))
