"""The search that decides heavy items first, under completion bounds that sharpen round by round."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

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
from knapcore.search.record import Subrecord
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
    #: A restricted pass has this share of the width.
    beam_share: float = 0.125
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
    #: Rounds up to this width come before any guessed cutoff. They settle most hard instances.
    opening_width: int = 700
    #: The first guess is this many times nearer to the bound than the incumbent is.
    first_guess: int = 32
    #: Each guess lies this many times further below the first bound than the last.
    guess_growth: float = 2.0
    #: The rounds for a new guess start at this share of the width that settled the last.
    guess_width: float = 0.25
    #: A guess pays only if it fixes items: its core is at most this share of the incumbent's.
    guessed_core: float = 0.98


def search_heavy_first(relaxation: Relaxation, run: Run) -> Generator[None]:
    """Work until the record is closed, and yield now and then so that another search has a turn.

    A search costs far less with a good incumbent. So after the opening it guesses a cutoff just
    below the bound, and looks only above that. This finds the optimum or lowers the bound.
    """
    record, tuning = relaxation.record, run.tuning[HeavyParameters]
    width = tuning.first_width
    for width in _rounds(choose_core(relaxation), run, width):
        yield
        if width >= tuning.opening_width:
            break
    opened, top = width, record.bound
    depth = max((top - record.value) // tuning.first_guess, 1)
    while not record.closed and top - depth > record.value:
        guess = Subrecord(record, lambda taken: taken, exact=True)
        guess.value = min(top - depth, record.bound - 1)
        core = choose_core(replace(relaxation, record=guess))
        if len(core.items) > tuning.guessed_core * len(choose_core(relaxation).items):
            break
        width = max(int(tuning.guess_width * width), tuning.first_width)
        for failed in _rounds(core, run, width):
            width = int(tuning.growth * failed)
            yield
        depth = int(tuning.guess_growth * depth) + 1
        yield
    if not record.closed:
        width = max(int(tuning.guess_width * width), int(tuning.growth * opened))
        for _ in _rounds(choose_core(relaxation), run, width):
            yield


def _rounds(core: Core, run: Run, width: int) -> Iterator[int]:
    """Close the core's record, and yield the width of each round that fails to.

    A round is a relaxed pass backwards, then under its ceilings a restricted pass and a relaxed
    one forwards. That prunes the next, wider round. The widest that memory allows is exact.
    """
    relaxation, tuning = core.relaxation, run.tuning[HeavyParameters]
    if not len(core.items):
        relaxation.record.close()
        return
    profit, weight = relaxation.profit, relaxation.weight
    ratio = profit.item(relaxation.slack) / weight.item(relaxation.slack)
    order = heavy_first(profit[core.items], weight[core.items], ratio, tuning.cluster_gap)
    core.items = core.items[order]
    plan = plan_in_order(profit[core.items], weight[core.items], core.capacity)
    record = core.subrecord()
    multiplier = Multiplier.near(profit.item(relaxation.slack), weight.item(relaxation.slack), plan)
    bounds = CompletionBounds(plan, run, record, multiplier)
    while True:
        size = _affordable(width, plan.steps, run)
        bounds.relax(BACKWARD, size, tuning.overlap)
        with run.reserving(bounds.nbytes):
            beam = max(int(tuning.beam_share * size.width), 1)
            beam_search(bounds.plans[FORWARD], run, record, beam, tuning.leeway)
            if size.width < width:
                Search(bounds.plans[FORWARD], run, record).proceed()
        if record.closed:
            return
        bounds.relax(FORWARD, size, tuning.overlap)
        if record.closed:
            return
        with run.reserving(bounds.nbytes):
            yield width
        width = int(tuning.growth * width) + 1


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
