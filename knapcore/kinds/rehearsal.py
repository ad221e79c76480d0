"""Rehearses a search over several resources on a random sample of its nodes.

The rehearsal estimates each step's list size, as Knuth estimates a tree's. Where the list will be
long it solves the linear relaxations of a few sampled nodes, and keeps the prices that prune their
like. The search itself then bounds each node almost as well as its own relaxation would.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from knapcore.kinds.cuts import CutPool
from knapcore.kinds.linear import LinearProgram, with_program
from knapcore.kinds.reduction import Floats, Reduced
from knapcore.nodes import Ints
from knapcore.plan import Plan
from knapcore.search.run import Run

#: A list of n nodes is stood for by a sample of this many times sqrt(n), within these limits.
SAMPLE_FACTOR, MIN_SAMPLE, MAX_SAMPLE = 2, 256, 4096
#: A list of n nodes gets sqrt(n / this) relaxations, and no more than the most.
NODES_FOR_A_RELAXATION, MAX_RELAXATIONS = 2000, 128
#: A list this short gets none: its step costs less than one.
SHORT_LIST = 100
#: The sample keeps at least this many children for each parent.
SURVIVAL = 0.7


@dataclass(slots=True)
class Rehearsal:
    """A plan, and the node steps that its search is expected to take."""

    plan: Plan
    work: float


def rehearse(problem: Reduced, price: Floats, mark: int, width: float, run: Run) -> Rehearsal:
    """Plan the search for solutions above `mark`, with a step per group in the problem's order.

    No more effort is spent than pays on lists of `width` nodes.
    """
    task = partial(_rehearse, problem, CutPool(problem, price), mark, width)
    return with_program(problem, problem.profit.astype(np.float64), run, task)


def _rehearse(
    problem: Reduced, pool: CutPool, mark: int, width: float, program: LinearProgram
) -> Rehearsal:
    sample, first = _Sample(pool, problem), problem.first.tolist()
    cuts, work, credit = [], 0.0, 0.0
    for step in range(problem.groups):
        program.check()
        pool.decide()
        if sample.nodes.size:
            stake = min(sample.size, width)
            sample.branch(step, min(max(SAMPLE_FACTOR * stake**0.5, MIN_SAMPLE), MAX_SAMPLE))
            bounds = pool.bounds(sample.room, sample.profit)
            upper = bounds.min(axis=0)
            passing = sample.lenient(upper, mark)
            credit += math.sqrt(stake / NODES_FOR_A_RELAXATION) * (stake > SHORT_LIST)
            if credit >= 1 and step + 1 < problem.groups:
                chosen = np.flatnonzero(upper > passing)[: int(min(credit, MAX_RELAXATIONS))]
                pool.add(
                    program.prices(first[step + 1], sample.room[: problem.resources, chosen].T)
                )
                bounds = pool.bounds(sample.room, sample.profit)
                upper = bounds.min(axis=0)
                passing = sample.lenient(upper, mark)
                credit %= 1
            alive = pool.choose(bounds <= passing)
            work += sample.weight * np.count_nonzero(alive & (upper > mark))
            sample.nodes = sample.nodes.compress(alive, axis=1)
        cuts.append(pool.in_use())
    branching = int(np.diff(problem.first).max())
    plan = Plan(
        pool.capacity, pool.weight, problem.profit, problem.first, branching, False, cuts=cuts
    )
    return Rehearsal(plan, work)


class _Sample:
    """Random nodes of a list, in random order.

    Attributes:
        nodes: A column for each: its residual capacities, then its profit.
        weight: How many nodes of the list each one stands for.
    """

    def __init__(self, pool: CutPool, problem: Reduced) -> None:
        self.nodes = np.append(pool.capacity, 0)[:, np.newaxis]
        self.weight = 1.0
        self._parents = 1.0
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
        self._parents = len(drawn) / change.shape[1]
        parent, choice = np.divmod(drawn, change.shape[1])
        children = self.nodes.take(parent, axis=1) + change.take(choice, axis=1)
        self.nodes = children.compress(children.min(axis=0) >= 0, axis=1)

    def lenient(self, upper: Ints, mark: int) -> int:
        """The mark, or a lower one if too few nodes would pass it.

        A sample dies out long before its list does, which would leave the last steps without
        cuts. Nodes that only just fail are much like those that pass.
        """
        if self.weight == 1 or not len(upper):
            return mark
        rank = len(upper) - 1 - min(int(SURVIVAL * self._parents), len(upper) - 1)
        return min(mark, int(np.partition(upper, rank)[rank]) - 1)
