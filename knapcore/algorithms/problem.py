"""The one integer form of a problem, from conversion to search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.exact.column import Integers, narrowed
from knapcore.exact.labels import UNLIMITED
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.packing import Packing

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]


@dataclass(slots=True, eq=False)
class Rows:
    """Limits on sums over few items each, as compressed sparse rows.

    Row r asks that `low[r] <= sum of coefficient[k] * count[item[k]] <= high[r]`, over k from
    `start[r]` up to `start[r + 1]`. No coefficient is 0, and no item is twice in a row. A row
    may be empty. A side without a limit holds a sum that the row cannot pass.
    """

    start: Ints
    item: Ints
    coefficient: Integers
    low: Integers
    high: Integers

    @classmethod
    def of_entries(
        cls, row: Ints, item: Ints, coefficient: Integers, low: Integers, high: Integers
    ) -> Rows:
        """From entries in any order. Those with a coefficient of 0 are left out."""
        order = np.flatnonzero(coefficient)
        order = order[np.argsort(row[order], kind="stable")]
        start = np.append(0, np.bincount(row[order], minlength=len(low)).cumsum())
        return cls(start, item[order], coefficient[order], low, high)

    @classmethod
    def of_table(cls, table: Integers, low: Integers | int, high: Integers | int) -> Rows:
        """From a dense table with a column per item. One limit stands for that of every row."""
        row, item = table.nonzero()
        return cls.of_entries(row, item, table[row, item], *_each(len(table), low, high))

    @classmethod
    def of_pairs(
        cls,
        first: Ints,
        first_factor: Integers | int,
        second: Ints,
        second_factor: Integers | int,
        low: Integers | int,
        high: Integers | int,
    ) -> Rows:
        """Rows of two entries each. One number stands for that of every row."""
        factors = np.column_stack(_each(len(first), first_factor, second_factor)).ravel()
        items = np.column_stack((first, second)).ravel()
        return cls(2 * np.arange(len(first) + 1), items, factors, *_each(len(first), low, high))

    @classmethod
    def stacked(cls, parts: Sequence[Rows]) -> Rows:
        """The rows of all the parts, at least one, in order."""
        lengths = np.concatenate([np.diff(part.start) for part in parts])
        fields = ("item", "coefficient", "low", "high")
        joined = (np.concatenate([getattr(part, name) for part in parts]) for name in fields)
        return cls(np.append(0, lengths.cumsum()), *joined)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def row(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), np.diff(self.start))

    def select(self, keep: Mask) -> Rows:
        entries = np.repeat(keep, np.diff(self.start))
        start = np.append(0, np.diff(self.start)[keep].cumsum())
        item, coefficient = self.item[entries], self.coefficient[entries]
        return Rows(start, item, coefficient, self.low[keep], self.high[keep])

    def sums(self, factors: Integers) -> Integers:
        """Each row's exact sum of coefficients times `factors`, which has one for each entry."""
        kind = np.int64 if fits_a_word(self.coefficient, factors) else object
        terms = self.coefficient.astype(kind) * factors.astype(kind)
        return np.diff(np.append(0, terms.cumsum())[self.start])

    def reach(self, least: Integers, most: Integers) -> tuple[Integers, Integers]:
        """The least and the greatest sum of each row, with each count in its range."""
        rising, low, high = self.coefficient > 0, least[self.item], most[self.item]
        return self.sums(np.where(rising, low, high)), self.sums(np.where(rising, high, low))

    def tidied(self, least: Integers, most: Integers) -> Rows:
        """Without the items that have no copies and the rows that always hold.

        Limits are moved to within one of what the sums can reach, so they are as short as those.
        """
        coefficient = np.where(most[self.item] > 0, self.coefficient, 0)
        rows = Rows.of_entries(self.row, self.item, narrowed(coefficient), self.low, self.high)
        lowest, highest = rows.reach(least, most)
        rows.low = narrowed(np.minimum(np.maximum(rows.low, lowest), highest + 1))
        rows.high = narrowed(np.maximum(np.minimum(rows.high, highest), lowest - 1))
        return rows.select((rows.low > lowest) | (rows.high < highest))


class Stock(NamedTuple):
    """For each kind of bin: what one costs, in integers of any length, and how many there are."""

    cost: list[int]
    available: Ints


