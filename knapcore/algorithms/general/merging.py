"""Merges equal items into copies of one, for searches that have no dominance to do it."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.presolve import Presolved, Subproblem, within
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record, Subrecord


def merge_equal_items(problem: Presolved, record: Record[Ints]) -> Subproblem | None:
    """The problem with the equal items outside groups merged, or None if they all differ."""
    alone = np.flatnonzero(np.diff(problem.first)[problem.group] == 1)
    columns = np.vstack((problem.weight, problem.profit)).take(alone, axis=1)
    # Equal columns have equal digests, and so become neighbours, at the cost of one sort.
    factors = np.random.default_rng(0).integers(1 << 62, size=len(columns))
    order = np.argsort(factors @ columns)
    items, columns = alone[order], columns.take(order, axis=1)
    repeats = (columns[:, 1:] == columns[:, :-1]).all(axis=0)
    if not repeats.any():
        return None
    starts, kind = np.flatnonzero(np.append(True, ~repeats)), np.append(0, np.cumsum(~repeats))
    copies = problem.copies[items]
    before = copies.cumsum() - copies
    before -= before[starts][kind]
    merged = problem.copies.copy()
    merged[items] = 0
    merged[items[starts]] = np.add.reduceat(copies, starts)

    def share_out(counts: Ints) -> Ints:
        shared = counts.copy()
        shared[items] = np.clip(counts[items[starts]][kind] - before, 0, copies)
        return shared

    whole = Subrecord(record, share_out, exact=True)
    return within(problem, np.zeros_like(merged), merged, whole, exact=True)
