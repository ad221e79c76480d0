"""Presolve: what the rows settle at once, and the normal form that the other modules work on.

A problem in normal form has only sparse rows, every count ranges from 0 to at least 1, and every
row has entries, and limits within its reach of which one at least matters. Its record counts
values from the least possible one, so that -1 means "no solution yet".
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.problem import Mask, Problem, Rows
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.lazy import cached_property
from knapcore.search.record import Record, Subrecord

#: Propagation can creep along a chain of rows. The search goes on where these rounds end.
MAX_ROUNDS = 12

Lift = Callable[[Ints], Ints]


class IndexedRows(Rows):
    """Rows that remember the row of each entry, which nearly every pass over them needs."""

    @cached_property
    def row(self) -> Ints:
        return np.arange(len(self.low)).repeat(self.start[1:] - self.start[:-1])

    def limited(self, low: Ints, high: Ints) -> IndexedRows:
        """A copy with other limits."""
        rows = IndexedRows(self.start, self.item, self.coefficient, low, high)
        vars(rows).update(vars(self))
        return rows

    def select(self, keep: Mask) -> IndexedRows:
        rows = keep_entries(self, keep[self.row])
        start = np.append(rows.start[:-1][keep], len(rows.item))
        return IndexedRows(start, rows.item, rows.coefficient, self.low[keep], self.high[keep])


def sparse_problem(profit: Ints, copies: Ints, rows: Rows, least: Ints | None = None) -> Problem:
    no_weight = np.empty((0, len(profit)), np.int64)
    if not isinstance(rows, IndexedRows):
        rows = IndexedRows(rows.start, rows.item, rows.coefficient, rows.low, rows.high)
    return Problem(profit, no_weight, np.empty(0, np.int64), copies, least, rows=rows)


def rows_of(problem: Problem) -> IndexedRows:
    assert isinstance(problem.rows, IndexedRows)
    return problem.rows


def base_of(problem: Problem) -> int:
    """What the record of a problem in normal form adds to a solution's profit."""
    return -int(np.minimum(problem.profit, 0) @ problem.copies)


def row_sums(rows: Rows, terms: Ints) -> Ints:
    """Each row's sum of `terms`. A running total may wrap around: the differences are right."""
    totals = np.zeros(len(terms) + 1, np.int64)
    terms.cumsum(out=totals[1:])
    ends = totals[rows.start]
    return ends[1:] - ends[:-1]


def row_ranges(rows: Rows, copies: Ints) -> tuple[Ints, Ints]:
    """The least and the greatest sum of each row, for counts from 0."""
    terms = rows.coefficient * copies[rows.item]
    return row_sums(rows, np.minimum(terms, 0)), row_sums(rows, np.maximum(terms, 0))


def single_choice_rows(problem: Problem) -> Mask:
    """The rows of a problem in normal form that allow one of their 0-1 items at most."""
    rows = rows_of(problem)
    other = (rows.coefficient != 1) | (problem.copies[rows.item] != 1)
    single: Mask = (rows.high == 1) & ~np.logical_or.reduceat(other, rows.start[:-1])
    return single


def keep_entries(rows: Rows, keep: Mask) -> IndexedRows:
    kept = keep.nonzero()[0]
    start = kept.searchsorted(rows.start)
    return IndexedRows(start, rows.item[kept], rows.coefficient[kept], rows.low, rows.high)


@dataclass(slots=True)
class Reduction:
    """A problem in normal form. Its solution of value v is `lift(counts)` in the original, where
    the profit is `offset + scale * v`."""

    problem: Problem
    lift: Lift
    offset: int
    scale: int

    def then(self, lift: Lift) -> Reduction:
        """With a further way back."""
        return replace(self, lift=lambda counts: lift(self.lift(counts)))

    def record(self, parent: Record[Ints], base: int, *, exact: bool = True) -> Record[Ints]:
        """`base` is what the parent adds to the original's profit."""
        record: Record[Ints] = Subrecord(
            parent, self.lift, exact=exact, offset=base + self.offset, scale=self.scale
        )
        record.tighten(int(abs(self.problem.profit) @ self.problem.copies))
        return record


