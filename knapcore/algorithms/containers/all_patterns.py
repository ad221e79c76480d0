"""Bins with few patterns in all, as set covering. Its cuts close gaps that branching cannot."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np

from knapcore.algorithms.containers.ordering import Ordered
from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse import solve_sparse
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout, Packing
from knapcore.search.record import Record, Watched
from knapcore.search.run import Run

#: The most patterns, full or not, and the most copies. The effort doubles with each try.
_MOST_PATTERNS, _MOST_COPIES, _FIRST_EFFORT = 10_000, 300, 100_000_000
_BYTES_PER_CELL = 40


def cover_by_patterns(ordered: Ordered, run: Run, record: Record[Packing]) -> Iterator[None]:
    """For one kind of bin. Some optimum has only full patterns, if spare copies may be left out."""
    problem = ordered.problem
    if (
        problem.stock is not None
        or problem.clash is not None
        or problem.copies.sum() > _MOST_COPIES
    ):
        return
    if (
        not run.affords(_BYTES_PER_CELL * _MOST_PATTERNS * problem.size)
        or (table := _full_patterns(problem)) is None
    ):
        return
    most = np.full(len(table), problem.copies.max())
    rows = Rows.of_table(table.T, problem.copies, most @ table)
    cover = Problem(
        -np.ones_like(most), np.empty((0, len(most)), np.int64), most[:0], most, rows=rows
    )

    def offer(counts: Ints) -> None:
        held = np.minimum(table.repeat(counts, axis=0).cumsum(axis=0), problem.copies)
        contents = np.diff(held, axis=0, prepend=0)
        contents = contents[contents.any(axis=1)]
        bins, item = contents.nonzero()
        layout = Layout(bins, item, contents[bins, item], np.ones(len(contents), np.int64))
        record.offer(-len(contents), lambda: ordered.packing(layout))

    for attempt in count():
        with run.within(_FIRST_EFFORT << attempt):
            solve_sparse(cover, run, Watched(record.value, record.bound, record.tighten, offer))
        yield


def _full_patterns(problem: Problem) -> Ints | None:
    """Those that no further copy fits. Each is built once, in the order of its items."""
    table, last, full = np.zeros((1, problem.size), np.int64), np.zeros(1, np.int64), []
    seen = 0
    while len(table):
        room = problem.capacity[:, 0] - table @ problem.weight.T
        fits = table < problem.copies
        for weight, left in zip(problem.weight, room.T, strict=True):
            fits &= weight <= left[:, np.newaxis]
        full.append(table[~fits.any(axis=1)])
        parent, last = (fits & (np.arange(problem.size) >= last[:, np.newaxis])).nonzero()
        if (seen := seen + len(last)) > _MOST_PATTERNS:
            return None
        table = table[parent]
        table[np.arange(len(last)), last] += 1
    return np.vstack(full)
