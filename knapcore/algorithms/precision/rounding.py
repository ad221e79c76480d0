"""A part of a problem in short integers, and what its solutions and bounds say of the whole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.problem import Mask, Problem, Rows, dot
from knapcore.algorithms.scaling import Scaling, scale
from knapcore.exact.column import Integers, narrowed
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.model.packing import Packing

#: What a row is rounded to add up to. With one resource it may fill a machine integer.
_ONE_RESOURCE = INTEGER_LIMIT // 2
#: Bounds over several rows multiply them by dual values, which need the remaining bits.
_SEVERAL_ROWS = 1 << 42


@dataclass(slots=True, eq=False)
class Region:
    """The solutions with from `low` to `high` copies of each item.

    Attributes:
        misfit: The counts of a choice that was feasible only because rows were rounded.
    """

    low: Integers
    high: Integers
    misfit: Integers | None = None


def remainder(problem: Problem, region: Region) -> Problem | None:
    """What is left to decide once the region's least counts are packed. None if they do not fit."""
    if region.high is problem.copies and not region.low.any():
        return problem
    rest = replace(problem, copies=narrowed(region.high - region.low), least=None)
    if region.low.any():
        limits = zip(problem.weight, problem.capacities(), strict=True)
        rest.capacity = narrowed([capacity - dot(row, region.low) for row, (capacity,) in limits])
        if rest.capacity.min(initial=0) < 0:
            return None
        if problem.group is not None:
            decided = problem.group[(region.low > 0) & (problem.group >= 0)]
            rivals = np.isin(problem.group, decided) & (region.low == 0)
            rest.copies = np.where(rivals, 0, rest.copies)
        if (rows := problem.rows) is not None:
            given = rows.sums(region.low[rows.item]).astype(object)
            rest.rows = replace(rows, low=rows.low - given, high=rows.high - given)
    return rest.tidied()


