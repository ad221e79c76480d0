"""The search for few items per knapsack, where the surrogate bound is weak: branch and price."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from knapcore.algorithms.containers.branch import Branch, Cargo, Decision
from knapcore.algorithms.containers.cover import Cover, Pricing
from knapcore.algorithms.containers.fillings import Fillings, Mix
from knapcore.algorithms.containers.tree import Halves, Tree
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The steps of one search of `Cover`, at the root and elsewhere: about what pricing costs there.
ROOT_WORK, BRANCH_WORK = 5_000_000, 500_000
#: Its first aim is this many times nearer to the bound than the incumbent is.
FIRST_AIM = 32
#: The packer's moves per knapsack, for the items that a mix packs.
MOVES = 10
#: A share this near to a whole number is one.
TOLERANCE = 1e-5


class PricedTree(Tree):
    def __init__(
        self, cargo: Cargo, run: Run, record: Record[Ints], method: str, thread: Executor
    ) -> None:
        super().__init__(cargo, run, record, method)
        self._cover = Cover(cargo)
        self._fillings = Fillings(cargo, run, method, thread)
        best = record.best()
        self._fillings.add_solution(Branch(cargo, None).place if best is None else best[1])

    def explore(self, branch: Branch) -> Halves | None:
        if self.surrogate(branch) is None:
            return None
        self.offer(branch.place)
        if (mix := self._fillings.price(branch, self.tighten)) is not None:
            self.offer(mix.rounded(len(branch.place)))
            self._close_gap(branch, mix.pricing)
        return None if self.settled else self._split(branch, mix)

    def _close_gap(self, branch: Branch, pricing: Pricing) -> None:
        """Aim ever lower below the bound: the smaller the gap, the fewer fillings can close it."""
        work = ROOT_WORK if branch.decision is None else BRANCH_WORK
        stride, complete = (self.bound - self.record.value) // FIRST_AIM + 1, True
        while complete and not self.settled:
            self.run.check()
            mark = max(self.bound - stride, self.record.value)
            place, complete = self._cover.search(branch, pricing, mark, work)
            if place is not None:
                self.offer(place)
            if complete:
                self.tighten(max(mark, self.record.value))
            stride += stride // 2 + 1

    def _split(self, branch: Branch, mix: Mix | None) -> Halves | None:
        """Decide on an item that the mix packs in part, or else on one that it spreads out."""
        cargo, earlier, end = self.cargo, branch.decision, len(branch.room) - 1
        # How much of each item is packed, and the mean and the variance of its knapsack's number.
        share, moment, square = np.zeros((3, len(cargo.profit)))
        for (knapsack, items), part in zip(mix.fillings, mix.shares, strict=True) if mix else ():
            share[items] += part
            moment[items] += part * knapsack
            square[items] += part * knapsack**2
        mean = moment / np.maximum(share, TOLERANCE)
        spread = branch.loose & (branch.first < branch.last) & (square - moment * mean > TOLERANCE)
        optional = branch.loose & ~branch.required
        doubt = np.where(optional, np.minimum(share, 1 - share).clip(TOLERANCE), 0)

        self.pack(branch.place, np.flatnonzero(branch.loose & (share > 0.5)), MOVES)
        if doubt.max() <= TOLERANCE and spread.any():
            item = int(spread.argmax())
        elif optional.any():
            # With no doubt left, only rounding keeps the bound up. The surrogate bound is exact
            # once every item is required or ruled out.
            item = int(np.argmax(doubt * cargo.profit))
            halves = Decision(earlier, item, 0, end, required=True), Decision(earlier, item, 1, 0)
            return halves if share[item] >= 0.5 else halves[::-1]
        elif branch.loose.any():
            item = int(branch.loose.argmax())
        else:
            return None
        cut = int(np.clip(mean[item], branch.first[item], branch.last[item] - 1))
        halves = Decision(earlier, item, 0, cut), Decision(earlier, item, cut + 1, end)
        return halves if mean[item] - cut <= 0.5 else halves[::-1]
