"""A part of a problem in short integers, and what its solutions and bounds say of the whole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.precision.scaling import Scaling, scale
from knapcore.algorithms.problem import Problem, dot
from knapcore.exact.column import Integers, narrowed
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.model.packing import Packing

#: What a row is rounded to add up to. With one resource it may fill a machine integer.
_ONE_RESOURCE = INTEGER_LIMIT // 2
#: Bounds over several resources multiply weights by prices, which need the remaining bits.
_SEVERAL_RESOURCES = 1 << 42


@dataclass(slots=True, eq=False)
class Region:
    """The solutions with from `low` to `high` copies of each item.

    Attributes:
        bound: None of them is worth more, unless the incumbent is.
        misfit: The counts of a solution that fitted only because weights were rounded down.
    """

    low: Integers
    high: Integers
    bound: int
    misfit: Integers | None = None


def remainder(problem: Problem, region: Region) -> Problem | None:
    """What is left to decide once the region's least counts are packed. None if they do not fit."""
    if region.high is problem.copies and not region.low.any():
        return problem
    rest = replace(problem, copies=region.high - region.low)
    if region.low.any():
        rows = zip(problem.weight, problem.capacity.tolist(), strict=True)
        rest.capacity = narrowed([capacity - dot(row, region.low) for row, capacity in rows])
        if rest.capacity.min() < 0:
            return None
        if problem.group is not None:
            decided = problem.group[(region.low > 0) & (problem.group >= 0)]
            rivals = np.isin(problem.group, decided) & (region.low == 0)
            rest.copies = np.where(rivals, 0, rest.copies)
    rest.drop_useless_copies()
    return rest


class Rounding:
    """A short problem in which every solution of a region fits, and is worth as much or more.

    Rounding up overrates a solution by the items that it takes, and rounding down (with the
    losses added back as a constant) by those that it leaves. So rounding down just the
    incumbent's items rates the incumbent exactly: if it is the best in short integers, it is
    the best. Weights are treated likewise around the region's misfit, which then no longer fits.

    A `cautious` rounding has all weights rounded up instead. Its solutions all fit, but it proves
    nothing.
    """

    def __init__(
        self,
        problem: Problem,
        region: Region,
        rest: Problem,
        incumbent: tuple[int, Packing],
        check: Callable[[], None],
        *,
        cautious: bool = False,
    ) -> None:
        """`rest` is the region's `remainder`."""
        self._low, self._copies = region.low, rest.copies
        total = _SEVERAL_RESOURCES if problem.resources > 1 else _ONE_RESOURCE
        top = region.low + rest.copies

        limits = []
        self.weights: list[Scaling] = []
        upward = np.full(len(top), cautious) if region.misfit is None else region.misfit >= top
        for row, capacities in zip(rest.weight, rest.capacities(), strict=True):
            check()
            binding = max(capacities) < dot(row, rest.copies) or problem.has_containers
            scaling = scale(row if binding else row * 0, rest.copies, upward | cautious, total)
            gained = 0
            if scaling.error is not None and not cautious:
                gained = dot(np.maximum(scaling.error, 0), rest.copies)
            self.weights.append(scaling)
            limits.append([scaling.shorten(limit + gained) for limit in capacities])

        check()
        value, packing = incumbent
        self.profit = scale(rest.profit, rest.copies, packing.spread(problem.size) < top, total)
        self.short = replace(
            rest,
            profit=self.profit.short,
            weight=np.array([scaling.short for scaling in self.weights]),
            capacity=narrowed(limits).reshape(rest.capacity.shape),
            counted=rest.counted and self.weights[-1].unit == 1,
        )
        self._offset = dot(problem.profit, region.low)
        if self.profit.error is not None:
            self._add_back(np.maximum(-self.profit.error, 0), value)
        self.short.drop_useless_copies()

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
        return self.profit.shorten(value - self._offset)

    def bound(self, short_value: int) -> int:
        """The most that a solution with this short value is worth."""
        return self.profit.lengthen(short_value) + self._offset

    def lift(self, packing: Packing) -> Packing:
        """The solution of the whole problem that a short one stands for. It may not fit."""
        if not self._low.any():
            return packing
        return Packing.of_counts(
            narrowed(self._low.astype(object) + packing.spread(self.short.size))
        )

    def cut(self, counts: Integers, overloaded: int | None) -> tuple[int, int]:
        """The item whose rounding flatters these counts most, and a count c such that either
        "below c" or "at least c" holds the solution with none of that error left.

        `overloaded` is the resource that the counts exceed. With none, the profit is to blame.
        """
        error = self.profit.error if overloaded is None else self.weights[overloaded].error
        assert error is not None
        gain = error if overloaded is None else -error
        taken = counts - self._low
        item = int(np.argmax(np.where(gain > 0, gain * taken, gain * (taken - self._copies))))
        return item, int(counts[item]) + int(gain[item] < 0)
