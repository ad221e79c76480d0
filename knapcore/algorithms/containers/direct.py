"""The search for many items per knapsack, after Pisinger's Mulknap.

The surrogate solution can then nearly always be packed, which proves it optimal. Where it cannot,
the smallest knapsacks are to blame, so the branches decide what goes into those.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.containers.branch import OUTSIDE, Branch, Decision
from knapcore.algorithms.containers.tree import Halves, Tree
from knapcore.interface.nodes import Ints

#: The packer's moves per knapsack at the root, and in any other branch.
ROOT_MOVES, BRANCH_MOVES = 60, 2
#: Every so many branches, the items for the large knapsacks are chosen anew.
COMPLETION_PERIOD = 4
#: A knapsack is small if it holds fewer items than this of the mean weight.
SMALL = 2.5


class DirectTree(Tree):
    def explore(self, branch: Branch) -> Halves | None:
        if (chosen := self.surrogate(branch)) is None:
            return None
        is_root = branch.decision is None
        # A short first try: where profit follows weight, filling in turn is the likelier to work.
        place = self.pack(branch.place, chosen, BRANCH_MOVES)
        if is_root and not self.settled:
            self._fill_in_turn()
        if is_root and not self.settled:
            place = self.pack(branch.place, chosen, ROOT_MOVES)
        if self.branches % COMPLETION_PERIOD == 0 and not self.settled:
            self._complete(place)
        return None if self.settled else self._split(branch, place)

    def _fill_in_turn(self) -> None:
        """Give each knapsack, from the smallest up, the best of the items that are left."""
        place = np.full(len(self.cargo.profit), OUTSIDE)
        for knapsack, capacity in enumerate(self.cargo.capacity.tolist()):
            self.run.check()
            if (items := self.choose(np.flatnonzero(place == OUTSIDE), capacity, 0)) is not None:
                place[items] = knapsack
        self.offer(place)

    def _complete(self, place: Ints) -> None:
        """Keep what the small knapsacks hold, and fill the others as if they were one."""
        cargo = self.cargo
        small = int(np.searchsorted(cargo.capacity, SMALL * cargo.weight.mean()))
        if 0 < small < len(cargo.capacity):
            place = np.where(place < small, place, OUTSIDE)
            room, mark = (
                sum(cargo.capacity[small:].tolist()),
                self.record.value - cargo.value(place),
            )
            if (items := self.choose(np.flatnonzero(place == OUTSIDE), room, mark)) is not None:
                self.pack(place, items, ROOT_MOVES)

    def _split(self, branch: Branch, place: Ints) -> Halves | None:
        """Into the smallest knapsack that can take one: an item of some weight, or none of it.

        The most profitable such item can trade places with any other, so only it is tried.
        """
        weight, end = self.cargo.weight, len(branch.room) - 1
        for knapsack in range(end + 1):
            if len(items := branch.candidates(self.cargo, knapsack)):
                packed = items[place[items] == knapsack]
                equal = items[weight[items] == weight[packed[0] if len(packed) else items[0]]]
                return (
                    Decision(branch.decision, int(equal[0]), knapsack, knapsack, required=True),
                    Decision(branch.decision, slice(equal[0], equal[-1] + 1), knapsack + 1, end),
                )
        return None
