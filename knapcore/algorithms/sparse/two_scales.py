"""Numbers on two scales, k·B + r, where all the small parts r together cannot make up one B.

Such sums compare by their k first and then by their r. They do so with any B above the range of the
r's sum, and with the least such B floats no longer lose the small parts.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse.presolve import base_of, rows_of
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record, Watched

#: Smaller numbers give floats no trouble, and B must shrink by at least this factor.
_LARGE, _WORTHWHILE = 10**6, 100


@dataclass(frozen=True, slots=True, eq=False)
class Scales:
    """The sum of the small parts is from `least` to `most`."""

    unit: int
    whole: Ints
    small: Ints
    least: int
    most: int

    @classmethod
    def of(cls, numbers: Ints, copies: Ints) -> Scales | None:
        """Euclid's algorithm, with small remainders taken for 0, proposes the unit."""
        unit = largest = int(abs(numbers).max(initial=0))
        noise = max(largest // _LARGE, min(largest // 10**4, 100))
        for number in np.unique(abs(numbers)).tolist() if largest >= _LARGE else ():
            other = number
            while other > noise:
                unit, other = other, min(unit % other, -unit % other)
            if unit < _WORTHWHILE * noise:
                return None
        if largest < _LARGE:
            return None
        whole = (numbers + unit // 2) // unit
        small = numbers - whole * unit
        terms = small.astype(object) * copies
        found = cls(unit, whole, small, int(terms[small < 0].sum()), int(terms[small > 0].sum()))
        return found if small.any() and found.short_unit * _WORTHWHILE <= unit else None

    @property
    def short_unit(self) -> int:
        return self.most - self.least + 1

    @property
    def numbers(self) -> Ints:
        return self.whole * self.short_unit + self.small

    def floor(self, limit: int, unit: int, other_unit: int) -> tuple[int, int]:
        """The greatest k of a sum up to `limit` in one unit, and the same limit in the other."""
        whole = (limit - self.least) // unit
        return whole, whole * other_unit + min(limit - whole * unit, self.most)

    def negated(self) -> Scales:
        return Scales(self.unit, -self.whole, -self.small, -self.most, -self.least)


def shrink_rows(problem: Problem) -> Rows | None:
    """Each such row with the least unit, and beside it the limits that follow for its k alone."""
    rows, parts = rows_of(problem), []
    is_large = np.maximum.reduceat(abs(rows.coefficient), rows.start[:-1]) >= _LARGE
    for row in np.flatnonzero(is_large).tolist():
        span = slice(rows.start[row], rows.start[row + 1])
        scales = Scales.of(rows.coefficient[span], problem.copies[items := rows.item[span]])
        is_large[row] = scales is not None
        if scales is not None:
            units = scales.unit, scales.short_unit
            high = np.array(scales.floor(int(rows.high[row]), *units))
            low = -np.array(scales.negated().floor(-int(rows.low[row]), *units))
            which, factors = (
                np.arange(2).repeat(len(items)),
                np.append(scales.whole, scales.numbers),
            )
            parts.append(Rows.of_entries(which, np.tile(items, 2), factors, low, high))
    return Rows.stacked([rows.select(~is_large), *parts]) if parts else None


def shrink_profits(problem: Problem, record: Record[Ints]) -> tuple[Problem, Record[Ints]] | None:
    """A problem in normal form with the same order of solutions, and a record tied to this."""
    if (scales := Scales.of(problem.profit, problem.copies)) is None:
        return None
    short = replace(problem, profit=scales.numbers)
    base, short_base, units = base_of(problem), base_of(short), (scales.unit, scales.short_unit)

    def shrunk(value: int) -> int:
        return max(scales.floor(value - base, *units)[1] + short_base, -1)

    def pass_bound(bound: int) -> None:
        record.tighten(
            scales.floor(bound - short_base, *units[::-1])[1] + base if bound >= 0 else -1
        )

    def pass_solution(counts: Ints) -> None:
        record.offer(base + int(problem.profit @ counts), lambda: counts)

    cutoff = shrunk(record.value) if record.value >= 0 else -1
    return short, Watched(cutoff, max(shrunk(record.bound), cutoff), pass_bound, pass_solution)
