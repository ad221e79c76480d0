"""Every solution above a cutoff."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.branch_and_cut import BranchAndCut
from knapcore.algorithms.sparse.indicators import with_sparse_rows
from knapcore.algorithms.sparse.node_list import short_list
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import base_of, presolve
from knapcore.interface.nodes import Ints
from knapcore.search.collect import collect
from knapcore.search.record import Record
from knapcore.search.run import Run

#: A list of more than `TOLERATED` solutions is given up once it has taken too much work. A shorter
#: one is not: it costs less than solving for each of its solutions would.
TOLERATED, FREE_WORK, WORK_PER_SOLUTION = 1000, 200_000_000, 2000


class _List(Record[Ints]):
    """A record whose value stays at the cutoff, and that keeps what it is offered."""

    __slots__ = ("solutions",)

    def __init__(self, cutoff: int, bound: int) -> None:
        super().__init__(cutoff, bound)
        self.solutions: list[Ints] = []

    def offer(self, value: int, witness: Callable[[], Ints]) -> None:
        if value > self.value:
            self.solutions.append(witness())


def solutions_above(problem: Problem, run: Run, cutoff: int, most: int) -> Ints | None:
    """Shape (solutions, items), in no order: all that are worth more than `cutoff`, each once.

    Returns None if there are more than `most`, or very many that come slowly. Raises LimitReached.
    """
    solutions = _list(with_sparse_rows(problem), run, cutoff, most)
    return None if solutions is None else solutions[:, : problem.size]


def _list(problem: Problem, run: Run, cutoff: int, most: int) -> Ints | None:
    if (reduction := presolve(problem, keep_all=True)) is None:
        return np.empty((0, problem.size), np.int64)
    reduced, tuning = reduction.problem, run.tuning[SparseParameters]
    cutoff = max((cutoff - reduction.offset) // reduction.scale, -1)
    solutions: Ints | None
    if cutoff >= int(abs(reduced.profit) @ reduced.copies):
        solutions = np.empty((0, reduced.size), np.int64)
    elif not reduced.size:
        solutions = np.empty((1, 0), np.int64)
    elif (nodes := short_list(reduced, tuning)) is not None and (
        listed := collect(nodes.plan, run, cutoff, work=tuning.list_work + 4 * most)
    ) is not None:
        solutions = nodes.counts(listed.choices)
    else:
        solutions = _list_by_branching(reduced, run, cutoff, most)
    return None if solutions is None or len(solutions) > most else reduction.lift(solutions)


def _list_by_branching(problem: Problem, run: Run, cutoff: int, most: int) -> Ints | None:
    record = _List(cutoff, int(abs(problem.profit) @ problem.copies))
    tree = BranchAndCut(problem, run, record, collecting=True)
    if tree.relax_root() and tree.has_shrunk():
        return _list(tree.narrowed(), run, cutoff - base_of(problem), most)
    while not tree.proceed(1):
        found, slow = len(record.solutions), tree.work > FREE_WORK + WORK_PER_SOLUTION * most
        if found > most or (slow and found > TOLERATED):
            return None
    return np.array(record.solutions, np.int64).reshape(-1, problem.size)
