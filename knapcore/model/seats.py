"""A `Slots` rule held against the items, and the seating of a choice in its slots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from knapcore.exact.conversion import read_column
from knapcore.exact.units import Units
from knapcore.model.rules import Slots


@dataclass(slots=True, eq=False)
class Tier:
    """The slots with one factor, as bits."""

    slots: int
    factor: int


@dataclass(slots=True, eq=False)
class Seats:
    """Slot s is bit s. A choice has the count of each item, and then of each of `premiums`.

    Attributes:
        eligible: The slots of each item.
        tiers: By rising factor, in `units`. There is at least one.
        premiums: Each pair of an item and a tier after the first in which it may fill a slot.
    """

    labels: list[Hashable]
    counts: list[int]
    eligible: list[int]
    tiers: list[Tier]
    units: Units
    premiums: list[tuple[int, int]]

    @classmethod
    def of(cls, rule: Slots) -> Seats:
        counts, factors = {k: n for k, n in rule.counts.items() if n}, rule.factors or {}
        bit = {label: 1 << slot for slot, label in enumerate(counts)}
        eligible = [sum(bit.get(label, 0) for label in labels) for labels in rule.eligible]
        column = read_column([factors.get(label, 1) for label in counts] or [1], "factor", None)
        slots = Counter[int]()
        for slot, factor in enumerate(column.integers.tolist()):
            slots[factor] += 1 << slot if counts else 0
        tiers = [Tier(slots[factor], factor) for factor in sorted(slots)]
        premiums = [
            (item, tier)
            for tier in range(1, len(tiers))
            for item, own in enumerate(eligible)
            if own & tiers[tier].slots
        ]
        return cls([*counts], [*counts.values()], eligible, tiers, column.units, premiums)

    @property
    def has_factors(self) -> bool:
        return len(self.tiers) > 1 or self.tiers[0].factor * self.units.unit != 1

    def room(self, slots: int) -> int:
        return sum(count for slot, count in enumerate(self.counts) if slots >> slot & 1)

    def seating(self, chosen: Mapping[tuple[int, int], int]) -> list[Counter[int]] | None:
        """For each slot, how many of each item it holds. None if they cannot all be filled so.

        `chosen` has a count for each item and tier.
        """
        seated = [Counter[int]() for _ in self.counts]
        for (item, tier), left in chosen.items():
            while left > 0 and (moved := self._seat(item, self.tiers[tier].slots, left, seated)):
                left -= moved
            if left:
                return None
        return seated if [slot.total() for slot in seated] == self.counts else None

    def _seat(self, item: int, tier: int, most: int, seated: list[Counter[int]]) -> int:
        """Seat some copies along an augmenting path. Returns how many."""
        # For each slot that is reached: the item that would move into it, and from where.
        came: dict[int, tuple[int, int | None]] = {}
        queue: list[tuple[int, int | None]] = [(item, None)]
        for mover, origin in queue:  # The list grows.
            for slot, held in enumerate(seated):
                if (self.eligible[mover] & tier) >> slot & 1 and slot not in came:
                    came[slot] = mover, origin
                    if (free := self.counts[slot] - held.total()) > 0:
                        return _shift(came, slot, min(most, free), seated)
                    queue += ((other, slot) for other in +held)
        return 0


def _shift(
    came: dict[int, tuple[int, int | None]], end: int, most: int, seated: list[Counter[int]]
) -> int:
    path: list[tuple[int, int, int | None]] = [(end, *came[end])]
    while (slot := path[-1][2]) is not None:
        most = min(most, seated[slot][path[-1][1]])
        path.append((slot, *came[slot]))
    for target, item, origin in path:
        seated[target][item] += most
        if origin is not None:
            seated[origin][item] -= most
    return most
