"""Rehearses a search over several resources on a random sample of its nodes.

The rehearsal estimates each step's list size, as Knuth estimates a tree's. Where the list will be
long it solves the linear relaxations of a few sampled nodes, and keeps the prices that prune their
like. The search itself then bounds each node almost as well as its own relaxation would.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from knapcore.kinds.cuts import CutPool
from knapcore.kinds.linear import LinearProgram
from knapcore.kinds.reduction import Floats, Reduced
from knapcore.nodes import Ints
from knapcore.plan import Plan
from knapcore.search.run import Run

#: A list of n nodes is stood for by a sample of this many times sqrt(n), within these limits.
SAMPLE_FACTOR, MIN_SAMPLE, MAX_SAMPLE = 2, 256, 4096
#: A list of n nodes gets sqrt(n / this) - 1 relaxations, and no more than the most.
NODES_FOR_A_RELAXATION, MAX_RELAXATIONS = 2000, 128


@dataclass(slots=True)
class Rehearsal:
    """A plan, and the node steps that its search is expected to take."""

    plan: Plan
    work: float


def rehearse(problem: Reduced, price: Floats, mark: int, width: float, run: Run) -> Rehearsal:
    """Plan the search for solutions above `mark`, with a step per group in the problem's order.

    No more effort is spent than pays on lists of `width` nodes.
    """
    pool = CutPool(problem, price)
    sample, first = _Sample(pool, problem), problem.first.tolist()
    cuts, work, credit = [], 0.0, 0.0
    with LinearProgram(problem, problem.profit.astype(np.float64), run) as program:
        for step in range(problem.groups):
            run.check()
            pool.decide()
            if sample.nodes.size:
                stake = min(sample.size, width)
                sample.branch(step, min(max(SAMPLE_FACTOR * stake**0.5, MIN_SAMPLE), MAX_SAMPLE))
                bounds = pool.bounds(sample.room, sample.profit)
                credit += max(math.sqrt(stake / NODES_FOR_A_RELAXATION) - 0.3, 0.0)
                if credit >= 1 and step + 1 < problem.groups:
                    alive = np.flatnonzero(bounds.min(axis=0) > sample.lenient(bounds, mark))
                    rooms = sample.room[: problem.resources, alive[: int(min(credit, MAX_RELAXATIONS))]]
                    pool.add(program.prices(first[step + 1], rooms.T))
                    bounds = pool.bounds(sample.room, sample.profit)
                    credit %= 1
                alive = pool.choose(bounds <= sample.lenient(bounds, mark))
                work += sample.weight * np.count_nonzero(alive & (bounds.min(axis=0) > mark))
                sample.nodes = sample.nodes.compress(alive, axis=1)
            cuts.append(pool.in_use())
    branching = int(np.diff(problem.first).max())
    plan = Plan(
        pool.capacity, pool.weight, problem.profit, problem.first, branching, False, cuts=cuts
    )
    return Rehearsal(plan, work)

LEN=3
class _Sample:
    """Random nodes of a list, in random order.

    Attributes:
        nodes: A column for each: its residual capacities, then its profit.
        weight: How many nodes of the list each one stands for.
    """

    def __init__(self, pool: CutPool, problem: Reduced) -> None:
        self.nodes = np.append(pool.capacity, 0)[:, np.newaxis]
        self.weight = 1.0
        self._random = np.random.default_rng(0)
        # What each choice of each step adds to a column. Choice 0 adds nothing.
        starts = problem.first[:-1]
        self._change = np.insert(np.vstack((-pool.weight, problem.profit)), starts, 0, axis=1)
        self._first = (problem.first + np.arange(len(problem.first))).tolist()

    @property
    def room(self) -> Ints:
        return self.nodes[:-1]

    @property
    def profit(self) -> Ints:
        return self.nodes[-1]

    @property
    def size(self) -> float:
        """The size of the list."""
        return self.weight * len(self.profit)

    def branch(self, step: int, most: float) -> None:
        """Draw up to `most` children, and keep those that fit."""
        change = self._change[:, self._first[step] : self._first[step + 1]]
        count = len(self.profit) * change.shape[1]
        drawn = self._random.permutation(count)[: int(most)]
        self.weight = min(self.weight * count / len(drawn), 1e100)
        parent, choice = np.divmod(drawn, change.shape[1])
        children = self.nodes.take(parent, axis=1) + change.take(choice, axis=1)
        self.nodes = children.compress(children.min(axis=0) >= 0, axis=1)

    def lenient(self, bounds: Ints, mark: int) -> int:
        """The mark, or a lower one if too few nodes would pass it.

        A sample dies out long before its list does, which would leave the last steps without
        cuts. Nodes that only just fail are much like those that pass.
        """
        if self.weight == 1 or not bounds.size:
            return mark
        upper = bounds.min(axis=0)
        rank = len(upper) - 1 - len(upper) // LEN
        return min(mark, int(np.partition(upper, rank)[rank]) - 1)
