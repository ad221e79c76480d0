"""Chooses the cuts of a search over several resources, by running it on a sample of its nodes.

The sample estimates each step's list size. Where the list will be long, the linear relaxations of a
few sampled nodes are solved, and the duals that prune many nodes are kept. The search itself then
bounds each node almost as well as its own relaxation would.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.general.cuts import plan_with_cuts
from knapcore.algorithms.general.parameters import SamplingParameters
from knapcore.algorithms.general.pool import CutPool
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.general.sample import Sample
from knapcore.algorithms.general.simplex import Simplex
from knapcore.algorithms.problem import Floats
from knapcore.interface.plan import Plan
from knapcore.search.run import Run


@dataclass(slots=True, frozen=True)
class Forecast:
    """The estimated node steps of a search, and its plan unless they are too many."""

    work: float
    plan: Plan | None


def sample_search(
    problem: Presolved,
    dual: Floats,
    cutoff: int,
    run: Run,
    *,
    width: float = math.inf,
    max_effort: float = math.inf,
    max_work: float = math.inf,
) -> Forecast:
    """Plan the search for solutions above `cutoff`, a step per group in the problem's order.

    Args:
        dual: The duals of the root.
        width: Only this many of each list's best nodes are of interest.
        max_effort: No more is spent on a step than pays on a list this long.
        max_work: Give up once the estimate passes this.
    """
    tuning = run.tuning[SamplingParameters]
    sample, pool = Sample(problem), CutPool(problem, dual, tuning)
    simplex = Simplex(problem, problem.profit.astype(np.float64), run)
    # A bound must reach the next integer. Floats may miss it narrowly.
    least = (cutoff + 1) * (1 - 1e-12)
    chosen, work, programs = [], 0.0, 0.0
    for step in range(problem.groups):
        run.check()
        pool.decide()
        if effort := min(sample.size, max_effort):
            most = tuning.size_factor * math.sqrt(effort)
            sample.branch(step, min(max(most, tuning.min_size), tuning.max_size))
            upper = np.full(len(sample.weight), math.inf)
            bounds = pool.bounds(sample.nodes, upper)
            if effort > tuning.short_list:
                programs += min(math.sqrt(effort / tuning.nodes_per_program), tuning.max_programs)
            if programs >= 1:
                alive = np.flatnonzero(upper >= sample.threshold(upper, least, width))
                stride = -(-len(alive) // int(programs)) or 1
                rooms = sample.nodes[:-2, alive[stride // 2 :: stride]].T
                duals = np.array([simplex.duals(room, step + 1) for room in rooms])
                added = pool.add(duals.reshape(rooms.shape))
                bounds = np.concatenate((bounds, pool.bounds(sample.nodes, upper, added)))
                programs %= 1
            threshold = sample.threshold(upper, least, width)
            if effort > tuning.short_list:
                pool.choose(bounds < threshold, sample.weight)
            sample.keep(upper, threshold, width)
            if (work := work + sample.size) > max_work:
                return Forecast(work, None)
        chosen.append(pool.in_use())
    return Forecast(work, plan_with_cuts(problem, np.concatenate(pool.duals), chosen))
