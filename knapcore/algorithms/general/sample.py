"""A weighted random sample that stands for a node list, as in Knuth's estimate of a tree."""

from __future__ import annotations

import math

import numpy as np

from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import kernel

#: A node's chance of being drawn falls with this power of its rank by bound. Most of a list will
#: soon be pruned, and a uniform sample would miss the few nodes from which later lists descend.
_RANK_POWER = 0.6
#: Estimates stop here, well short of overflow.
_HUGE = 1e100
#: Its multiples, modulo 1, serve as uniform random numbers.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Sample:
    """Some nodes of the list of a problem with a step per group.

    Attributes:
        nodes: A column for each: its residual capacities, its profit, and its weight, which is
            how many nodes of the list it stands for.
        size: The estimated size of the list.
    """

    def __init__(self, problem: Presolved) -> None:
        self.nodes: Floats = np.append(problem.capacity, (0.0, 1.0))[:, np.newaxis]
        self.size = 1.0
        # What each choice of each step adds to a column. Choice 0 adds nothing.
        change = np.vstack((-problem.weight, problem.profit)).astype(np.float64)
        self._change = np.ascontiguousarray(np.insert(change, problem.first[:-1], 0, axis=1).T)
        self._first = (problem.first + np.arange(len(problem.first))).tolist()

    @property
    def weight(self) -> Floats:
        return self.nodes[-1, :]

    def branch(self, step: int, most: float) -> None:
        """Draw about `most` children, and keep those that fit. The best nodes must come first."""
        change = self._change[self._first[step] : self._first[step + 1]]
        fields, parents = self.nodes.shape
        children = np.empty((fields, min(parents * len(change), 2 * int(most) + len(change))))
        count = _draw_children(self.nodes, change, most / len(change), np.empty(parents), children)
        self.nodes = np.ascontiguousarray(children[:, :count])

    def threshold(self, upper: Floats, least: float, width: float) -> float:
        """The least bound that survives: `least`, unless more than `width` nodes would."""
        if width == math.inf or self.weight.sum() <= width:
            return least
        order = np.argsort(-upper)
        last = self.weight[order].cumsum()[:-1].searchsorted(width)
        return max(least, float(upper[order[last]]))

    def keep(self, upper: Floats, threshold: float, width: float) -> None:
        """Keep the nodes that reach the threshold, the best first."""
        kept: Ints = np.argsort(-upper)[: np.count_nonzero(upper >= threshold)]
        self.nodes = self.nodes.take(kept, axis=1)
        self.size = float(self.weight.sum())
        if self.size > (most := min(width, _HUGE)):  # All nodes that tie at the threshold reach it.
            self.nodes[-1] *= most / self.size
            self.size = most


@kernel
def _draw_children(
    parents: Floats, change: Floats, wanted: float, chance: Floats, children: Floats
) -> int:
    """Draw each child with its parent's chance. The chances add up to about `wanted`."""
    weight, rank, total = parents[len(parents) - 1], 0.0, 0.0
    for parent in range(len(chance)):
        rank += weight[parent]
        chance[parent] = weight[parent] * rank**-_RANK_POWER if len(chance) > wanted else 1.0
        total += chance[parent]
    for _ in range(2):  # A chance cannot pass 1, so what the best nodes cannot use goes to others.
        factor, total = wanted / total, 0.0
        for parent in range(len(chance)):
            chance[parent] = min(chance[parent] * factor, 1.0)
            total += chance[parent]
    count, draw = 0, rank % 1.0
    for parent in range(len(chance)):
        for choice in range(len(change)):
            draw += _GOLDEN_RATIO
            draw -= draw >= 1.0
            if draw < chance[parent] and count < children.shape[1]:
                fits = True
                for field in range(change.shape[1]):
                    children[field, count] = parents[field, parent] + change[choice, field]
                    fits &= children[field, count] >= 0
                children[len(parents) - 1, count] = weight[parent] / chance[parent]
                count += fits
    return count
