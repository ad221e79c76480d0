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

from knapcore.algorithms.general.cuts import CutPool
from knapcore.algorithms.general.linear import LinearProgram, with_program
from knapcore.algorithms.general.reduction import Floats, Reduced
from knapcore.algorithms.general.sample import Sample
from knapcore.interface.plan import Plan
from knapcore.interface.step import CutBound
from knapcore.search.run import Run

#: A list of n nodes is stood for by a sample of this many times sqrt(n), within these limits.
SAMPLE_FACTOR, MIN_SAMPLE, MAX_SAMPLE = 2, 256, 4096
#: A list of n nodes gets sqrt(n / this) relaxations, and no more than the most.
NODES_FOR_A_RELAXATION, MAX_RELAXATIONS = 2000, 128
#: A list this short gets none: its step costs less than one.
SHORT_LIST = 100


@dataclass(slots=True, frozen=True)
class Scope:
    """The limits of a rehearsal.

    Attributes:
        width: Only this many of each list's best nodes are of interest.
        stake: No more effort is spent on a step than pays on a list this long.
        work: The rehearsal ends early, with no plan, once its estimate passes this.
    """

    width: float = math.inf
    stake: float = math.inf
    work: float = math.inf


@dataclass(slots=True)
class Rehearsal:
    """The cuts of each step that was rehearsed, and the node steps that they should take."""

    problem: Reduced
    pool: CutPool
    cuts: list[CutBound]
    work: float = 0.0

    def plan(self) -> Plan:
        assert len(self.cuts) == self.problem.groups
        return self.pool.plan(self.cuts)


def rehearse(problem: Reduced, price: Floats, mark: int, scope: Scope, run: Run) -> Rehearsal:
    """Rehearse the search for solutions above `mark`, a step per group in the problem's order."""
    rehearsal = Rehearsal(problem, CutPool(problem, price), [])
    task = partial(_run_steps, rehearsal, mark, scope)
    with_program(problem, problem.profit.astype(np.float64), run, task)
    return rehearsal


def _run_steps(rehearsal: Rehearsal, mark: int, scope: Scope, program: LinearProgram) -> None:
    problem, pool = rehearsal.problem, rehearsal.pool
    sample, credit = Sample(problem, pool.weight, pool.capacity), 0.0
    for step in range(problem.groups):
        program.check()
        pool.decide()
        if stake := min(sample.size, scope.stake):
            sample.branch(step, min(max(SAMPLE_FACTOR * math.sqrt(stake), MIN_SAMPLE), MAX_SAMPLE))
            bounds = pool.bounds(sample.room, sample.profit)
            credit += math.sqrt(stake / NODES_FOR_A_RELAXATION) if stake > SHORT_LIST else 0.0
            if credit >= 1 and step + 1 < problem.groups:
                upper = bounds.min(axis=0)
                passing = upper > sample.bar(upper, mark, scope.width)
                drawn = sample.draw(passing, int(min(credit, MAX_RELAXATIONS)))
                rooms = sample.room[: problem.resources, drawn]
                pool.add(program.prices(int(problem.first[step + 1]), rooms.T))
                bounds, credit = pool.bounds(sample.room, sample.profit), credit % 1
            upper = bounds.min(axis=0)
            pruned = bounds <= sample.bar(upper, mark, scope.width)
            sample.keep(pool.choose(pruned, sample.weight), upper, scope.width)
            rehearsal.work += sample.size
            if rehearsal.work > scope.work:
                return
        rehearsal.cuts.append(pool.in_use())
