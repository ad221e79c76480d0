"""Batches of instances for the experiments on several cores, and their stopwatch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from time import perf_counter
from typing import Any

from knapcore.bench.timing import seconds_of
from knapcore.errors import KnapcoreError, VerificationError
from knapcore.generate import generate
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.solver import solve

Outcomes = Sequence[Result | KnapcoreError]


def loop_over(batch: Sequence[AnyInstance], options: dict[str, Any]) -> Outcomes:
    return [solve(instance, **options) for instance in batch]


def checked_seconds(call: Callable[[], Outcomes], values: set[tuple[Any, ...]]) -> float:
    """The time of a call, whose results must be proved and agree with the earlier `values`."""
    start = perf_counter()
    outcomes = call()
    seconds = perf_counter() - start
    proved = [each for each in outcomes if isinstance(each, Result) and each.status == "optimal"]
    values.add(tuple(result.value for result in proved))
    if len(proved) < len(outcomes) or len(values) > 1:
        raise VerificationError("the runs of one batch do not all prove the same values")
    return seconds


def draw_batch(family: str, size: int, max_weight: int | None, seconds: float) -> list[AnyInstance]:
    """As many draws as take that long on one thread. Solving them here is also the warm-up."""
    solve(generate(family, size, max_weight=max_weight))
    batch: list[AnyInstance] = []
    seeds = count()
    while seconds > 0:
        batch.append(generate(family, size, seed=next(seeds), max_weight=max_weight))
        seconds -= seconds_of(partial(solve, batch[-1], threads=1))
    return batch
