"""Every solution above a cutoff."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.branch_and_cut import BranchAndCut
from knapcore.algorithms.sparse.indicators import with_sparse_rows
from knapcore.algorithms.sparse.presolve import presolve
from knapcore.interface.nodes import Ints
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
    if solutions is None:
        return None
    whole = np.array(solutions, np.int64).reshape(len(solutions), -1 if solutions else problem.size)
    return whole[:, : problem.size]


def _list(problem: Problem, run: Run, cutoff: int, most: int) -> list[Ints] | None:
    if (reduction := presolve(problem, keep_all=True)) is None:
        return []
    problem = reduction.problem
    cutoff = max((cutoff - reduction.offset) // reduction.scale, -1)
    record = _List(cutoff, int(abs(problem.profit) @ problem.copies))
    if not problem.size:
        record.offer(0, lambda: problem.copies)
    elif not record.closed:
        tree = BranchAndCut(problem, run, record, collecting=True)
        if tree.relax_root() and tree.has_shrunk():
            narrowed = _list(tree.narrowed(), run, cutoff - tree.program.base, most)
            if narrowed is None:
                return None
            record.solutions = narrowed
        else:
            while len(record.solutions) <= most and not tree.proceed(1):
                enough = len(record.solutions) > TOLERATED
                if enough and tree.work > FREE_WORK + WORK_PER_SOLUTION * most:
                    return None
    if len(record.solutions) > most:
        return None
    return [reduction.lift(counts) for counts in record.solutions]
