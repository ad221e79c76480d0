"""Hands a problem with one container to the knapsack solvers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.problem import Mask, Problem
from knapcore.algorithms.rule_rows import RuleRows
from knapcore.interface.nodes import Ints
from knapcore.model.constraints import Pairs
from knapcore.search.record import Record, Watched
from knapcore.search.run import Run


def best_counts(
    profit: Ints,
    weight: Ints,
    room: Ints | list[int],
    copies: Ints,
    cutoff: int,
    run: Run,
    method: str,
    on_bound: Callable[[int], object] = lambda _: None,
) -> Ints | None:
    """The most profitable count of each item that fits the room, if that earns more than `cutoff`.

    `weight` has a row per resource. `on_bound` is told each bound, but none below the cutoff.
    """
    run.check()
    items = np.flatnonzero((copies > 0) & (profit > 0))
    counts, profit, weight = np.zeros_like(copies), profit[items], weight.take(items, axis=1)
    copies = copies[items]
    record: Record[Ints] = Watched(max(cutoff, -1), int(profit @ copies), on_bound)
    limits = np.array([*map(min, room, (weight @ copies).tolist())], np.int64)
    is_binary = len(limits) == 1 and copies.max(initial=0) <= 1
    record.offer(0, lambda: items[:0] if is_binary else 0 * copies)
    if is_binary and not record.closed:
        solve_binary(profit, weight[0], int(limits[0]), run, record, method)
    elif not record.closed:
        from knapcore.algorithms.general.strategy import solve_general

        solve_general(Problem(profit, weight, limits, copies), run, record, method)
    record.close()
    if (best := record.best()) is None:
        return None
    counts[items[best[1]] if is_binary else items] = 1 if is_binary else best[1]
    return counts


def best_counts_apart(problem: Problem, clash: Mask, cutoff: int, run: Run) -> Ints | None:
    """The same for a packing problem in which some items must not be together."""
    from knapcore.algorithms.sparse import solve_sparse

    first, second = np.triu(clash).nonzero()
    builder = RuleRows(problem.tidied())
    builder.add_rules([Pairs(first, second, requires=False)])
    apart = builder.problem()
    record: Record[Ints] = Record(cutoff, apart.greatest_value())
    solve_sparse(apart, run, record)
    return None if (best := record.best()) is None else best[1][: problem.size]
