"""Batches of instances for the experiments on several cores, and their stopwatch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count, cycle, islice
from time import perf_counter
from typing import Any

from knapcore.bench.timing import seconds_of
from knapcore.errors import KnapcoreError, VerificationError
from knapcore.generate import generate
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.solver import solve

Outcomes = Sequence[Result | KnapcoreError]
Values = tuple[Any, ...]

_LEAST_SIZE = 10


def loop_over(batch: Sequence[AnyInstance], options: dict[str, Any]) -> Outcomes:
    return [solve(instance, **options) for instance in batch]


def checked_seconds(call: Callable[[], Outcomes], values: set[Values]) -> float:
    """The time of a call, whose results must be proved and agree with the earlier `values`."""
    start = perf_counter()
    outcomes = call()
    seconds = perf_counter() - start
    proved = [each for each in outcomes if isinstance(each, Result) and each.status == "optimal"]
    values.add(tuple(result.value for result in proved))
    if len(proved) < len(outcomes) or len(values) > 1:
        raise VerificationError("the runs of one batch do not all prove the same values")
    return seconds


def draw_batch(each: float, seconds: float) -> list[AnyInstance]:
    """Instances that take about `each` seconds on one thread, and `seconds` together.

    The size follows the times, and draws that miss by a factor of two are left out. Long solves
    are dear to find, so the batch repeats those of its first two seconds.
    """
    family, top = ("weakly-correlated", None) if each < 0.05 else ("hard", 10**10)
    size, drawn, total = 200, list[AnyInstance](), 0.0
    solve(generate(family, size, max_weight=top))
    for seed in count():
        instance = generate(family, size, seed=seed, max_weight=top)
        taken = seconds_of(partial(solve, instance, threads=1, time_limit=2 * each + 1))
        if each / 2 < taken < 2 * each or size == _LEAST_SIZE:
            drawn.append(instance)
            if (total := total + taken) >= min(seconds, 2.0):
                break
        size = max(size + size // 8 if taken < each else size - size // 9, _LEAST_SIZE)
    return [*islice(cycle(drawn), max(round(len(drawn) * seconds / total), len(drawn)))]