class Rounding:
    """A short problem in which every solution of a region is feasible, and worth as much or more.

    Rounding up overrates a solution by the items that it takes, and rounding down (with the
    losses added back as a constant) by those that it leaves. So rounding down just the
    incumbent's items rates the incumbent exactly: if it is the best in short integers, it is
    the best. Rows are treated likewise around the region's misfit, which then no longer fits.

    A `cautious` rounding of a packing problem has all weights rounded up instead. Its solutions
    all fit, but it proves nothing.
    """

    def __init__(
        self,
        problem: Problem,
        region: Region,
        rest: Problem,
        value: int,
        incumbent: Packing | None,
        check: Callable[[], None],
        *,
        cautious: bool = False,
    ) -> None:
        """`rest` is the region's `remainder`, and `value` the incumbent's or a cutoff."""
        self._low, self._copies, self._check = region.low, rest.copies, check
        several = problem.resources > 1 or not problem.is_packing
        self._total = _SEVERAL_ROWS if several else _ONE_RESOURCE
        top = region.low + rest.copies
        #: For each limit of the problem that was rounded: how much easier each copy makes it.
        self._leniency: dict[int, tuple[Integers | slice, Integers]] = {}

        upward = np.full(len(top), cautious) if region.misfit is None else region.misfit >= top
        self.short = replace(rest)
        self._round_resources(rest, upward | cautious, cautious)
        if rest.rows is not None:
            misfit = 0 * top if region.misfit is None else region.misfit - region.low
            self.short.rows = self._round_rows(rest.rows, rest.resources, upward, misfit)

        check()
        counts = 0 * top if incumbent is None else incumbent.spread(problem.size)
        self.profit = scale(rest.profit, rest.copies, counts < top, self._total)
        self.short.profit = self.profit.short
        self._offset = dot(problem.profit, region.low)
        if self.profit.error is not None:
            self._add_back(np.maximum(-self.profit.error, 0), value)
        self.short = self.short.tidied()

    def _round_resources(self, rest: Problem, upward: Mask, cautious: bool) -> None:
        weights, limits = [], []
        for resource, capacities in enumerate(rest.capacities()):
            self._check()
            row = rest.weight[resource]
            binding = rest.has_containers or capacities[0] < dot(row, rest.copies)
            scaling = scale(row if binding else row * 0, rest.copies, upward, self._total)
            gained = 0 if cautious else _greatest_error(scaling, rest.copies, 1)
            if scaling.error is not None:
                self._leniency[resource] = slice(None), -scaling.error
            weights.append(scaling.short)
            limits.append([scaling.shorten(limit + gained) for limit in capacities])
            self.short.counted = rest.counted and scaling.unit == 1
        self.short.weight = np.array(weights, np.int64).reshape(rest.weight.shape)
        self.short.capacity = narrowed(limits).reshape(rest.capacity.shape)

    def _round_rows(self, rows: Rows, first: int, upward: Mask, misfit: Integers) -> Rows:
        """The limits of rows are numbered from `first`: each row's upper one, then its lower."""
        least, greatest = rows.reach(0 * self._copies, self._copies)
        too_low = rows.sums(misfit[rows.item]) < rows.low
        coefficient, low, high = (a.astype(object) for a in (rows.coefficient, rows.low, rows.high))
        for row in np.flatnonzero(greatest.astype(object) - least >= INTEGER_LIMIT).tolist():
            self._check()
            entries = slice(rows.start[row], rows.start[row + 1])
            items = rows.item[entries]
            copies = self._copies[items]
            scaling = scale(coefficient[entries], copies, upward[items] ^ too_low[row], self._total)
            coefficient[entries] = scaling.short
            high[row] = scaling.shorten(high[row] + _greatest_error(scaling, copies, 1))
            low[row] = -scaling.shorten(-low[row] + _greatest_error(scaling, copies, -1))
            if scaling.error is not None:
                self._leniency[first + 2 * row] = items, -scaling.error
                self._leniency[first + 2 * row + 1] = items, scaling.error
        return Rows(rows.start, rows.item, coefficient, low, high)

    def _add_back(self, losses: Integers, incumbent: int) -> None:
        if self.short.classes is None:
            self._offset += dot(losses, self._copies)
            return
        # Each class has its own losses. They become head starts in whole units, counted from an
        # offset that puts the incumbent's value on a whole unit.
        unit = self.profit.unit
        self._offset = incumbent % unit
        lost = np.zeros(len(self.short.head_start), object)
        np.add.at(lost, self.short.classes, losses)
        self.short.head_start = tuple(-((self._offset - loss) // unit) for loss in lost)

    def cutoff(self, value: int) -> int:
        """A solution that is worth more than `value` is worth more than this when short."""
        short = self.profit.shorten(value - self._offset)
        least = -1 if self.short.is_packing else self.short.least_value() - 1
        return min(max(short, least), INTEGER_LIMIT)

    def bound(self, short_value: int) -> int:
        """The most that a solution with this short value is worth."""
        return self.profit.lengthen(short_value) + self._offset

    def lift(self, packing: Packing) -> Packing:
        """The choice in the whole problem that a short solution stands for. It may not fit."""
        if not self._low.any():
            return packing
        counts = self._low.astype(object) + packing.spread(self.short.size)
        return Packing.of_counts(narrowed(counts))

    def cut(self, counts: Integers, broken: int | None) -> tuple[int, int]:
        """The item whose rounding flatters these counts most, and a count c such that either
        "below c" or "at least c" holds the solution with none of that error left.

        `broken` is the limit that the counts break. With none, the profit is to blame.
        """
        items, error = (
            (slice(None), self.profit.error) if broken is None else self._leniency[broken]
        )
        gain, taken = np.zeros(len(counts), object), counts - self._low
        gain[items] = error
        item = int(np.argmax(np.where(gain > 0, gain * taken, gain * (taken - self._copies))))
        return item, int(counts[item]) + int(gain[item] < 0)


def _greatest_error(scaling: Scaling, copies: Integers, sign: int) -> int:
    """The most by which a short sum stands for more than the long one, or with `sign` -1 less."""
    return 0 if scaling.error is None else dot(np.maximum(sign * scaling.error, 0), copies)
