"""What a worker does: solve a few instances in turn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any, Literal, TypeAlias

from knapcore.errors import KnapcoreError, SolveInterrupted
from knapcore.interface import registry
from knapcore.model.instance import Instance
from knapcore.model.result import Result
from knapcore.solver import solve

Outcome: TypeAlias = Result | KnapcoreError


@dataclass(slots=True)
class Solved:
    """The outcomes of a chunk's first instances.

    Attributes:
        stopped: "slow" if the next instance ran into the chunk's timeout. "interrupted" after
            Ctrl-C, and then the last outcome may be only the best so far.
    """

    outcomes: list[Outcome]
    seconds: float = 0.0
    stopped: Literal["slow", "interrupted"] | None = None


def solve_chunk(
    instances: Sequence[Any],
    options: dict[str, Any],
    timeout: float | None,
    worker: tuple[int, int] | None = None,
    solver: Callable[..., Result] | None = None,
) -> Solved:
    """Solve the instances, or with a `timeout` as many as finish within about that time.

    So a slow instance among quick ones holds up nobody: it is begun again, by itself. `worker`
    is as in the registry, and `solver` stands in for `solve`.
    """
    limit = options.get("time_limit")
    cuts_short = timeout is not None and (limit is None or timeout < limit)
    if cuts_short:
        options = options | {"time_limit": timeout}
    solved, start, token = Solved([]), perf_counter(), registry.worker.set(worker)
    try:
        for instance in instances:
            outcome = _outcome(solver or solve, instance, options)
            if cuts_short and type(outcome) is Result and outcome.status == "time_limit":
                solved.stopped = "slow"
                break
            solved.outcomes.append(outcome)
            if timeout is not None and perf_counter() - start > timeout:
                break
    except KeyboardInterrupt as interruption:
        solved.stopped = "interrupted"
        if isinstance(interruption, SolveInterrupted):
            solved.outcomes.append(interruption.result)
    finally:
        registry.worker.reset(token)
    solved.seconds = perf_counter() - start
    return solved


def without_start(options: dict[str, Any]) -> dict[str, Any]:
    """For a trial solve: a start is meant for the batch's own instances."""
    return {name: value for name, value in options.items() if name != "start"}


def warm_up(options: dict[str, Any], worker: tuple[int, int] | None = None) -> None:
    """Raise what is wrong with the options, and load the kernels that every solve needs."""
    token = registry.worker.set(worker)
    try:
        solve(Instance([7, 9, 12, 13, 6], [3, 4, 6, 7, 5], 12), **without_start(options))
    finally:
        registry.worker.reset(token)


def _outcome(solver: Callable[..., Result], instance: Any, options: dict[str, Any]) -> Outcome:
    try:
        return instance if isinstance(instance, KnapcoreError) else solver(instance, **options)
    except KnapcoreError as error:
        return error.with_traceback(None)  # The frames would keep the node list alive.
    except Exception as error:
        if options.get("progress") is not None:
            raise  # It may be the callback's way to stop.
        failure = KnapcoreError(f"the solve failed: {error!r}")
        failure.__cause__ = error
        return failure
