"""Several resources, searched with a weight for each in every node and linear cuts as bounds.

Dominance is of little use here, so the size of the search hangs on the incumbent. Beams of rising
width improve it for as long as they cost little beside the search that they shorten.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from knapcore.algorithms.general.cuts import CutPool
from knapcore.algorithms.general.prices import TIE, Prices
from knapcore.algorithms.general.reduction import Reduced
from knapcore.algorithms.general.rehearsal import Rehearsal, Scope, rehearse
from knapcore.interface.nodes import Ints
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: The width of the first beam, the factor from one to the next, and the greatest.
FIRST_WIDTH, WIDENING, MAX_WIDTH = 256, 4, 1 << 18
#: A beam's cuts are chosen for a list this many times as long, which its nodes are the best of.
REHEARSED_WIDTHS = 8
#: A beam costs about this many node steps of a search for each unit of its width.
BEAM_COST = 300
#: Another beam runs before a proof that would cost this many beams, and one rehearsal's node steps.
PATIENCE, REHEARSAL_COST = 10, 2_000_000
#: On a cluster the proof is shared and the beams are not, so the proof starts sooner.
CLUSTER_PATIENCE = 60
#: The rehearsal that only estimates the proof takes no more pains than for a list this long.
MAX_SURVEY_STAKE = 1 << 14
#: The integers in the children of a slice: on a CPU few enough for its cache, on a device enough
#: to keep it busy.
HOST_SLICE_WORDS, DEVICE_SLICE_WORDS = 1 << 20, 1 << 26


def search_resources(
    prices: Prices, run: Run, record: Record[Ints], effort: int, *, prove: bool
) -> None:
    """Improve the record of a problem with one copy of each item, and close it if that is cheap.

    What counts as cheap rises with `effort`, and without limit if the caller wants to `prove`.
    """
    problem, order = _in_search_order(prices)

    steps = Subrecord(record, partial(_counts, problem, order), exact=True)

    def rehearsed(scope: Scope) -> Rehearsal:
        return rehearse(problem, prices.price, steps.value, scope, run)

    def beam(width: int) -> None:
        beam_search(rehearsed(Scope(width=REHEARSED_WIDTHS * width)).plan(), run, steps, width)

    width = min(FIRST_WIDTH * WIDENING**effort, WIDENING * MAX_WIDTH)
    if not prove:
        beam(min(width, MAX_WIDTH))
        return
    patience = PATIENCE if run.delegate is None else CLUSTER_PATIENCE
    budget = patience * BEAM_COST * width + REHEARSAL_COST
    limit = budget if width <= MAX_WIDTH else math.inf
    rehearsal = rehearsed(Scope(stake=min(2 * width, MAX_SURVEY_STAKE), work=limit))
    if rehearsal.work > limit:
        beam(width)
        return

    words = HOST_SLICE_WORDS
    if rehearsal.work > REHEARSAL_COST:
        rehearsal = rehearsed(Scope())
        words = words if run.policy.chosen is run.policy.host else DEVICE_SLICE_WORDS
    plan = rehearsal.plan()
    slice_nodes = max(8 * words // (plan.node_bytes * (plan.branching + 1)), 1)
    search = Search(plan, run, steps, slice_nodes=slice_nodes)
    # The estimate can be far too low. Then the beams go on, between stretches of the search,
    # but not on a cluster, which takes over only a search that does not pause.
    while run.delegate is None and width <= MAX_WIDTH and not search.proceed(work=2 * budget):
        beam(width)
        width, budget = WIDENING * width, WIDENING * budget
    search.proceed()


def search_without_prices(problem: Reduced, run: Run, record: Record[Ints]) -> None:
    """Close the record of a problem with one copy of each item, bounded only by the profit left.

    For a tiny problem that takes less time than a single linear program.
    """
    pool, cuts = CutPool(problem, np.zeros(problem.resources)), []
    for _ in range(problem.groups):
        pool.decide()
        cuts.append(pool.in_use())
    steps = Subrecord(record, partial(_counts, problem, np.arange(problem.size)), exact=True)
    Search(pool.plan(cuts), run, steps).proceed()


def _counts(problem: Reduced, order: Ints, choices: Ints) -> Ints:
    """The counts that a choice for each group stands for, with item i at position `order[i]`."""
    chosen = order[(problem.first[:-1] + choices - 1)[choices > 0]]
    return np.bincount(chosen, minlength=problem.size)


def _in_search_order(prices: Prices) -> tuple[Reduced, Ints]:
    """The problem with its surest groups first, and where each of its items came from.

    Few nodes survive a departure from a sure choice, so the list stays short for longest. Of
    equally doubtful groups the dearest come first, and leave the fine tuning to the cheap ones.
    """
    problem, loss = prices.problem, prices.group_departure
    cost = problem.group_max(prices.cost)
    ranked = np.lexsort((-cost, -np.where(loss > TIE * cost, loss, 0.0)))
    group = np.argsort(ranked)[problem.group]
    order = np.argsort(group, kind="stable")
    ordered = replace(
        problem,
        profit=problem.profit[order],
        weight=problem.weight.take(order, axis=1),
        first=np.append(0, np.diff(problem.first)[ranked].cumsum()),
        group=group[order],
    )
    return ordered, order
