"""The pool of cuts that a sample of nodes is tried on, and the choice of those that prune it best.

All of it is in floats, and only suggests. `cuts` makes the chosen ones exact.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.general.parameters import SamplingParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel

#: Cuts with this many terms in all add little to the cost of a node, so the latest are always used.
_CHEAP_TERMS = 96


class CutPool:
    """Cuts for one step after another. The first cut stays first, and every step uses it.

    Attributes:
        duals: Those of every cut that was ever added, in blocks. A cut's number is its row there.
    """

    def __init__(self, problem: Presolved, dual: Floats, tuning: SamplingParameters) -> None:
        self._tuning, self._first, self._decided = tuning, problem.first, 0
        self._items = np.vstack((problem.weight, problem.profit)).astype(np.float64)
        self._least_used = min(max(_CHEAP_TERMS // (problem.resources + 2), 1), tuning.max_cuts)
        self.duals: list[Floats] = []
        self._added, self._used = 0, 1
        # A row for each cut: its duals, the best reduced profits of the open groups, its number.
        self._cuts = np.empty((0, problem.resources + 2))
        self.add(dual[np.newaxis])

    def add(self, duals: Floats) -> Floats:
        """Add a cut for each row of duals. Returns those cuts, for `bounds`."""
        cuts = np.zeros((len(duals), self._cuts.shape[1]))
        cuts[:, :-2], cuts[:, -1] = duals, range(self._added, self._added + len(duals))
        _add_groups(cuts, self._items, self._first[self._decided :], 1.0)
        self._cuts = np.concatenate((self._cuts, cuts))
        self._added += len(duals)
        self.duals.append(duals)
        return cuts

    def decide(self) -> None:
        """Move on by one group: the cuts are now for the nodes that have decided it."""
        _add_groups(self._cuts, self._items, self._first[self._decided : self._decided + 2], -1.0)
        self._decided += 1

    def bounds(self, nodes: Floats, upper: Floats, cuts: Floats | None = None) -> Floats:
        """Shape (cuts, nodes): each cut's bound on each node. Lowers `upper` to the least."""
        cuts = self._cuts if cuts is None else cuts
        bounds = np.empty((len(cuts), len(upper)))
        _bounds(cuts, nodes, upper, bounds)
        return bounds

    def choose(self, pruned: NDArray[np.bool_], weight: Floats) -> None:
        """Use few cuts that prune nearly all that any does. A node counts by its `weight`."""
        tuning, order = self._tuning, np.empty(len(pruned), np.int64)
        alive = np.empty(len(weight), np.uint8)
        used = _cover(pruned.view(np.uint8), weight, tuning.payback, tuning.max_cuts, alive, order)
        # Those in use come first, so the cuts that were idle for longest fall off the end.
        self._cuts = self._cuts[order[: used + tuning.idle_cuts]]
        self._used = max(used, self._least_used)

    def in_use(self) -> Ints:
        """The numbers of the cuts that the step uses."""
        return self._cuts[: self._used, -1].astype(np.int64)


@kernel
def _add_groups(cuts: Floats, items: Floats, first: Ints, sign: float) -> None:
    """Add the best reduced profit of each of these groups to each cut's constant."""
    resources = len(items) - 1
    for cut in range(len(cuts)):
        for group in range(len(first) - 1):
            best = 0.0
            for item in range(first[group], first[group + 1]):
                reduced = items[resources, item]
                for row in range(resources):
                    reduced -= cuts[cut, row] * items[row, item]
                best = max(best, reduced)
            cuts[cut, resources] += sign * best


@kernel
def _bounds(cuts: Floats, nodes: Floats, upper: Floats, bounds: Floats) -> None:
    resources = cuts.shape[1] - 2
    for cut in range(len(cuts)):
        total, profit, constant = bounds[cut], nodes[resources], cuts[cut, resources]
        for node in range(len(upper)):
            total[node] = profit[node] + constant
        for row in range(resources):
            factor, room = cuts[cut, row], nodes[row]
            for node in range(len(upper)):
                total[node] += factor * room[node]
        for node in range(len(upper)):
            upper[node] = total[node] if total[node] < upper[node] else upper[node]


@kernel
def _cover(
    pruned: NDArray[np.uint8],
    weight: Floats,
    payback: int,
    most: int,
    alive: NDArray[np.uint8],
    order: Ints,
) -> int:
    """Greedy set cover, in passes that each ask for less than the one before.

    Returns how many cuts are chosen. They come first in `order`, and the others keep theirs.
    """
    heaviest, total = 0.0, 0
    for node in range(len(alive)):
        heaviest = max(heaviest, weight[node])
    for node in range(len(alive)):
        alive[node] = 1 + int(weight[node] * 250 / heaviest)
        total += alive[node]
    for cut in range(len(order)):
        order[cut] = cut
    _remove(pruned[0], alive)
    wanted, count = total + 1, 1
    while wanted > total // payback and count < most:
        greatest = 0
        for place in range(count, len(order)):
            cut, gain = order[place], 0
            prunes = pruned[cut]
            for node in range(len(alive)):
                gain += np.uint8(prunes[node] * alive[node])
            if gain < wanted:
                greatest = max(greatest, gain)
            elif count < most:
                _remove(prunes, alive)
                for later in range(place, count, -1):
                    order[later] = order[later - 1]
                order[count] = cut
                count += 1
        wanted = greatest - greatest // 3
    return count


@helper
def _remove(prunes: NDArray[np.uint8], alive: NDArray[np.uint8]) -> None:
    for node in range(len(alive)):
        alive[node] *= prunes[node] ^ 1
