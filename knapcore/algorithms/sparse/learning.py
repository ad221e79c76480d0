"""A search without a relaxation: it propagates the rows, and learns a clause from each conflict.

It finds solutions where rounding does not, as in timetables, and proves what logic proves. Counts
are split into bits, and each limit of a row becomes a constraint on those.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.clauses import FOUND, POOL, REFUTED, Learner, limit_loss, search
from knapcore.algorithms.sparse.presolve import (
    base_of,
    presolve,
    row_ranges,
    row_sums,
    rows_of,
    sparse_problem,
)
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The literals that are looked at between two pauses, and the effort of one.
_STRETCH, _STEP_EFFORT = 300_000, 5
_BYTES_PER_ENTRY, _PREPARING_EFFORT = 250, 500
#: Counts with more bits propagate too weakly.
_MOST_COPIES = 63


def learn(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None]:
    """Close the record of a problem in normal form, unless it does not suit this search."""
    earning = np.flatnonzero(problem.profit)
    if len(earning) == 1 and problem.copies[earning[0]] > 1:
        return _by_levels(problem, int(earning[0]), run, record)
    return _learn_all(problem, run, record)


def _by_levels(problem: Problem, item: int, run: Run, record: Record[Ints]) -> Iterator[None]:
    """One count is the whole value, as a latest end is. Its bits would propagate poorly, so each
    search asks for any solution with a better count, which presolve then fixes."""
    rows, gain, most = rows_of(problem), int(problem.profit[item]), int(problem.copies[item])
    own = np.flatnonzero(rows.item == item)
    row, factor = rows.row[own], rows.coefficient[own] * np.sign(gain)
    while not record.closed:
        least, copies, level = (
            0 * problem.copies,
            problem.copies.copy(),
            record.value // abs(gain) + 1,
        )
        least[item], copies[item] = (level, most) if gain > 0 else (0, most - level)
        found: Record[Ints] = Record(-1, 0)
        if (reduction := presolve(sparse_problem(0 * copies, copies, rows, least))) is None:
            found.close()
        elif not reduction.problem.size:
            found.offer(0, partial(reduction.lift, reduction.problem.copies))
        else:
            yield from _learn_all(reduction.problem, run, reduction.record(found, 0))
        if (best := found.best()) is None:
            if found.closed:
                record.close()
            return
        counts, run.effort = best[1], run.effort + _PREPARING_EFFORT * len(rows.item)
        sums = row_sums(rows, rows.coefficient * counts[rows.item])[row]
        spare = np.where(factor > 0, rows.high[row] - sums, sums - rows.low[row]) // abs(factor)
        counts[item] = np.clip(counts[item] + np.sign(gain) * spare.min(initial=most), 0, most)
        record.offer(base_of(problem) + gain * int(counts[item]), counts.copy)
        yield


def _learn_all(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None]:
    size = _BYTES_PER_ENTRY * len(rows_of(problem).item) + 8 * POOL
    if problem.copies.max() > _MOST_COPIES or not run.affords(size):
        return
    with run.reserving(size):
        learner, owner, worth = _prepare(problem)
        greatest, cutoff = int(abs(problem.profit) @ problem.copies), None
        while not record.closed:
            if cutoff != record.value:
                cutoff = record.value
                limit_loss(learner, greatest - cutoff - 1)
            before, conflicts = learner.work, learner.conflicts
            outcome = search(learner, _STRETCH)
            run.effort += _STEP_EFFORT * (learner.work - before)
            run.count_nodes(learner.conflicts - conflicts)
            if outcome == REFUTED:
                record.close()
            elif outcome == FOUND:
                counts = np.zeros(problem.size, np.int64)
                np.add.at(counts, owner, worth * (learner.truth[:-1:2] > 0))
                record.offer(base_of(problem) + int(problem.profit @ counts), counts.copy)
            yield


def _prepare(problem: Problem) -> tuple[Learner, Ints, Ints]:
    """Also returns the item of each bit, and what it adds to its count: 1, 2, 4 and the rest."""
    rows, copies = rows_of(problem), problem.copies
    bits = np.frexp(copies)[1].astype(np.int64)
    owner, first = np.arange(problem.size).repeat(bits), bits.cumsum() - bits
    power = 1 << (np.arange(len(owner)) - first[owner])
    worth = np.minimum(power, copies[owner] - power + 1)
    least, greatest = row_ranges(rows, copies)
    upper, lower = rows.select(rows.high < greatest), rows.select(rows.low > least)
    # Each as an upper limit on a sum, whose terms are then counted from their least.
    room = np.concatenate(
        [[0], (rows.high - least)[rows.high < greatest], (greatest - rows.low)[rows.low > least]]
    )
    earning = np.flatnonzero(problem.profit)
    row = np.concatenate([0 * earning, 1 + upper.row, 1 + len(upper) + lower.row])
    item = np.concatenate([earning, upper.item, lower.item])
    factor = np.concatenate([-problem.profit[earning], upper.coefficient, -lower.coefficient])
    entry = np.arange(len(item)).repeat(bits[item])
    bit = first[item[entry]] + np.arange(len(entry)) - (bits[item].cumsum() - bits[item])[entry]
    row, weight = row[entry], abs(factor[entry]) * worth[bit]
    literal, learner = 2 * bit + (factor[entry] > 0), Learner(len(owner), len(room), len(entry))
    by_row, by_literal = np.lexsort((-weight, row)), np.argsort(literal, kind="stable")
    learner.start[1:] = np.bincount(row, minlength=len(room)).cumsum()
    learner.literal[:], learner.weight[:] = literal[by_row], weight[by_row]
    learner.room[:-1] = learner.slack[:-1] = room
    learner.use_start[1:] = np.bincount(literal, minlength=2 * len(owner)).cumsum()
    learner.use_row[:], learner.use_weight[:] = row[by_literal], weight[by_literal]
    learner.phase[:-1], learner.watch[:] = problem.profit[owner] < 0, -1
    learner.heap[:] = learner.heap_place[:] = np.arange(len(owner) + 1)
    learner.heaped = len(owner)
    return learner, owner, worth
