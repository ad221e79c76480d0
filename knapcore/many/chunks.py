"""What a worker does: solve a few instances in turn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any, TypeAlias

from knapcore.errors import KnapcoreError
from knapcore.model.instance import Instance
from knapcore.model.result import Result
from knapcore.solver import solve

Outcome: TypeAlias = Result | KnapcoreError


@dataclass(slots=True)
class Solved:
    """The outcomes of a chunk's first instances. If it `gave_up`, the next one is slow."""

    outcomes: list[Outcome]
    seconds: float
    gave_up: bool


def solve_chunk(
    instances: Sequence[Any], options: dict[str, Any], patience: float | None
) -> Solved:
    """Solve the instances, or with `patience` as many as finish within about that time.

    So a slow instance among quick ones holds up nobody: it is begun again, by itself.
    """
    limit = options.get("time_limit")
    impatient = patience is not None and (limit is None or patience < limit)
    if impatient:
        options = options | {"time_limit": patience}
    outcomes: list[Outcome] = []
    start = perf_counter()
    for instance in instances:
        outcome = _outcome(instance, options)
        if impatient and type(outcome) is Result and outcome.status == "time_limit":
            return Solved(outcomes, perf_counter() - start, True)
        outcomes.append(outcome)
        if patience is not None and perf_counter() - start > patience:
            break
    return Solved(outcomes, perf_counter() - start, False)


def warm_up(options: dict[str, Any]) -> None:
    """Raise what is wrong with the options, and load the kernels that every solve needs."""
    solve(Instance([7, 9, 12, 13, 6], [3, 4, 6, 7, 5], 12), **options)


def _outcome(instance: Any, options: dict[str, Any]) -> Outcome:
    try:
        return instance if isinstance(instance, KnapcoreError) else solve(instance, **options)
    except KnapcoreError as error:
        return error.with_traceback(None)  # The frames would keep the node list alive.
    except Exception as error:
        if options.get("progress") is not None:
            raise  # It may be the callback's way to stop.
        failure = KnapcoreError(f"the solve failed: {error!r}")
        failure.__cause__ = error
        return failure
