"""The search for many items per knapsack, after Pisinger's Mulknap.

Its bound is the surrogate relaxation of Martello and Toth, which pours all the knapsacks into one.
That solution can nearly always be packed, which proves it optimal. Where it cannot, the smallest
knapsacks are to blame, so the tree decides what goes into those.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.containers.greedy import first_fit_by_ratio
from knapcore.algorithms.containers.knapsack import best_counts
from knapcore.algorithms.containers.ordering import OUTSIDE, resources_of
from knapcore.algorithms.containers.packer import Packer
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.problem import Mask, Problem
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.search.tree import BestFirstTree


@dataclass(slots=True, eq=False)
class Decision:
    """On top of the `earlier` decisions: these items are `inside` the knapsack, or else they are
    neither in it nor in one before it."""

    earlier: Decision | None
    items: slice
    knapsack: int
    inside: bool


class AssignmentTree(BestFirstTree[Decision | None, Ints]):
    """For an expanded problem. A solution is each item's knapsack, or OUTSIDE."""

    def __init__(self, problem: Problem, run: Run, record: Record[Ints], method: str) -> None:
        super().__init__(None, run, record)
        self._problem, self._method = problem, method
        self._parameters = run.tuning[ContainerParameters]
        self._packer = Packer(problem, run)
        self._knapsacks = problem.capacity.shape[1]
        self.node_effort *= problem.resources**2

    def explore(self, node: Decision | None) -> None:
        parameters, (given, first) = self._parameters, self._decided(node)
        room = self._problem.capacity if node is None else self._room(given)
        if (chosen := self._surrogate_solution(given, first, room)) is None:
            return
        place = given
        if parameters.heuristics:
            moves = parameters.root_moves if node is None else parameters.node_moves
            place = self._pack(given, chosen, moves)
        else:
            self._offer(given)
        if not self.settled:
            self._branch(node, first, room, place)

    def _decided(self, decision: Decision | None) -> tuple[Ints, Ints]:
        """Each item's place, and the first knapsack that it may still go into."""
        problem = self._problem
        place = np.full(problem.size, OUTSIDE)
        first = np.searchsorted(problem.capacity[0], problem.weight[0])
        while decision is not None:
            items = decision.items
            if decision.inside:
                place[items], first[items] = decision.knapsack, self._knapsacks
            else:
                first[items] = np.maximum(first[items], decision.knapsack + 1)
            decision = decision.earlier
        return place, first

    def _room(self, place: Ints) -> Ints:
        """What each knapsack has left, in each row."""
        room, inside = self._problem.capacity.copy(), np.flatnonzero(place != OUTSIDE)
        for left, weight in zip(room, self._problem.weight, strict=True):
            np.subtract.at(left, place[inside], weight[inside])
        return room

    def _value(self, place: Ints) -> int:
        return int(self._problem.profit @ (place != OUTSIDE))

    def _surrogate_solution(self, place: Ints, first: Ints, room: Ints) -> Ints | None:
        """The items that it adds, unless its bound settles the node."""
        given, usable = self._value(place), self._packer.usable(first, room)
        free = (first < self._knapsacks) & self._fit(room.max(axis=1))
        cutoff = self.record.value - given
        chosen = self._choose(free, usable, cutoff, lambda bound: self.tighten(given + bound))
        return None if self.settled else chosen

    def _fit(self, room: Ints) -> Mask:
        """Which items fit this room."""
        return np.asarray((self._problem.weight <= room[:, np.newaxis]).all(axis=0))

    def _choose(
        self,
        free: Mask,
        room: list[int],
        cutoff: int,
        on_bound: Callable[[int], object],
    ) -> Ints | None:
        """The most profitable of the free items that fit one room, if they beat the cutoff."""
        problem, run = self._problem, self.run
        weight = resources_of(problem.weight)
        counts = best_counts(
            problem.profit, weight, room[-len(weight) :], free.astype(np.int64),
            cutoff, run, self._method, on_bound,
        )  # fmt: skip
        return None if counts is None else np.flatnonzero(counts)

    def _pack(self, place: Ints, items: Ints, moves: int) -> Ints:
        """Add as much of these items as so many moves per knapsack can, and offer that."""
        place, room = place.copy(), self._room(place)
        place[items] = self._packer.pack(items, room, moves * self._knapsacks)
        self._offer(place)
        return place

    def _offer(self, place: Ints) -> None:
        """Offer a solution, with whatever else fits."""
        problem, value = self._problem, self._value(place)
        if self._parameters.heuristics and value < self.bound:
            outside = (place == OUTSIDE).astype(np.int64)
            added = first_fit_by_ratio(problem.profit, problem.weight, outside, self._room(place))
            place = place.copy()
            place[added.item] = added.pattern
            value = self._value(place)
        self.record.offer(value, lambda: place)

    def _branch(self, node: Decision | None, first: Ints, room: Ints, place: Ints) -> None:
        """Into the smallest knapsack that can take one: an item of some weight, or none of it.

        The most profitable such item can trade places with any other, so only it is tried.
        """
        weight = self._problem.weight
        for knapsack in range(self._knapsacks):
            if len(items := np.flatnonzero((first <= knapsack) & self._fit(room[:, knapsack]))):
                packed = items[place[items] == knapsack]
                model = packed[0] if len(packed) else items[0]
                equal = items[(weight[:, items] == weight[:, [model]]).all(axis=0)].tolist()
                self.dive(Decision(node, slice(equal[0], equal[0] + 1), knapsack, inside=True))
                self.push(Decision(node, slice(equal[0], equal[-1] + 1), knapsack, inside=False))
                return