@dataclass(slots=True, eq=False)
class Problem:
    """Choose a count of each item, for the greatest profit. Nobody writes to the arrays.

    Conversion gives integers of any length. A solver gets only *short* problems (`is_short`),
    whose arrays are contiguous int64 and whose limits are within the reach of their sums.

    Attributes:
        profit: Shape (items,), of any sign.
        weight: Shape (resources, items), never negative. These are the dense rows, with an upper
            limit alone. Beside `rows` there may be none.
        capacity: Shape (resources,). With several containers, shape (resources, containers).
        copies: The most of each item, possibly 0.
        least: The least of each item. None means 0.
        group: A number from 0 for each item, or -1 for none. At most one item of a group is
            chosen, in any quantity that its copies allow. Beside `rows`, groups are rows too.
        first: If the items are in order of group and each has one: group g is the items from
            `first[g]` up to `first[g + 1]`.
        counted: Whether the last resource is a limit on the number of items.
        rows: The sparse rows. With them, or with `least`, there may be no solution.
        classes: For sharing, the number of each item's class. The value is the least of theirs.
        head_start: For sharing, what each class has before any item is chosen.
        stock: In bin packing with several kinds of bin. The value is then minus their cost.
        clash: In bin packing, whether each two items must not share a bin.
    """

    profit: Integers
    weight: Integers
    capacity: Integers
    copies: Integers
    least: Integers | None = None
    group: Ints | None = None
    first: Ints | None = None
    counted: bool = False
    rows: Rows | None = None
    classes: Ints | None = None
    head_start: tuple[int, ...] = ()
    stock: Stock | None = None
    clash: Mask | None = None

    @property
    def size(self) -> int:
        return len(self.profit)

    @property
    def resources(self) -> int:
        return len(self.weight)

    @property
    def has_containers(self) -> bool:
        """Whether a solution says where each item goes."""
        return self.capacity.ndim == 2

    @property
    def is_packing(self) -> bool:
        """Whether a solution stays one when items leave it, so that the empty choice is one."""
        return self.rows is None and self.least is None

    @property
    def has_one_limit(self) -> bool:
        """Whether nothing but one resource and the copies restricts the choice."""
        return self.resources == 1 and self.group is None and self.is_packing

    @property
    def fewest(self) -> Integers:
        """`least`, with zeros in place of None."""
        return np.zeros(self.size, np.int64) if self.least is None else self.least

    def capacities(self) -> list[list[int]]:
        """For each resource, the capacity of each container."""
        table = self.capacity if self.has_containers else self.capacity[:, np.newaxis]
        return list(table.tolist())

    def is_short(self) -> bool:
        """Whether no sum of a row or of the profits, in size, reaches INTEGER_LIMIT."""
        most, profit, weight = np.maximum(self.copies, 1), abs(self.profit), abs(self.weight)
        # Mostly the greatest number times the greatest count settles it, without exact sums.
        largest = max(int(profit.max(initial=0)), int(weight.max(initial=0)))
        in_doubt = largest * int(most.max(initial=0)) * self.size >= INTEGER_LIMIT
        if in_doubt and any(dot(row, most) >= INTEGER_LIMIT for row in (profit, *weight)):
            return False
        if self.rows is None:
            return True
        least, greatest = self.rows.reach(np.zeros_like(most), most)
        return bool((greatest.astype(object) - least < INTEGER_LIMIT).all())

    def greatest_value(self) -> int:
        """The value of taking whatever earns something."""
        if self.classes is None and self.least is None:
            return dot(np.maximum(self.profit, 0), self.copies)
        return self.value(Packing.of_counts(np.where(self.profit > 0, self.copies, self.fewest)))

    def least_value(self) -> int:
        """No solution is worth less, so one less than this means "no solution yet"."""
        return self.value(Packing.of_counts(np.where(self.profit < 0, self.copies, self.fewest)))

    def value(self, packing: Packing) -> int:
        profits, counts = self.profit[packing.items], packing.taken
        if self.classes is None:
            return dot(profits, counts)
        shares = np.array(self.head_start, np.int64 if fits_a_word(profits, counts) else object)
        np.add.at(shares, self.classes[packing.items], profits.astype(shares.dtype))
        return int(min(shares, default=0))

    def empty_choice(self) -> Packing:
        nothing = np.empty(0, np.int64)
        return Packing(nothing, None, nothing if self.has_containers else None)

    def broken_limit(self, packing: Packing) -> int | None:
        """The number of a limit that the packing breaks, if there is one.

        The resources come first, then each row's upper limit and its lower one.
        """
        for resource, capacities in enumerate(self.capacities()):
            for container, capacity in enumerate(capacities):
                content = packing.inside(container)
                if dot(self.weight[resource, content.items], content.taken) > capacity:
                    return resource
        if (rows := self.rows) is None:
            return None
        sums = rows.sums(packing.spread(self.size)[rows.item])
        broken = np.column_stack((sums > rows.high, sums < rows.low))
        return self.resources + int(broken.argmax()) if broken.any() else None

    def constrained(self, *parts: Rows, switches: int = 0) -> Problem:
        """With more rows, and with so many more 0-1 items that have no profit and no weight."""
        zeros, rows = np.zeros(switches, np.int64), () if self.rows is None else (self.rows,)
        return replace(
            self,
            profit=np.append(self.profit, zeros),
            weight=np.hstack((self.weight, np.zeros((self.resources, switches), np.int64))),
            copies=np.append(self.copies, zeros + 1),
            least=None if self.least is None else np.append(self.least, zeros),
            counted=self.counted and not switches,
            rows=Rows.stacked((*rows, *parts)),
        )

    def unlike(self, counts: Integers, differ_by: int = 1, among: Mask | None = None) -> Problem:
        """Only the solutions that differ from these counts in so many items, or so many `among`.

        An item with two possible counts differs by a linear term. Any other gets a switch that
        can be on only above the count, and one that can be on only below it.
        """
        least, most = self.fewest[: len(counts)], self.copies[: len(counts)]
        most = most if among is None else np.where(among, most, least)
        two = np.flatnonzero(most - least == 1)
        above = np.flatnonzero((most - least > 1) & (counts < most))
        below = np.flatnonzero((most - least > 1) & (counts > least))
        switch = self.size + np.arange(len(above) + len(below))
        rise, fall = (counts + 1 - least)[above], (most + 1 - counts)[below]
        sign = np.zeros(self.size + len(switch), np.int64)
        sign[two], sign[switch] = np.where(counts[two] == least[two], 1, -1), 1
        same = sum((sign[two] * counts[two]).tolist())
        return self.constrained(
            Rows.of_pairs(above, 1, switch[: len(above)], -rise, least[above], most[above]),
            Rows.of_pairs(below, 1, switch[len(above) :], fall, least[below], most[below]),
            Rows.of_table(sign[np.newaxis], same + differ_by, same + len(sign) + differ_by),
            switches=len(switch),
        ).tidied()

    def tidied(self) -> Problem:
        """The same problem, with zeros for the items without copies, in int64 where that fits."""
        problem = replace(self)
        if self.is_packing:
            problem.drop_useless_copies()
            return problem
        problem._clear_unused(self.copies)
        problem.least = narrowed(self.least) if self.fewest.any() else None
        totals = [dot(row, problem.copies) for row in problem.weight]
        problem.capacity = narrowed([*map(min, self.capacity.tolist(), totals)])
        if self.rows is not None:
            problem.rows = self.rows.tidied(problem.fewest, problem.copies)
        return problem

    def drop_useless_copies(self) -> None:
        """In a packing problem, keep the copies that earn something and could fit.

        None is UNLIMITED after this, and an item without copies has no profit and no weight.
        """
        copies = np.where(self.profit > 0, self.copies, 0)
        are_single = copies.min(initial=0) >= 0 and copies.max(initial=0) <= 1
        for row, capacities in zip(self.weight, self.capacities(), strict=True):
            if not are_single:
                fitting = sum(capacities) // np.maximum(_able_to_hold(row, sum(capacities)), 1)
                capped = (row > 0) & ((copies == UNLIMITED) | (copies > fitting))
                copies = np.where(capped, fitting, copies)
            copies = np.where(row > max(capacities, default=-1), 0, copies)
        self._clear_unused(copies)

    def _clear_unused(self, copies: Integers) -> None:
        profit, weight = self.profit, self.weight
        if not (useful := copies > 0).all():
            profit, weight = profit * useful, weight * useful
        self.copies, self.profit, self.weight = narrowed(copies), narrowed(profit), narrowed(weight)


def dot(values: Integers, counts: Integers) -> int:
    """The exact sum of products."""
    if fits_a_word(values, counts):
        return int(values @ counts)
    return int(values.astype(object) @ counts.astype(object))


def fits_a_word(values: Integers, counts: Integers) -> bool:
    """Whether every sum of the products surely fits in 63 bits: floats do not err by half."""
    if values.dtype.hasobject or counts.dtype.hasobject:
        return False
    return bool(abs(np.multiply(values, counts, dtype=np.float64)).sum() < INTEGER_LIMIT)


def _each(count: int, *values: Integers | int) -> list[Integers]:
    return [narrowed(np.broadcast_to(narrowed(value), count)) for value in values]


def _able_to_hold(values: Integers, number: int) -> NDArray[Any]:
    return values if number < INTEGER_LIMIT else values.astype(object)
