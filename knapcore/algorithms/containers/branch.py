"""A multiple knapsack problem in its working order, and the decisions that narrow it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from knapcore.interface.nodes import Ints

#: The place of an item that is in no knapsack.
OUTSIDE = -1

Mask = NDArray[np.bool_]


@dataclass(slots=True, eq=False)
class Cargo:
    """A solution is each item's knapsack, or OUTSIDE.

    Attributes:
        profit, weight: All positive, by falling weight and then by falling profit.
        capacity: Rising. Each item fits the last knapsack, and each knapsack the last item.
    """

    profit: Ints
    weight: Ints
    capacity: Ints

    def value(self, place: Ints) -> int:
        return int(self.profit @ (place != OUTSIDE))

    def room(self, place: Ints) -> Ints:
        """What each knapsack has left."""
        room, inside = self.capacity.copy(), place != OUTSIDE
        np.subtract.at(room, place[inside], self.weight[inside])
        return room


@dataclass(slots=True, eq=False)
class Decision:
    """On top of the `earlier` decisions: these items go only into the knapsacks from `first` to
    `last`, and if `required` they must go into one."""

    earlier: Decision | None
    items: int | slice
    first: int
    last: int
    required: bool = False


class Branch:
    """What a chain of decisions leaves open.

    Attributes:
        first, last, required: As in `Decision`, for each item.
        place: The knapsack of each item that has no other choice, and else OUTSIDE.
        room: What those items leave of each knapsack.
        loose: The other items that may still be packed.
        possible: False if the decisions plainly admit no solution.
    """

    __slots__ = ("decision", "first", "last", "loose", "place", "possible", "required", "room")

    def __init__(self, cargo: Cargo, decision: Decision | None) -> None:
        self.decision = decision
        first = np.searchsorted(cargo.capacity, cargo.weight)
        last = np.full_like(first, len(cargo.capacity) - 1)
        required = np.zeros(len(first), np.bool_)
        while decision is not None:
            items = decision.items
            first[items] = np.maximum(first[items], decision.first)
            last[items] = np.minimum(last[items], decision.last)
            required[items] |= decision.required
            decision = decision.earlier
        self.first, self.last, self.required = first, last, required
        self.place = np.where(required & (first == last), first, OUTSIDE)
        self.room = cargo.room(self.place)
        self.loose = (first <= last) & (self.place == OUTSIDE)
        self.possible = bool(self.room.min() >= 0 and not (required & (first > last)).any())

    def admits(self, cargo: Cargo, knapsack: int) -> Mask:
        """Which loose items may go into this knapsack, and fit."""
        allowed = self.loose & (self.first <= knapsack) & (knapsack <= self.last)
        admitted: Mask = allowed & (cargo.weight <= self.room[knapsack])
        return admitted

    def candidates(self, cargo: Cargo, knapsack: int) -> Ints:
        return self.admits(cargo, knapsack).nonzero()[0]
