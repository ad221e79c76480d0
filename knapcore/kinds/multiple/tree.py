"""Branch and bound for several knapsacks.

The first bound pours all knapsacks into one and solves that 0-1 problem (Martello and Toth's
surrogate relaxation). With many items per knapsack its solution can nearly always be packed, once
the smallest knapsacks are decided, as in Pisinger's Mulknap. If that search drags on, it starts
again with the stronger and dearer bound of `Fillings`.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np

from knapcore.binary import solve_binary
from knapcore.kinds.multiple.branch import OUTSIDE, Branch, Cargo, Decision
from knapcore.kinds.multiple.fillings import Fillings, Mix
from knapcore.kinds.multiple.packer import Packer
from knapcore.nodes import Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import LimitReached, Run

#: The packer's moves per knapsack at the root, and in any other branch.
ROOT_MOVES, BRANCH_MOVES = 200, 10
#: With no more items per knapsack than this, the first search seldom gets past its root.
FEW_ITEMS = 5
#: Otherwise it may take so many branches for each item that a knapsack has, squared: the linear
#: program of the second search converges ever more slowly as fillings get longer.
BRANCHES_PER_SQUARE = 2
#: About what a waiting branch and its decision take.
BRANCH_BYTES = 256

Children = tuple[Decision, Decision]


def solve_multiple(
    profit: Ints, weight: Ints, capacity: Ints, run: Run, record: Record[Ints], method: str = "auto"
) -> None:
    """Close `record`, or raise LimitReached. A solution is each item's knapsack, or -1.

    `capacity` has an entry per knapsack. The other arguments are as for `solve_binary`.
    """
    useful = (profit > 0) & (weight <= capacity.max(initial=-1))
    weightless = useful & (weight == 0)
    items = np.flatnonzero(useful & ~weightless)
    items = items[np.lexsort((-profit[items], -weight[items]))]
    # No solution uses more knapsacks than there are items, and the largest serve best.
    knapsacks = np.argsort(capacity, kind="stable")[max(len(capacity) - len(items), 0) :]
    knapsacks = knapsacks[capacity[knapsacks] >= weight[items[-1:]]]

    def lift(place: Ints) -> Ints:
        assignment = np.where(weightless, 0, OUTSIDE)
        assignment[items] = np.append(knapsacks, OUTSIDE)[place]
        return assignment

    part = Subrecord(record, lift, exact=True, offset=int(profit[weightless].sum()))
    part.offer(0, lambda: np.full(len(items), OUTSIDE))
    if len(items):
        _Tree(Cargo(profit[items], weight[items], capacity[knapsacks]), run, part, method).solve()
    part.close()


class _Tree:
    """Dives from the waiting branch with the greatest bound, until the record is closed."""

    def __init__(self, cargo: Cargo, run: Run, record: Record[Ints], method: str) -> None:
        self.cargo, self.run, self.record, self.method = cargo, run, record, method
        self.packer = Packer(cargo, run)
        self.by_ratio = np.argsort(cargo.weight / cargo.profit)  # Only for heuristics.
        self.fillings: Fillings | None = None
        self.best = np.full(len(cargo.profit), OUTSIDE)
        self.waiting: list[tuple[int, int, Decision | None]] = []
        self.bound = record.bound  # That of the branch in hand.

    def solve(self) -> None:
        self._offer(self.best.copy())
        share = len(self.cargo.profit) // len(self.cargo.capacity)
        if self._search(1 if share <= FEW_ITEMS else BRANCHES_PER_SQUARE * share**2):
            return
        thread = ThreadPoolExecutor(1, thread_name_prefix="knapcore-highs")
        try:
            self.fillings = Fillings(self.cargo, self.run, self.method, thread)
            self.fillings.add_solution(self.best)
            self._search(None)
        finally:
            thread.shutdown(wait=self.record.closed)

    def _search(self, most_branches: int | None) -> bool:
        """Whether the record was closed within so many branches."""
        record, decision = self.record, None
        self.waiting, self.bound = [], record.bound
        for branches in count():
            if record.closed or branches == most_branches:
                break
            held = BRANCH_BYTES * len(self.waiting)
            if held > self.run.memory(held):
                raise LimitReached("memory_limit")
            if (children := self._explore(Branch(self.cargo, decision))) is not None:
                decision = children[0]
                heapq.heappush(self.waiting, (-self.bound, -branches, children[1]))
            elif self.waiting:
                negated, _, decision = heapq.heappop(self.waiting)
                self.bound = -negated
                self._tighten(self.bound)
            else:
                record.close()
        return record.closed

    def _tighten(self, bound: int) -> int | None:
        """Note a bound on the branch in hand. Returns its best, or None if it is done with."""
        self.bound = min(self.bound, bound)
        self.record.tighten(max(self.bound, -self.waiting[0][0] if self.waiting else 0))
        return None if self._is_done() else self.bound

    def _is_done(self) -> bool:
        return self.bound <= self.record.value

    def _explore(self, branch: Branch) -> Children | None:
        """Bound a branch and look for its solutions. Returns its halves unless that settles it."""
        self.run.check()
        if not branch.possible or (chosen := self._surrogate(branch)) is None:
            return None
        is_root = branch.decision is None
        place = branch.place
        if self.fillings is None:
            place = self._pack(branch, chosen, ROOT_MOVES if is_root else BRANCH_MOVES)
            if is_root and not self._is_done():
                self._fill_in_turn()
            return None if self._is_done() else self._split_smallest(branch, place)
        mix = self.fillings.price(branch, self._tighten)
        if mix is not None:
            self._offer(mix.rounded(len(place)))
        self._offer(place.copy())
        return None if self._is_done() else self._split_mixed(branch, mix)

    def _surrogate(self, branch: Branch) -> Ints | None:
        """The loose items of the best solution with one knapsack, if it beats the incumbent."""
        cargo, room = self.cargo, 0
        for knapsack, space in enumerate(branch.room.tolist()):
            self.run.check()
            room += self.packer.usable(branch.candidates(cargo, knapsack), space)
        promised = branch.loose & branch.required
        room -= int(cargo.weight @ promised)
        if room < 0:
            return None
        items = np.flatnonzero(branch.loose & ~promised & (cargo.weight <= branch.room.max()))
        profit, weight = cargo.profit[items], cargo.weight[items]
        given = int(cargo.profit @ branch.required)
        relaxed = _Relaxed(
            max(self.record.value - given, -1),
            int(profit.sum()),
            lambda bound: self._tighten(given + bound),
        )
        relaxed.offer(0, lambda: items[:0])
        if not relaxed.closed:
            room = min(room, int(weight.sum()))
            solve_binary(profit, weight, room, self.run, relaxed, self.method)
        relaxed.close()
        best = None if self._is_done() else relaxed.best()
        return None if best is None else np.union1d(items[best[1]], np.flatnonzero(promised))

    def _pack(self, branch: Branch, items: Ints, moves: int) -> Ints:
        place = branch.place.copy()
        place[items] = self.packer.pack(items, branch.room, moves * len(branch.room))
        self._offer(place.copy())
        return place

    def _fill_in_turn(self) -> None:
        """Give each knapsack, from the smallest up, the best of the items that are left."""
        cargo, place = self.cargo, np.full(len(self.best), OUTSIDE)
        for knapsack, capacity in enumerate(cargo.capacity.tolist()):
            self.run.check()
            items = np.flatnonzero(place == OUTSIDE)
            profit = cargo.profit[items]
            record: Record[Ints] = Record(0, int(profit.sum()))
            solve_binary(profit, cargo.weight[items], capacity, self.run, record, self.method)
            if (best := record.best()) is not None:
                place[items[best[1]]] = knapsack
        self._offer(place)

    def _offer(self, place: Ints) -> None:
        """Takes over the array."""
        self.packer.top_up(place, self.by_ratio)
        if (value := self.cargo.value(place)) > self.record.value:
            self.best = place
            self.record.offer(value, lambda: place)

    def _split_smallest(self, branch: Branch, place: Ints) -> Children | None:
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

    def _split_mixed(self, branch: Branch, mix: Mix | None) -> Children | None:
        """Decide on an item that the mix packs in part, or else on one that it spreads out."""
        cargo, earlier, end = self.cargo, branch.decision, len(branch.room) - 1
        share, moment, square = np.zeros((3, len(cargo.profit)))
        for (knapsack, items), part in zip(mix.fillings, mix.shares, strict=True) if mix else ():
            share[items] += part
            moment[items] += part * knapsack
            square[items] += part * knapsack**2
        mean = moment / np.maximum(share, 1e-9)
        optional = branch.loose & ~branch.required
        doubt = np.where(optional, np.minimum(share, 1 - share), -1)
        spread = np.where(branch.loose & (branch.first < branch.last), square - moment * mean, -1)
        if doubt.max() <= 1e-5 and spread.max() > 1e-5:
            self._pack(branch, np.flatnonzero(branch.loose & (share > 0.5)), BRANCH_MOVES)
            item = int(np.argmax(np.where(spread > 1e-5, cargo.weight, 0)))
        elif optional.any():
            # With no doubt left, only rounding keeps the bound up. The surrogate bound is exact
            # once every item is required or ruled out.
            item = int(np.argmax(np.where(optional, np.maximum(doubt, 1e-9) * cargo.profit, 0)))
            halves = Decision(earlier, item, 0, end, required=True), Decision(earlier, item, 1, 0)
            return halves if share[item] >= 0.5 else halves[::-1]
        elif branch.loose.any():
            item = int(branch.loose.argmax())
        else:
            return None
        cut = int(np.clip(mean[item], branch.first[item], branch.last[item] - 1))
        halves = Decision(earlier, item, 0, cut), Decision(earlier, item, cut + 1, end)
        return halves if mean[item] - cut <= 0.5 else halves[::-1]


class _Relaxed(Record[Ints]):
    """The record of a relaxation: its bounds count at once, and its solutions do not."""

    __slots__ = ("_on_bound",)

    def __init__(self, mark: int, bound: int, on_bound: Callable[[int], object]) -> None:
        super().__init__(mark, bound)
        self._on_bound = on_bound

    def tighten(self, bound: int) -> None:
        super().tighten(bound)
        self._on_bound(self.bound)
