"""A 0-1 problem with its trivial items settled and its linear relaxation solved."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.binary.slack_item import split
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel, pointer
from knapcore.search.record import Record, Subrecord

#: A solution: whether each item is taken.
Mask = NDArray[np.bool_]


@dataclass(slots=True, eq=False)
class Relaxation:
    """Items with positive profits and weights. Each fits, but not all together.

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

    def slack_solution(self) -> Mask:
        """The items before the slack item."""
        taken = np.zeros(len(self.profit), np.bool_)
        taken[: self.slack] = True
        return taken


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
    count, offset, scale, unit, capacity, slack, residual, packed = _arrange(
        profit, weight, capacity, fields
    )
    origin = fields[2, :count]

    def restore(taken: Mask) -> Any:
        whole = (profit > 0) & (weight == 0) if offset else np.zeros(len(profit), np.bool_)
        whole[origin] = taken
        return whole if lift is None else lift(whole)

    inner: Subrecord[Mask] = Subrecord(record, restore, exact=True, offset=offset, scale=scale)
    relaxation = Relaxation(
        fields[0, :count], fields[1, :count], capacity, slack, residual, packed, unit, inner
    )
    inner.offer(packed, lambda: np.arange(count) < slack)
    if slack < count:
        packed += residual * fields.item(0, slack) // fields.item(1, slack)
    inner.tighten(packed)
    return None if inner.closed else relaxation


@kernel
def _arrange(profit: Ints, weight: Ints, capacity: int, fields: Ints) -> tuple[int, ...]:
    """Copy the items that are worth a decision, divide by the common factors, and split them."""
    size = len(profit)
    profits, weights, origin = pointer(fields, 0), pointer(fields, size), pointer(fields, 2 * size)
    count = offset = scale = unit = 0
    for item in range(size):
        p, w = profit[item], weight[item]
        if p > 0 and w == 0:
            offset += p
        elif p > 0 and w <= capacity:
            profits[count], weights[count], origin[count] = p, w, item
            count += 1
            if scale != 1:
                scale = _gcd(p, scale)
            if unit != 1:
                unit = _gcd(w, unit)
    if count == 0:
        scale = unit = 1
    # Every total is a multiple of the common factor, so the capacity and the bounds round down.
    capacity //= unit
    for item in range(count if scale > 1 else 0):
        profits[item] //= scale
    for item in range(count if unit > 1 else 0):
        weights[item] //= unit
    slack = split(profits, weights, origin, count, capacity)
    residual, packed = capacity, 0
    for item in range(slack):
        residual -= weights[item]
        packed += profits[item]
    return count, offset, scale, unit, capacity, slack, residual, packed


@helper
def _gcd(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return a
