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
from knapcore.plan import Plan
from knapcore.search.run import Run

#: The most children in the sample.
SAMPLE = 1024
#: A list of n nodes gets sqrt(n / this) relaxations, and no more than the most.
NODES_FOR_A_RELAXATION, MAX_RELAXATIONS = 2000, 64


@dataclass(slots=True)
class Rehearsal:
    """A plan, and the node steps that its search is expected to take."""

    plan: Plan
    work: float


def rehearse(problem: Reduced, price: Floats, mark: int, width: float, run: Run) -> Rehearsal:
    """Plan the search for solutions above `mark`, with a step per group in the problem's order.

    No more effort is spent than pays on lists of `width` nodes.
    """
    pool, random = CutPool(problem, price), np.random.default_rng(0)
    first = problem.first.tolist()
    # A node is a column of its residual capacities and its profit. Choice 0 changes nothing.
    change = np.insert(np.vstack((-pool.weight, problem.profit)), problem.first[:-1], 0, axis=1)
    sample = np.append(pool.capacity, 0)[:, np.newaxis]
    cuts, share, work, credit = [], 1.0, 0.0, 0.0
    with LinearProgram(problem, problem.profit.astype(np.float64), run) as program:
        for step in range(problem.groups):
            run.check()
            pool.decide()
            if sample.size:
                work += sample.shape[1] / share
                choices = change[:, first[step] + step : first[step + 1] + step + 1]
                count = sample.shape[1] * choices.shape[1]
                picked = random.permutation(count)[:SAMPLE]
                share = max(share * len(picked) / count, 1e-100)
                parent, choice = np.divmod(picked, choices.shape[1])
                sample = sample.take(parent, axis=1) + choices.take(choice, axis=1)
                sample = sample.compress(sample.min(axis=0) >= 0, axis=1)

                bounds = pool.bounds(sample[:-1], sample[-1])
                alive = np.flatnonzero(bounds.min(axis=0) > mark)
                credit += math.sqrt(min(len(alive) / share, width) / NODES_FOR_A_RELAXATION) * (
                    len(alive) / share > 200
                )
                if credit >= 1 and len(alive) and step + 1 < problem.groups:
                    rooms = sample[: problem.resources, alive[: int(min(credit, MAX_RELAXATIONS))]]
                    pool.add(program.prices(first[step + 1], rooms.T))
                    bounds = pool.bounds(sample[:-1], sample[-1])
                    credit %= 1
                sample = sample.compress(pool.choose(bounds <= mark), axis=1)
            cuts.append(pool.in_use())
    branching = int(np.diff(problem.first).max())
    plan = Plan(
        pool.capacity, pool.weight, problem.profit, problem.first, branching, False, cuts=cuts
    )
    return Rehearsal(plan, work)
