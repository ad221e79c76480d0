"""The solved linear relaxation of a 0-1 problem, whose trivial items are settled.

Let λ be the slack item's ratio. An item's *reduced cost* is |p - λw|, and a solution *flips* an
item if it treats it otherwise than the relaxation does. Any solution is worth at most the
relaxation's value less the reduced costs of its flips (Dembo and Hammer, 1980). An item is *free*
as long as a solution that flips it could beat the incumbent, and else *fixed*.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.binary.slack_item import split
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import (
    Pointer,
    helper,
    inlined,
    kernel,
    pointer,
    product_exceeds,
    select,
    shifted,
)
from knapcore.search.record import Record, Subrecord

#: A solution: whether each item is taken.
Mask = NDArray[np.bool_]


@dataclass(slots=True, eq=False)
class Relaxation:
    """Items with positive profits and weights, which do not all fit together.

    Attributes:
        slack: The slack item's position. No earlier item has a lower ratio, no later a higher.
        residual, packed: What the items before it leave of the capacity, and what they earn.
        unit: The common factor taken out of the weights. That of the profits is `record.scale`.
    """

    profit: Ints
    weight: Ints
    capacity: int
    slack: int
    residual: int
    packed: int
    unit: int
    record: Subrecord[Mask]

    @property
    def bound(self) -> int:
        """Dantzig's."""
        part = self.residual * self.profit.item(self.slack) // self.weight.item(self.slack)
        return self.packed + part

    def slack_solution(self) -> Mask:
        """The items before the slack item."""
        taken = np.zeros(len(self.profit), np.bool_)
        taken[: self.slack] = True
        return taken


class Items(NamedTuple):
    """A `Relaxation` as kernels pass it to each other."""

    profit: Pointer
    weight: Pointer
    size: int
    slack: int
    residual: int
    packed: int


def relax(
    profit: Ints,
    weight: Ints,
    capacity: int,
    record: Record[Any],
    lift: Callable[[Mask], Any] | None = None,
) -> Relaxation | None:
    """Give `record` the relaxation's solution and bound. Returns None if that closes it.

    The record's solutions are masks over the given items, or what `lift` makes of those.
    """
    fields = np.empty((3, len(profit)), np.int64)
    count, slack, residual, packed, offset, scale, unit = _relax(profit, weight, capacity, fields)
    origin = fields[2, :count]

    def restore(taken: Mask) -> Any:
        whole = (profit > 0) & (weight == 0) if offset else np.zeros(len(profit), np.bool_)
        whole[origin] = taken
        return whole if lift is None else lift(whole)

    inner: Subrecord[Mask] = Subrecord(record, restore, exact=True, offset=offset, scale=scale)
    relaxation = Relaxation(
        fields[0, :count], fields[1, :count], capacity // unit, slack, residual, packed, unit, inner
    )
    inner.offer(packed, lambda: np.arange(count) < slack)
    inner.tighten(relaxation.bound if slack < count else packed)
    return None if inner.closed else relaxation


@kernel
def _relax(profit: Ints, weight: Ints, capacity: int, fields: IntMatrix) -> tuple[int, ...]:
    items, offset, scale, unit = arrange(
        pointer(profit, 0), pointer(weight, 0), len(profit), capacity, pointer(fields, 0)
    )
    return items.size, items.slack, items.residual, items.packed, offset, scale, unit


@helper
def arrange(
    profit: Pointer, weight: Pointer, size: int, capacity: int, fields: Pointer
) -> tuple[Items, int, int, int]:
    """Copy the items that are worth a decision, divide by the common factors, and split them.

    `fields` gets three rows of `size`: profits, weights and the items' positions. Returns also the
    profit of the weightless items, and the factors of the profits and of the weights.
    """
    profits, weights, origin = fields, shifted(fields, size), shifted(fields, 2 * size)
    count = offset = 0
    for item in range(size):
        p, w = profit[item], weight[item]
        if p > 0 and 0 < w <= capacity:
            profits[count], weights[count], origin[count] = p, w, item
            count += 1
        elif p > 0 and w == 0:
            offset += p
    # Every total is a multiple of the common factor, so the capacity and the bounds round down.
    scale, unit = _divide_out(profits, count), _divide_out(weights, count)
    residual, packed = capacity // unit, 0
    slack = split(profits, weights, origin, count, residual)
    for item in range(slack):
        residual -= weights[item]
        packed += profits[item]
    return Items(profits, weights, count, slack, residual, packed), offset, scale, unit


@helper
def _divide_out(values: Pointer, count: int) -> int:
    """Divide positive integers by their greatest common divisor, and return that."""
    divisor = 0
    for item in range(count):
        rest = values[item]
        while divisor:
            rest, divisor = divisor, rest % divisor
        divisor = rest
        if divisor == 1:
            break
    for item in range(count if divisor > 1 else 0):
        values[item] //= divisor
    return select(count > 0, divisor, 1)


@inlined
def is_free(items: Items, item: int, incumbent: int) -> bool:
    sign = select(item < items.slack, -1, 1)
    return makes_up(
        items.residual - sign * items.weight[item],
        incumbent + 1 - items.packed - sign * items.profit[item],
        items.profit[items.slack],
        items.weight[items.slack],
    )


@inlined
def makes_up(room: int, shortfall: int, profit: int, weight: int) -> bool:
    """Whether `room`, at the ratio of `profit` to `weight`, is worth at least `shortfall`."""
    return not product_exceeds(shortfall, weight, room, profit)
