"""An `Instance` with its options, in machine integers."""

from __future__ import annotations

from dataclasses import dataclass

from knapcore.interface.nodes import Ints


@dataclass(slots=True, eq=False)
class Problem:
    """A solution is the count of each item. Arrays are contiguous int64 and stay unchanged.

    Each capacity, each resource's total over all copies, and the total of the positive profits
    over all copies are below INTEGER_LIMIT.

    Attributes:
        profit: Shape (items,), of any sign.
        weight: Shape (resources, items), never negative.
        capacity: Shape (resources,).
        copies: The most of each item, finite and possibly 0. None means one of each.
        groups: A number from 0 for each item, or -1 for none. At most one item of a group is
            chosen, in any quantity that its copies allow.
        max_items: The most that the counts may add up to.
    """

    profit: Ints
    weight: Ints
    capacity: Ints
    copies: Ints | None = None
    groups: Ints | None = None
    max_items: int | None = None
