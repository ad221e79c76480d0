"""Chooses the method for a problem with sparse rows, again after each reduction."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.blocks import BlockRecords, label_blocks, split
from knapcore.algorithms.sparse.branch_and_cut import BranchAndCut
from knapcore.algorithms.sparse.indicators import with_sparse_rows
from knapcore.algorithms.sparse.presolve import base_of, presolve, rows_of
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

FEW_COPIES, SPARSE_SHARE = 8, 0.6


def solve_sparse(problem: Problem, run: Run, record: Record[Ints]) -> None:
    """Close `record`, or raise LimitReached. A solution is the count of each item."""
    if (reduction := presolve(with_sparse_rows(problem))) is not None:
        lift = reduction.lift
        reduction.lift = lambda counts: lift(counts)[: problem.size]
        _solve(reduction.problem, run, reduction.record(record, 0))
    record.close()


def _reduce_and_solve(problem: Problem, base: int, run: Run, record: Record[Ints]) -> None:
    if (reduction := presolve(problem)) is not None:
        _solve(reduction.problem, run, reduction.record(record, base))
    record.close()


def _solve(problem: Problem, run: Run, record: Record[Ints]) -> None:
    """Close the record of a problem in normal form."""
    if record.closed:
        return
    rows = rows_of(problem)
    if not len(rows):
        counts = np.where(problem.profit > 0, problem.copies, 0)
        record.offer(int(abs(problem.profit) @ problem.copies), lambda: counts)
    elif (blocks := label_blocks(rows, problem.size))[1] > 1:
        records = BlockRecords(record, problem.size)
        parts = [
            (part, records.add(items, int(abs(part.profit) @ part.copies)))
            for items, part in split(problem, *blocks)
        ]
        for part, own in parts:
            _solve(part, run, own)
            if record.closed:
                break
    else:
        _branch_and_cut(problem, run, record)
    record.close()


def _branch_and_cut(problem: Problem, run: Run, record: Record[Ints]) -> None:
    tree = BranchAndCut(problem, run, record)
    if tree.relax_root():
        tree.round_greedily()
        tree.cut_root()
    while not record.closed and not tree.has_shrunk():
        tree.advance()
    if not record.closed:
        narrowed = tree.narrowed()
        del tree
        _reduce_and_solve(narrowed, base_of(problem), run, record)


def suits(problem: Problem) -> bool:
    """Whether a problem without rules is better solved here than by `algorithms.general`.

    That wins where every item uses every resource and is taken once or a few times.
    """
    grouped = problem.group is not None
    if problem.resources + grouped < 2:
        return False
    if problem.copies.max(initial=0) > FEW_COPIES:
        return True
    weight = problem.weight[: problem.resources - problem.counted]
    used = np.count_nonzero(weight)
    return (
        bool(used <= SPARSE_SHARE * len(weight) * np.count_nonzero(problem.copies))
        and len(weight) > 1
    )
