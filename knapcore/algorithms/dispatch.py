"""Chooses the algorithm for a short problem, and only then imports it: some load slowly."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Subrecord, Translated
from knapcore.search.run import Run


@dataclass(frozen=True, slots=True)
class DispatchParameters:
    """`general` wins where every item uses every resource and is taken once or a few times."""

    #: With several limits and few items, more copies than this are better branched on.
    few_copies: int = 8
    few_items: int = 100
    #: Resources count as sparse if at most this share of their weights is not zero.
    sparse_share: float = 0.6


def solve_short(problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, or raise LimitReached."""
    if record.closed:
        return
    problem = _within_reach(problem)
    if problem.has_containers:
        from knapcore.algorithms.containers import solve_containers

        solve_containers(problem, run, record, method)
    elif problem.classes is not None:
        from knapcore.algorithms.sharing import solve_sharing

        solve_sharing(problem, run, Subrecord(record, Packing, exact=True), method)
    elif problem.has_one_limit and problem.copies.max(initial=0) <= 1:
        chosen: Record[Ints] = Subrecord(record, Packing, exact=True)
        capacity = problem.capacity.item()
        solve_binary(problem.profit, problem.weight[0], capacity, run, chosen, method)
    elif _is_sparse(problem, run.tuning[DispatchParameters]):
        from knapcore.algorithms.sparse import solve_sparse

        solve_sparse(problem, run, _counting(problem, record), _fill_spelled_out)
    else:
        from knapcore.algorithms.general import solve_general

        solve_general(problem, run, _counting(problem, record), method)


def _fill_spelled_out(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None]:
    from knapcore.algorithms.containers.spelled_out import fill_spelled_out

    yield from fill_spelled_out(problem, run, record)


def _is_sparse(problem: Problem, tuning: DispatchParameters) -> bool:
    if not problem.is_packing:
        return True
    weight, items = (
        problem.weight[: problem.resources - problem.counted],
        (problem.copies > 0).sum(),
    )
    many_limits = len(weight) > 1 or (problem.counted and problem.group is not None)
    many_copies = problem.copies.max(initial=0) > tuning.few_copies
    if many_limits and many_copies and items <= tuning.few_items:
        return True
    used = np.count_nonzero(weight)
    return len(weight) > 1 and bool(used <= tuning.sparse_share * len(weight) * items)


def _within_reach(problem: Problem) -> Problem:
    """The same problem in int64, with no capacity above its resource's total."""
    totals = (problem.weight @ problem.copies).tolist()
    limits = [
        [min(capacity, total) for capacity in capacities]
        for capacities, total in zip(problem.capacities(), totals, strict=True)
    ]
    capacity = np.array(limits, np.int64).reshape(problem.capacity.shape)
    if problem.counted and problem.resources > 1 and capacity[-1] == totals[-1]:
        weight, capacity = problem.weight[:-1], capacity[:-1]
        return replace(problem, weight=weight, capacity=capacity, counted=False)
    return replace(problem, capacity=capacity)


def _counting(problem: Problem, record: Record[Packing]) -> Record[Ints]:
    """The same record, for solutions that are the count of each item."""
    return Translated(record, lambda counts: Packing.of_counts(counts * (problem.copies > 0)))
