"""A weighted random sample that stands for a node list."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.reduction import Floats, Mask, Reduced
from knapcore.interface.nodes import Ints

#: A node's chance of being drawn falls with this power of its rank by bound. Most of a list will
#: soon be pruned, and a uniform sample would miss the few nodes from which later lists descend.
RANK_POWER = 0.6
#: Estimates stop here, well short of overflow.
HUGE = 1e100


class Sample:
    """Some nodes of the list of a problem with a step per group.

    Attributes:
        weight: How many nodes of the list each one stands for.
    """

    def __init__(self, problem: Reduced, weight: Ints, capacity: Ints) -> None:
        """`weight` and `capacity` are the problem's, and may have more resources below."""
        # A column for each node: its residual capacities, then its profit.
        self._nodes = np.append(capacity, 0)[:, np.newaxis]
        self.weight: Floats = np.ones(1)
        self._random = np.random.default_rng(0)
        # What each choice of each step adds to a column. Choice 0 adds nothing.
        starts = problem.first[:-1]
        self._change = np.insert(np.vstack((-weight, problem.profit)), starts, 0, axis=1)
        self._first = (problem.first + np.arange(len(problem.first))).tolist()

    @property
    def room(self) -> Ints:
        return self._nodes[:-1]

    @property
    def profit(self) -> Ints:
        return self._nodes[-1, :]

    @property
    def size(self) -> float:
        """The size of the list."""
        return float(self.weight.sum())

    def branch(self, step: int, most: float) -> None:
        """Draw about `most` children, and keep those that fit. The best nodes must come first."""
        change = self._change[:, self._first[step] : self._first[step + 1]]
        choices, weight = change.shape[1], self.weight
        if len(weight) * choices <= most:
            drawn = np.arange(len(weight) * choices)
        else:
            score, wanted = weight * weight.cumsum() ** -RANK_POWER, most / choices
            # A chance cannot pass 1, so what the best nodes cannot use goes to the others.
            chance = np.minimum(score * (wanted / score.sum()), 1.0)
            chance = np.minimum(chance * (wanted / chance.sum()), 1.0)
            drawn = np.flatnonzero(self._random.random((len(chance), choices)) < chance[:, None])
            weight = weight / chance
        parent, choice = np.divmod(drawn, choices)
        children = self._nodes.take(parent, axis=1) + change.take(choice, axis=1)
        fits = children.min(axis=0) >= 0
        self._nodes, self.weight = children.compress(fits, axis=1), weight[parent[fits]]

    def bar(self, upper: Ints, mark: int, width: float) -> int:
        """The bound that a node must pass: the mark, unless more than `width` nodes would."""
        if self.size <= width:
            return mark
        order = np.argsort(-upper)
        last = self.weight[order].cumsum()[:-1].searchsorted(width)
        return max(mark, int(upper[order[last]]) - 1)

    def draw(self, among: Mask, count: int) -> Ints:
        """The positions of up to `count` random nodes of the sample."""
        return self._random.permutation(np.flatnonzero(among))[:count]

    def keep(self, passed: Mask, upper: Ints, width: float) -> None:
        """Keep the nodes that passed the bar, the best first."""
        kept = np.flatnonzero(passed)
        kept = kept[np.argsort(-upper[kept])]
        self._nodes, self.weight = self._nodes.take(kept, axis=1), self.weight[kept]
        if (size := self.size) > (most := min(width, HUGE)):  # Nodes that tie with the bar pass it.
            self.weight *= most / size
