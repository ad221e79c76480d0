"""The search that decides heavy items first, under completion bounds that sharpen by rounds."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.binary.completion import (
    BACKWARD,
    FORWARD,
    CompletionBounds,
    Multiplier,
    PassSize,
)
from knapcore.algorithms.binary.core import Core, choose_core
from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.algorithms.binary.relaxation import Relaxation
from knapcore.interface.nodes import Ints
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.run import Run

#: The bytes of a stair, and those of a relaxed pass's buffers for each node of its widest list.
STAIR_BYTES, LIST_BYTES = 24, 160


@dataclass(frozen=True, slots=True)
class HeavyParameters:
    """Tuned on instances with weights in clusters, by the nodes that they take."""

    #: A gap between weights parts two clusters if it is this many times the median. Among evenly
    #: drawn weights that happens once in 4 billion.
    cluster_gap: int = 32
    #: The width of the first round: the least at which the passes outweigh Python's overhead.
    first_width: int = 300
    #: How much the width grows from round to round.
    growth: float = 2.5
    #: A relaxed list is merged once it is this many times the width, so some steps merge nothing.
    slack: float = 1.1
    #: A restricted pass has this share of the width, and this many nodes if that allows.
    beam_share: float = 0.125
    least_beam: int = 100
    #: Between two ceilings its list may grow to this many times that.
    leeway: int = 16
    #: A relaxed pass ends where the ceilings ahead are below this share of the longest.
    overlap: float = 0.25
    #: The most steps that get a ceiling. Neighbouring ones would prune much the same nodes.
    ceilings: int = 128
    #: With room for fewer ceilings than this, the width stops growing.
    fewest_ceilings: int = 4
    #: The share of the memory limit for one pass's ceilings. Two exist at a time, and the lists.
    memory_share: float = 0.3
    #: The plan is made anew once a better incumbent leaves at most this share of its items free.
    smaller_core: float = 0.7


def search_heavy_first(relaxation: Relaxation, run: Run) -> Generator[None]:
    """Work until the record is closed, and yield after each round so that another may have a turn.

    A round is a relaxed pass backwards, then under its ceilings a restricted pass and a relaxed
    one forwards. That prunes the next, wider round. The widest that memory allows is exact.
    """
    tuning, bounds = run.tuning[HeavyParameters], None
    width = tuning.first_width
    while not relaxation.record.closed:
        core = choose_core(relaxation)
        if not len(core.items):
            relaxation.record.close()
            return
        if bounds is None or len(core.items) <= tuning.smaller_core * bounds.plans[FORWARD].steps:
            bounds = _without_ceilings(core, run)
        _round(bounds, run, width)
        with run.reserving(bounds.nbytes):
            yield
        width = int(tuning.growth * width) + 1


def _without_ceilings(core: Core, run: Run) -> CompletionBounds:
    """Puts `core.items` in the order of the forward plan."""
    profit, weight, slack = core.relaxation.profit, core.relaxation.weight, core.relaxation.slack
    ratio, gap = profit.item(slack) / weight.item(slack), run.tuning[HeavyParameters].cluster_gap
    core.items = core.items[heavy_first(profit[core.items], weight[core.items], ratio, gap)]
    plan = plan_in_order(profit[core.items], weight[core.items], core.capacity)
    multiplier = Multiplier.near(profit.item(slack), weight.item(slack), plan)
    return CompletionBounds(plan, run, core.subrecord(), multiplier)


def _round(bounds: CompletionBounds, run: Run, width: int) -> None:
    tuning, record = run.tuning[HeavyParameters], bounds.record
    size = _affordable(width, bounds.plans[FORWARD].steps, run)
    bounds.relax(BACKWARD, size, tuning.overlap)
    with run.reserving(bounds.nbytes):
        beam = max(int(tuning.beam_share * size.width), min(tuning.least_beam, size.width))
        beam_search(bounds.plans[FORWARD], run, record, beam, tuning.leeway)
        if size.width < width:
            Search(bounds.plans[FORWARD], run, record).proceed()
    bounds.relax(FORWARD, size, tuning.overlap)


def heavy_first(profit: Ints, weight: Ints, ratio: float, cluster_gap: int) -> Ints:
    """Positions by bands of weight, heavy first, and within a band by falling |reduced cost|.

    Where a few heavy items fill the knapsack, the light ones multiply every partial solution
    without deciding anything. Last in the order, they meet a list that is already cut down.
    A band ends at each power of two, and at each wide gap: items of nearly one weight add few
    distinct sums when they come together, and multiply those of any others that they mix with.
    """
    falling = np.argsort(-weight, kind="stable")
    gaps = -np.diff(weight[falling])
    usual = max(float(np.median(gaps)), 1.0) if len(gaps) else 1.0
    ends = (gaps > cluster_gap * usual) | (np.diff(np.frexp(weight[falling])[1]) != 0)
    band = np.concatenate(([0], ends.cumsum()))
    order: Ints = falling[np.lexsort((-np.abs(profit - ratio * weight)[falling], band))]
    return order


def _affordable(width: int, steps: int, run: Run) -> PassSize:
    """Short of memory, it keeps fewer ceilings before it narrows them."""
    tuning = run.tuning[HeavyParameters]
    longest, ceilings = int(tuning.slack * width), min(tuning.ceilings, steps)
    wanted = int(max(ceilings * STAIR_BYTES, LIST_BYTES) * (longest + 1) / tuning.memory_share)
    budget = int(tuning.memory_share * (run.memory(wanted + run.reserved + 1) - run.reserved))
    most = max(budget // max(tuning.fewest_ceilings * STAIR_BYTES, LIST_BYTES), 1)
    if longest > most:
        width, longest = max(int(most / tuning.slack), 1), most
    return PassSize(width, longest, min(ceilings, max(budget, 0) // (STAIR_BYTES * (longest + 1))))
