"""What the two searches for several knapsacks share: a tree of branches, and their first bound."""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.containers.branch import Branch, Cargo, Decision
from knapcore.algorithms.containers.packer import Packer
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record, Watched
from knapcore.search.run import LimitReached, Run

#: About what a waiting branch and its decision take.
BRANCH_BYTES = 256

#: The half to dive into, and the half that waits.
Halves = tuple[Decision, Decision]


class Tree(ABC):
    """A complete search that dives from the waiting branch with the greatest bound.

    Attributes:
        bound: That of the branch in hand.
        branches: How many have been explored.
    """

    def __init__(self, cargo: Cargo, run: Run, record: Record[Ints], method: str) -> None:
        self.cargo, self.run, self.record, self.method = cargo, run, record, method
        self.packer = Packer(cargo, run)
        self.bound, self.branches = record.bound, 0
        self._decision: Decision | None = None
        self._waiting: list[tuple[int, int, Decision]] = []

    def proceed(self, branches: int) -> None:
        """Explore so many branches more, or fewer if that closes the record."""
        stop = self.branches + branches
        while self.branches < stop and not self.record.closed:
            self.run.check()
            held = BRANCH_BYTES * len(self._waiting)
            if held > self.run.memory(held):
                raise LimitReached("memory_limit")
            branch = Branch(self.cargo, self._decision)
            halves = self.explore(branch) if branch.possible else None
            self.branches += 1
            if halves is not None:
                self._decision = halves[0]
                heapq.heappush(self._waiting, (-self.bound, -self.branches, halves[1]))
            elif self._waiting:
                negated, _, self._decision = heapq.heappop(self._waiting)
                self.bound = -negated
                self.tighten(self.record.bound)
            else:
                self.record.close()

    @abstractmethod
    def explore(self, branch: Branch) -> Halves | None:
        """Bound a branch and look for its solutions. Returns its halves unless that settles it."""

    @property
    def settled(self) -> bool:
        """Whether the branch in hand holds nothing better than the incumbent."""
        return self.bound <= self.record.value

    def tighten(self, bound: int) -> bool:
        """Note a bound on the branch in hand. Returns whether it is settled."""
        self.bound = min(self.bound, bound)
        self.record.tighten(max(self.bound, -self._waiting[0][0] if self._waiting else 0))
        return self.settled

    def offer(self, place: Ints) -> None:
        """Offer a solution, with whatever else fits."""
        place = self.packer.topped_up(place)
        self.record.offer(self.cargo.value(place), lambda: place)

    def pack(self, place: Ints, items: Ints, moves: int) -> Ints:
        """Add as much of these items as so many moves per knapsack can, and offer that."""
        place, room = place.copy(), self.cargo.room(place)
        place[items] = self.packer.pack(items, room, moves * len(room))
        self.offer(place)
        return place

    def choose(self, items: Ints, room: int, mark: int, given: int | None = None) -> Ints | None:
        """The most profitable of these items that fit one room, if they earn more than `mark`.

        If `given`, that plus their profit is a bound on the branch in hand.
        """
        profit, weight = self.cargo.profit[items], self.cargo.weight[items]
        record: Record[Ints] = Watched(
            max(mark, -1),
            int(profit.sum()),
            lambda bound: given is not None and self.tighten(given + bound),
        )
        record.offer(0, lambda: items[:0])
        if not record.closed:
            solve_binary(
                profit, weight, min(room, int(weight.sum())), self.run, record, self.method
            )
        record.close()
        best = record.best()
        return None if best is None else items[best[1]]

    def surrogate(self, branch: Branch) -> Ints | None:
        """Bound the branch by pouring all knapsacks into one (Martello and Toth's relaxation).

        Returns the loose items of that solution, unless the bound settles the branch.
        """
        cargo, promised = self.cargo, branch.loose & branch.required
        room = self.packer.usable(branch) - int(cargo.weight @ promised)
        if room < 0:
            return None
        items = np.flatnonzero(branch.loose & ~promised & (cargo.weight <= branch.room.max()))
        given = int(cargo.profit @ branch.required)
        chosen = self.choose(items, room, self.record.value - given, given)
        if chosen is None or self.settled:
            return None
        promised[chosen] = True
        return np.flatnonzero(promised)
