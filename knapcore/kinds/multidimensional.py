"""Several resources, searched with a weight for each in every node and linear cuts as bounds."""

from __future__ import annotations

import numpy as np

from knapcore.kinds.prices import Prices
from knapcore.kinds.reduction import Reduced
from knapcore.kinds.rehearsal import rehearse
from knapcore.nodes import Ints
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

FIRST_WIDTH, WIDENING, MAX_WIDTH = 256, 4, 1 << 18
PATIENCE = 1000
SLICE_NODES = 1 << 16


def search_resources(
    prices: Prices, run: Run, record: Record[Ints], effort: int, *, last: bool
) -> None:
    problem, order = _in_search_order(prices)
    width = FIRST_WIDTH * WIDENING**effort
    rehearsal = rehearse(problem, prices.price, record.value, width * 16, run)

    def lift(choices: Ints) -> Ints:
        return np.bincount(
            order[(problem.first[:-1] + choices - 1)[choices > 0]], minlength=problem.size
        )

    steps = Subrecord(record, lift, exact=True)
    if rehearsal.work <= PATIENCE * width or (last and width > MAX_WIDTH):
        Search(rehearsal.plan, run, steps, slice_nodes=SLICE_NODES).proceed()
    else:
        beam_search(rehearsal.plan, run, steps, min(width, MAX_WIDTH))


def _in_search_order(prices: Prices) -> tuple[Reduced, Ints]:
    """The problem with its surest groups first, and where each of its items came from.

    Few nodes survive a departure from a sure choice, so the list stays short for longest. Of
    equally doubtful groups the dearest come first, and leave the fine tuning to the cheap ones.
    """
    problem = prices.problem
    loss = prices.group_departure
    cost = problem.group_max(prices.cost)
    ranked = np.lexsort((-cost, -np.where(loss > 1e-9 * cost, loss, 0.0)))
    group = np.argsort(ranked)[problem.group]
    order = np.argsort(group, kind="stable")
    first = np.append(0, np.diff(problem.first)[ranked].cumsum())
    profit, weight = problem.profit[order], problem.weight.take(order, axis=1)
    return Reduced(
        profit, weight, problem.capacity, problem.copies, first, group[order], problem.counted
    ), order