def presolve(problem: Problem, *, keep_all: bool = False) -> Reduction | None:
    """The normal form of a problem with only sparse rows, or None if it has no solution.

    With `keep_all` the solutions match one to one, and a table of them can be lifted at once.
    Without it an optimum is kept.
    """
    rows, profit = rows_of(problem), problem.profit
    origin, rise = np.zeros(problem.size, np.int64), problem.fewest
    copies = problem.copies
    for round_ in range(MAX_ROUNDS + 1):
        origin, copies = origin + rise, copies - rise
        if copies.min(initial=0) < 0 or (tidy := _tidy(rows, rise, copies)) is None:
            return None
        rows, least, greatest = tidy
        if round_ == MAX_ROUNDS:
            break
        rise, most = _propagate(rows, copies, least, greatest)
        if not keep_all and (rise <= most).all():
            rise, most = _fix_unopposed(rows, profit, rise, most, least, greatest)
        if not rise.any() and (most == copies).all():
            break
        copies = most
    free = copies > 0
    rows.item = (free.cumsum() - 1)[rows.item]  # These rows are a copy by now.
    if (merged := _merge_equal_rows(rows)) is None:
        return None
    scale = max(int(np.gcd.reduce(profit[free])), 1)
    reduced = sparse_problem(profit[free] // scale, copies[free], merged)
    reduced, unmerge = (reduced, None) if keep_all else _merge_equal_items(reduced)

    def lift(counts: Ints) -> Ints:
        whole = np.tile(origin, (*counts.shape[:-1], 1))
        whole[..., free] += counts if unmerge is None else unmerge(counts)
        return whole

    return Reduction(reduced, lift, int(profit @ origin) - scale * base_of(reduced), scale)


def _tidy(rows: IndexedRows, rise: Ints, copies: Ints) -> tuple[IndexedRows, Ints, Ints] | None:
    """Count from the risen bounds, drop fixed items and idle rows, and divide by common factors.

    Returns the rows with their least and greatest sums, or None if one cannot hold.
    """
    if rise.any():
        used = row_sums(rows, rows.coefficient * rise[rows.item])
        rows = rows.limited(rows.low - used, rows.high - used)
    if not copies.all():
        rows = keep_entries(rows, copies[rows.item] > 0)
    least, greatest = row_ranges(rows, copies)
    low, high = np.maximum(rows.low, least), np.minimum(rows.high, greatest)
    if (low > high).any():
        return None
    rows = rows.limited(low, high)
    if not (binding := (low > least) | (high < greatest)).all():
        rows, least, greatest = rows.select(binding), least[binding], greatest[binding]
    if len(rows):
        divisor = np.gcd.reduceat(abs(rows.coefficient), rows.start[:-1])
        if divisor.max() > 1:
            low, high = -(-rows.low // divisor), rows.high // divisor
            if (low > high).any():
                return None
            rows = rows.limited(low, high)
            rows.coefficient = rows.coefficient // divisor[rows.row]
            least, greatest = least // divisor, greatest // divisor
    return rows, least, greatest


def _propagate(rows: Rows, copies: Ints, least: Ints, greatest: Ints) -> tuple[Ints, Ints]:
    """The bounds on each count that follow from one row and the others' bounds."""
    fewest, most = np.zeros_like(copies), copies.copy()
    row, size = rows.row, abs(rows.coefficient)
    up, down = rows.high - least, greatest - rows.low
    limited = np.flatnonzero(size * copies[rows.item] > np.minimum(up, down)[row])
    if len(limited):
        row, size, item = row[limited], size[limited], rows.item[limited]
        rising, up, down = rows.coefficient[limited] > 0, up[row], down[row]
        np.minimum.at(most, item, np.where(rising, up, down) // size)
        np.maximum.at(fewest, item, copies[item] - np.where(rising, down, up) // size)
    return fewest, most


def _fix_unopposed(
    rows: Rows, profit: Ints, fewest: Ints, most: Ints, least: Ints, greatest: Ints
) -> tuple[Ints, Ints]:
    """Dual fixing: a count goes to a bound if neither a row nor the profit is worse for it."""
    row, rising = rows.row, rows.coefficient > 0
    capped, floored = (rows.high < greatest)[row], (rows.low > least)[row]
    held_down, held_up = profit < 0, profit > 0
    held_down[rows.item[np.where(rising, capped, floored)]] = True
    held_up[rows.item[np.where(rising, floored, capped)]] = True
    most = np.where(held_up, most, fewest)
    return np.where(held_down, fewest, most), most


def _scrambled(numbers: Ints) -> Ints:
    """A hash of each number. Sums of them only propose what is then compared in full."""
    mixed = (numbers + 1) * 0x5851F42D4C957F2D
    return (mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D


def _first_equal(keys: Ints) -> Ints | None:
    """For each key the position of its first occurrence, or None if all differ."""
    ranked = np.sort(keys)
    if (ranked[1:] != ranked[:-1]).all():
        return None
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    return first[kind]


def _confirmed(twin: Ints, start: Ints, index: Ints, coefficient: Ints) -> Ints:
    """`twin`, with each compressed vector that differs from its twin left as its own."""
    own, length = np.arange(len(twin)), np.diff(start)
    twin = np.where(length[twin] == length, twin, own)
    vector = np.repeat(own, length)
    other = np.arange(len(index)) + (start[twin] - start[:-1])[vector]
    wrong = vector[(index != index[other]) | (coefficient != coefficient[other])]
    twin[wrong] = wrong
    return twin


def _merge_equal_rows(rows: IndexedRows) -> IndexedRows | None:
    """Rows with the same entries become one, within the limits of all. None if there is no room."""
    twin = _first_equal(row_sums(rows, _scrambled(_scrambled(rows.item) + rows.coefficient)))
    if twin is None:
        return rows
    twin = _confirmed(twin, rows.start, rows.item, rows.coefficient)
    low, high = rows.low.copy(), rows.high.copy()
    np.maximum.at(low, twin, rows.low)
    np.minimum.at(high, twin, rows.high)
    if (low > high).any():
        return None
    return rows.limited(low, high).select(twin == np.arange(len(twin)))


def _merge_equal_items(problem: Problem) -> tuple[Problem, Lift | None]:
    """Items with the same profit and column become copies of one, so that they cost no search."""
    rows, keys = rows_of(problem), _scrambled(problem.profit)
    row = rows.row
    np.add.at(keys, rows.item, _scrambled(_scrambled(row) + rows.coefficient))
    if (twin := _first_equal(keys)) is None or problem.copies.sum(dtype=float) >= INTEGER_LIMIT:
        return problem, None
    own, by_item = np.arange(problem.size), np.argsort(rows.item, kind="stable")
    start = np.append(0, np.bincount(rows.item, minlength=problem.size).cumsum())
    twin = np.where(problem.profit[twin] == problem.profit, twin, own)
    twin = _confirmed(twin, start, row[by_item], rows.coefficient[by_item])
    kept = twin == own
    kind = (kept.cumsum() - 1)[twin]
    copies = np.zeros(np.count_nonzero(kept), np.int64)
    np.add.at(copies, kind, problem.copies)
    rows = keep_entries(rows, kept[rows.item])
    rows.item = kind[rows.item]

    def unmerge(counts: Ints) -> Ints:
        order = np.argsort(kind, kind="stable")
        before = np.empty_like(problem.copies)
        before[order] = problem.copies[order].cumsum() - problem.copies[order]
        shares: Ints = np.clip(counts[kind] - (before - before[twin]), 0, problem.copies)
        return shares

    return sparse_problem(problem.profit[kept], copies, rows), unmerge


def tighten_coefficients(problem: Problem) -> Rows:
    """The same integer solutions under a stronger relaxation.

    In a row with one limit, a coefficient need be no larger than the most by which the row can be
    broken: either way one count less makes the row hold.
    """
    rows = rows_of(problem)
    least, greatest = row_ranges(rows, problem.copies)
    over, under = greatest - rows.high, rows.low - least
    largest = np.where((over > 0) == (under > 0), greatest - least, over + under)[rows.row]
    if (abs(rows.coefficient) <= largest).all():
        return rows
    tight = Rows(rows.start, rows.item, np.clip(rows.coefficient, -largest, largest), least, least)
    least, greatest = row_ranges(tight, problem.copies)
    tight.low, tight.high = least + under, greatest - over
    return tight
