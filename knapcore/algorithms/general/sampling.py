"""Chooses the cuts of a search over several resources, by running it on a sample of its nodes.

The sample estimates each step's list size. Where the list will be long, the linear relaxations of a
few sampled nodes are solved, and the duals that prune many nodes are kept. The search itself then
bounds each node almost as well as its own relaxation would.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.general.cuts import plan_with_cuts
from knapcore.algorithms.general.parameters import SamplingParameters
from knapcore.algorithms.general.pool import (
    Pool,
    bound_children,
    choose_cuts,
    empty_pool,
    reduced_profits,
)
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.general.sample import (
    Sample,
    draw_children,
    keep_children,
    root_sample,
)
from knapcore.algorithms.general.simplex import Simplex, Tableau, solve_programs
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import helper, kernel
from knapcore.search.run import Run

#: Cuts with this many terms in all add little to the cost of a node, so the latest are always used.
_CHEAP_TERMS = 96
#: Large groups enlarge the sample by at most this factor.
_MAX_ENLARGEMENT = 8.0
#: The number of linear programs is tuned for up to this many resources.
_FEW_RESOURCES = 32
#: The most steps and about the most multiplications between two looks at the limits.
_STEPS_PER_CHECK, _WORK_PER_CHECK = 256, 20_000_000

# The slots of the kernel's counts: the step in hand; the sample's parents and children; the cuts in
# the pool, in use and ever made; the programs that wait, then the simplex method's progress in
# them; the new cuts and the uses of cuts that this call has written.
_STEP, _PARENTS, _CHILDREN, _CUTS, _USED, _MADE, _PROGRAMS, _SOLVED, _PIVOTS, _NEW, _USES = range(
    11
)
# The slots of its estimates: the list's size, the node steps so far, the programs that are due.
_SIZE, _WORK, _DUE = range(3)


@dataclass(slots=True, frozen=True)
class Forecast:
    """The estimated node steps of a search, and its plan unless they are too many."""

    work: float
    plan: Plan | None


class _Settings(NamedTuple):
    """The arguments of `sample_search` and its `SamplingParameters`, for the kernel."""

    least: float
    max_effort: float
    max_work: float
    size_factor: float
    min_size: int
    max_size: int
    nodes_per_program: int
    short_list: int
    payback: int
    min_cuts: int
    max_cuts: int
    idle_cuts: int
    pivots: int


class _Job(NamedTuple):
    """The problem, the progress, and what one call of the kernel has made."""

    items: FloatMatrix  # A row for each resource, then the profits.
    first: Ints
    counts: Ints
    estimates: Floats
    rooms: FloatMatrix  # Of the programs that wait.
    duals: FloatMatrix  # Of the new cuts.
    uses: Ints  # The numbers of the cuts that each step uses, one step after another.
    used: Ints  # How many each step has.


def sample_search(
    problem: Presolved,
    dual: Floats,
    cutoff: int,
    run: Run,
    *,
    max_effort: float = math.inf,
    max_work: float = math.inf,
) -> Forecast:
    """Plan the search for solutions above `cutoff`, a step per group in the problem's order.

    Args:
        dual: The duals of the root.
        max_effort: No more is spent on a step than pays on a list this long.
        max_work: Give up once the estimate passes this.
    """
    tuning, resources = run.tuning[SamplingParameters], problem.resources
    simplex = Simplex(problem, problem.profit.astype(np.float64), run)
    # The tuning is for two children to a node. With more, a smaller share of them survives.
    more = min((problem.size / problem.groups + 1) / 2, _MAX_ENLARGEMENT)
    # A pivot's cost grows with the square of the resources, and a node's only with their number.
    per_program = tuning.nodes_per_program * max(resources / _FEW_RESOURCES, 1.0) ** 3 / more
    settings = _Settings(
        (cutoff + 1) * (1 - 1e-12),  # A bound must reach the next integer, but for rounding.
        float(max_effort), float(max_work), tuning.size_factor * more,
        int(tuning.min_size * more), tuning.max_size, math.ceil(per_program),
        tuning.short_list, int(tuning.payback * more),
        min(_CHEAP_TERMS // (resources + 2), tuning.max_cuts), tuning.max_cuts, tuning.idle_cuts,
        simplex.pivots_per_check,
    )  # fmt: skip
    longest = min(max_effort, 2.0 ** min(problem.size, 99))
    columns = 8 + 5 * int(_sample_size(settings, longest)) // 4
    sample = root_sample(problem, columns)
    pool = empty_pool(tuning.max_cuts + tuning.idle_cuts + tuning.max_programs, resources, columns)
    job = _Job(
        np.vstack((problem.weight, problem.profit)).astype(np.float64), problem.first,
        np.zeros(_USES + 1, np.int64), np.array([1.0, 0.0, 0.0]),
        np.empty((tuning.max_programs, resources)), np.empty((4 * tuning.max_programs, resources)),
        np.empty(_STEPS_PER_CHECK * tuning.max_cuts, np.int64), np.empty(problem.groups, np.int64),
    )  # fmt: skip
    counts, duals, uses = job.counts, [dual[np.newaxis]], []
    pool.dual[0], counts[[_PARENTS, _CUTS, _USED, _MADE]] = dual, 1
    while counts[_STEP] < problem.groups:
        run.check()
        _run_steps(job, settings, sample, pool, simplex.tableau)
        if job.estimates[_WORK] > max_work:
            return Forecast(job.estimates.item(_WORK), None)
        duals.append(job.duals[: counts[_NEW]].copy())
        uses.append(job.uses[: counts[_USES]].copy())
        job.duals[: counts[_SOLVED]] = job.duals[counts[_NEW] : counts[_NEW] + counts[_SOLVED]]
        counts[_NEW] = counts[_USES] = 0
    plan = plan_with_cuts(problem, np.concatenate(duals), np.concatenate(uses), job.used)
    return Forecast(job.estimates.item(_WORK), plan)


@kernel
def _run_steps(job: _Job, settings: _Settings, sample: Sample, pool: Pool, lp: Tableau) -> None:
    """Go on until the limits are due, or the output may overflow. That may be in mid-step."""
    counts, groups, work = job.counts, len(job.used), 0
    if counts[_STEP] == counts[_PROGRAMS] == 0:
        pool.constant[0] = reduced_profits(pool.dual[0], job.items, job.first, 0, groups)
    for _ in range(_STEPS_PER_CHECK):
        if counts[_PROGRAMS] == 0:
            _begin_step(job, settings, sample, pool)
        step, programs, new = counts[_STEP], counts[_PROGRAMS], counts[_NEW]
        rooms, duals, progress = job.rooms[:programs], job.duals[new:], counts[_SOLVED:]
        if not solve_programs(lp, step + 1, rooms, settings.pivots, progress, duals):
            return
        work += counts[_CUTS] * counts[_CHILDREN] * len(job.items)
        work += programs * (groups - step) * len(job.items) ** 2
        _end_step(job, settings, sample, pool)
        full = counts[_NEW] + len(job.rooms) > len(job.duals) or work > _WORK_PER_CHECK
        if full or step + 1 == groups or job.estimates[_WORK] > settings.max_work:
            return


@helper
def _sample_size(settings: _Settings, listed: float) -> float:
    return min(max(settings.size_factor * math.sqrt(listed), settings.min_size), settings.max_size)


@helper
def _begin_step(job: _Job, settings: _Settings, sample: Sample, pool: Pool) -> None:
    """Draw and bound the children, and list the programs that are due, of evenly spaced ones."""
    counts, estimates, step = job.counts, job.estimates, job.counts[_STEP]
    effort = min(estimates[_SIZE], settings.max_effort)
    start, end, most = job.first[step], job.first[step + 1], _sample_size(settings, effort)
    count = counts[_CHILDREN] = draw_children(sample, counts[_PARENTS], job.items, start, end, most)
    for slot in pool.slots[: counts[_CUTS]]:
        pool.constant[slot] -= reduced_profits(
            pool.dual[slot], job.items, job.first, step, step + 1
        )
        bound_children(pool, slot, sample, count)
    if effort > settings.short_list:
        estimates[_DUE] += min(math.sqrt(effort / settings.nodes_per_program), len(job.rooms))
    due, estimates[_DUE] = int(estimates[_DUE]), estimates[_DUE] % 1.0
    if due == 0:
        return
    least, alive, seen = settings.least, 0, 0
    for child in range(count):
        alive += sample.upper[child] >= least
    for child in range(count):
        seen += sample.upper[child] >= least
        program = counts[_PROGRAMS]
        if sample.upper[child] >= least and 2 * seen * due > (2 * program + 1) * alive:
            for row in range(job.rooms.shape[1]):
                job.rooms[program, row] = sample.children[row, child]
            counts[_PROGRAMS] += 1


@helper
def _end_step(job: _Job, settings: _Settings, sample: Sample, pool: Pool) -> None:
    """Add the programs' duals to the pool, choose the step's cuts, and prune the sample."""
    counts, estimates = job.counts, job.estimates
    step, count = counts[_STEP], counts[_CHILDREN]
    for _ in range(counts[_PROGRAMS]):
        slot = pool.slots[counts[_CUTS]]
        for place in range(counts[_CUTS], counts[_USED], -1):
            pool.slots[place] = pool.slots[place - 1]
        pool.slots[counts[_USED]], pool.number[slot], dual = slot, counts[_MADE], pool.dual[slot]
        for row in range(len(dual)):
            dual[row] = job.duals[counts[_NEW], row]
        pool.constant[slot] = reduced_profits(dual, job.items, job.first, step + 1, len(job.used))
        bound_children(pool, slot, sample, count)
        for counter in (_CUTS, _MADE, _NEW):
            counts[counter] += 1
    if counts[_CUTS] > 1 and count:
        weight = sample.children[len(job.items), :count]
        limits = settings.payback, settings.max_cuts
        counts[_USED] = choose_cuts(pool, counts[_CUTS], weight, settings.least, *limits)
        counts[_CUTS] = min(counts[_CUTS], counts[_USED] + settings.idle_cuts)
    counts[_PARENTS], estimates[_SIZE] = keep_children(sample, count, settings.least)
    estimates[_WORK] += estimates[_SIZE]
    job.used[step] = min(max(counts[_USED], settings.min_cuts), counts[_CUTS])
    for slot in pool.slots[: job.used[step]]:
        job.uses[counts[_USES]] = pool.number[slot]
        counts[_USES] += 1
    counts[_STEP], counts[_PROGRAMS], counts[_SOLVED] = step + 1, 0, 0
