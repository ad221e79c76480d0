"""Prices as cuts in exact integers, and the choice of those that prune a step best."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.general.reduction import Floats, Mask, Reduced
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.plan import Plan
from knapcore.interface.step import CutBound
from knapcore.runtime.compiled import kernel

#: Capacities of more bits than this leave too few for a multiplier, and get a coarse twin.
CAPACITY_BITS = 40
#: The bits that a multiplier has if there is room: as many as the simplex method gets right.
MULTIPLIER_BITS = 24
#: The total profit is shifted up to this many bits at most. Prices at deep nodes need the rest.
PROFIT_BITS = 58
#: The most cuts that are remembered from step to step, and the most that one step uses.
POOL_SIZE, STEP_SIZE = 256, 128
#: A cut is used if it alone prunes one child in this many. A node costs about as much as that.
PAYBACK = 400
#: Cuts with this many terms in all add little to the cost of a node, so the latest are always used.
CHEAP_TERMS = 128


class CutPool:
    """Cuts for one step after another of a problem with one copy of each item.

    A cut is the Lagrangian bound of some prices over the groups that are still undecided. The
    prices are rounded to integers first, and all else is exact, so any prices give a valid cut.

    Attributes:
        weight, capacity: The resources that the cuts speak of: the problem's, then a coarse twin
            of each huge one. A twin is rounded down, so it only restates what its original says.
    """

    def __init__(self, problem: Reduced, price: Floats) -> None:
        self._problem = problem
        excess = np.array(
            [max(c.bit_length() - CAPACITY_BITS, 0) for c in problem.capacity.tolist()]
        )
        huge = np.flatnonzero(excess)
        self.weight = np.concatenate((problem.weight, problem.weight[huge] >> excess[huge, None]))
        self.capacity = np.append(problem.capacity, problem.capacity[huge] >> excess[huge])
        self._priced_row = np.arange(problem.resources)
        self._priced_row[huge] = problem.resources + np.arange(len(huge))

        self._most_profit = problem.most_profit()
        capacity_bits = int(self.capacity[self._priced_row].max()).bit_length()
        bits = min(capacity_bits + MULTIPLIER_BITS, PROFIT_BITS)
        self._shift = max(bits - self._most_profit.bit_length(), 0)
        self._unit = 2.0 ** (self._shift + excess)
        self._profit = problem.profit << self._shift

        self._step = 0
        self._multiplier = np.empty((0, len(self.capacity)), np.int64)
        self._offset = np.empty(0, np.int64)
        self._in_use = 1
        self._cheap = CHEAP_TERMS // (len(self.capacity) + 2)
        # Prices of 0 never overflow, and stand in if the given ones do.
        self.add(np.stack((price, np.zeros_like(price))))

    def add(self, price: Floats) -> None:
        """Add a cut for each row of prices, unless its sums could overflow."""
        scaled = np.zeros((len(price), len(self.capacity)))
        scaled[:, self._priced_row] = np.rint(price * self._unit)
        reach = scaled @ np.maximum(self.capacity, 1)
        safe = reach <= (INTEGER_LIMIT - (self._most_profit << self._shift)) * (1 - 1e-9)
        multiplier = scaled[safe].astype(np.int64)
        offset = self._margins(multiplier, self._step, self._problem.groups)
        self._multiplier = np.concatenate((self._multiplier, multiplier))
        self._offset = np.append(self._offset, offset)

    def decide(self) -> None:
        """Move on by one group: the cuts are now for the nodes that have decided it."""
        self._offset = self._offset - self._margins(self._multiplier, self._step, self._step + 1)
        self._step += 1

    def bounds(self, room: Ints, profit: Ints) -> Ints:
        """Shape (cuts, nodes): each cut's bound on nodes with these residual capacities."""
        bounds = np.empty((len(self._offset), len(profit)), np.int64)
        _bounds(self._multiplier, self._offset, self._shift, room, profit, bounds)
        return bounds

    def choose(self, pruned: Mask, weight: Floats) -> Mask:
        """Use few cuts that prune nearly all that any does. `pruned` has a row for each cut.

        A node counts by its `weight`. Returns which nodes survive. The first cut is always used.
        """
        chosen = np.zeros(len(pruned), np.bool_)
        chosen[0] = True
        alive = np.ceil(weight * (250 / weight.max(initial=1.0))).astype(np.uint8)
        least = int(alive.sum()) // PAYBACK + 1
        alive *= ~pruned[0]
        _cover(pruned.view(np.uint8), alive, least, chosen)
        # Those in use come first, so the cuts that were idle for longest fall off the end.
        order = np.argsort(~chosen, kind="stable")[:POOL_SIZE]
        self._multiplier, self._offset = self._multiplier[order], self._offset[order]
        self._in_use = max(int(np.count_nonzero(chosen)), self._cheap)
        return np.asarray(alive, np.bool_)

    def in_use(self) -> CutBound:
        used = slice(self._in_use)
        return CutBound(self._multiplier[used].copy(), self._offset[used].copy(), self._shift)

    def plan(self, cuts: list[CutBound]) -> Plan:
        """The plan with a step for each group, and these cuts from `in_use`."""
        problem = self._problem
        branching = int(np.diff(problem.first).max())
        options = self.weight, problem.profit, problem.first
        return Plan(self.capacity, *options, branching, dominance=False, cuts=cuts)

    def _margins(self, multiplier: Ints, start: int, stop: int) -> Ints:
        margins = np.zeros(len(multiplier), np.int64)
        first = self._problem.first[start : stop + 1]
        _add_margins(multiplier, self._profit, self.weight, first, margins)
        return margins


@kernel
def _add_margins(multiplier: Ints, profit: Ints, weight: Ints, first: Ints, margins: Ints) -> None:
    """Add up, for each cut, the best margin of each group."""
    for cut in range(len(margins)):
        for group in range(len(first) - 1):
            best = 0
            for item in range(first[group], first[group + 1]):
                margin = profit[item]
                for row in range(len(weight)):
                    margin -= multiplier[cut, row] * weight[row, item]
                best = max(best, margin)
            margins[cut] += best


@kernel
def _bounds(
    multiplier: Ints, offset: Ints, shift: int, room: Ints, profit: Ints, bounds: Ints
) -> None:
    for cut in range(len(offset)):
        total = bounds[cut]
        for node in range(len(profit)):
            total[node] = offset[cut]
        for row in range(len(room)):
            factor = multiplier[cut, row]
            for node in range(len(profit)):
                total[node] += factor * room[row, node]
        for node in range(len(profit)):
            total[node] = profit[node] + (total[node] >> shift)


@kernel
def _cover(pruned: NDArray[np.uint8], alive: NDArray[np.uint8], least: int, chosen: Mask) -> None:
    """Greedy set cover, in passes that each ask for less than the one before."""
    nodes = len(alive)
    wanted, count = 256 * nodes, 1
    while wanted >= least:
        most = 0
        for cut in range(len(chosen)):
            gain = 0
            for node in range(nodes):
                gain += pruned[cut, node] * alive[node]
            if gain >= wanted and count < STEP_SIZE:
                chosen[cut] = True
                count += 1
                for node in range(nodes):
                    alive[node] *= pruned[cut, node] ^ 1
            elif gain < wanted:
                most = max(most, gain)
        wanted = most - most // 4
