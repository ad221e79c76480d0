"""Searches that differ in one item's bounds, and share presolve, cuts, basis and pseudocosts."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Mask, Problem
from knapcore.algorithms.sparse.branch_and_cut import BranchAndCut
from knapcore.algorithms.sparse.indicators import with_sparse_rows
from knapcore.algorithms.sparse.presolve import presolve
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


class _Deaf(Record[Ints]):
    """It takes no solution, so that the root rules out nothing for being too poor."""

    def offer(self, value: int, witness: object) -> None:
        pass


class SharedRoot:
    """For a short problem that has a solution. `chosen` says which items are to be left out."""

    def __init__(self, problem: Problem, chosen: Mask, run: Run) -> None:
        reduction = presolve(with_sparse_rows(problem), keep_all=True)
        assert reduction is not None
        self._reduction, self._chosen, reduced = reduction, chosen, reduction.problem
        self._origin = reduction.lift(np.zeros(reduced.size, np.int64))
        self._column = reduction.lift(np.arange(1, reduced.size + 1)) - self._origin - 1
        if reduced.size:
            self._tree = BranchAndCut(
                reduced, run, _Deaf(-1, int(abs(reduced.profit) @ reduced.copies))
            )
            if self._tree.relax_root():
                self._tree.cut_root()

    def reverse(self, item: int, run: Run, record: Record[Packing]) -> None:
        """Close the record of the problem with this item reversed."""
        reduction, column = self._reduction, int(self._column[item])
        if column >= 0 and self._origin[item] == 0:
            inner: Record[Ints] = Subrecord(
                record,
                lambda counts: Packing.of_counts(reduction.lift(counts)),
                exact=True,
                offset=reduction.offset,
                scale=reduction.scale,
            )
            bounds = (0, 0) if self._chosen[item] else (1, reduction.problem.copies[column])
            self._tree.search_below(np.array([column, *bounds]), inner)
        record.close()
