"""The search that decides heavy items first, under completion bounds that sharpen by rounds."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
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
from knapcore.algorithms.binary.relaxation import Mask, Relaxation
from knapcore.interface.nodes import Ints
from knapcore.runtime.allocator import give_back_freed_memory
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.record import Subrecord
from knapcore.search.room import HALF
from knapcore.search.run import NODE_EFFORT, Run
from knapcore.search.turns import Method, take_turns

#: The bytes of a stair, and those of a relaxed pass's buffers for each node of its widest list.
STAIR_BYTES, LIST_BYTES = 24, 120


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
    #: A wide pass keeps only what fits these bytes, down to this many: fresh memory is slow.
    ceiling_bytes: int = 64 << 20
    wide_ceilings: int = 40
    #: With room for fewer ceilings than this, the width stops growing.
    fewest_ceilings: int = 20
    #: Rounds at that width still sharpen each other. After about this many, they are given up.
    widest_rounds: int = 3
    #: The share of the free memory for the lists and both directions' ceilings, at their longest.
    memory_share: float = 0.7
    #: Freed memory goes back to the system before a pass, unless one this much wider would fit.
    trim_margin: int = 16
    #: The plan is made anew once a better incumbent leaves at most this share of its items free.
    smaller_core: float = 0.7
    #: After this many node steps, guessed cutoffs get this much work for each unit of the rest.
    guess_after: int = 5_000_000
    guess_share: float = 8.0
    #: The first guess is this many times nearer to the bound than the incumbent is.
    first_guess: int = 64
    #: Each lies this many times further below that bound. The work rises steeply with that.
    guess_growth: float = 2.0
    #: So many times a guess that memory holds back gives way to one of half its depth.
    most_retreats: int = 6


def search_heavy_first(relaxation: Relaxation, run: Run) -> Generator[None]:
    """Work until the record is closed, and yield after each round so that another may have a turn.

    A search costs far less with a good incumbent. So a long one spends most of its work on
    guesses: it looks only above a cutoff near the bound, and finds the optimum or lowers the bound.
    """
    tuning = run.tuning[HeavyParameters]
    rounds = _rounds(relaxation, run, tuning.first_width)

    def guess() -> Iterator[None]:
        with closing(_guesses(relaxation, run)) as widths:
            for width in widths:
                if _is_short_of_memory(tuning.growth * width, run):
                    rounds.close()  # That frees their ceilings for the guesses.
                yield

    guesses = Method(guess(), tuning.guess_share, clock=NODE_EFFORT * tuning.guess_after)
    return take_turns([Method(rounds), guesses], run, relaxation.record)


def _guesses(relaxation: Relaxation, run: Run) -> Generator[int]:
    """Close the record by rounds under ever lower cutoffs, of which the last is the incumbent.

    A guess that memory holds back may lie far below the optimum, so a higher one is tried first.
    """
    record, tuning = relaxation.record, run.tuning[HeavyParameters]
    top, width, retreats = record.bound, tuning.first_width, 0
    depth = (top - record.value) // tuning.first_guess + 1
    while not record.closed:
        guess: Subrecord[Mask] = Subrecord(record, lambda taken: taken, exact=True)
        guess.value = max(record.bound - depth, record.value)
        # Start a round short of the width that settled the last guess.
        first = max(int(width / tuning.growth), tuning.first_width)
        patient = retreats >= tuning.most_retreats
        with closing(_rounds(replace(relaxation, record=guess), run, first, patient)) as rounds:
            for width in rounds:
                yield width
        if not guess.closed:
            depth, retreats = max((record.bound - guess.value) // 2, 1), retreats + 1
        elif not retreats:
            depth = int((tuning.guess_growth - 1) * (top - record.bound)) + 1


def _rounds(relaxation: Relaxation, run: Run, width: int, patient: bool = True) -> Generator[int]:
    """Close the record, and yield the width after each round.

    A round is a relaxed pass backwards, then under its ceilings a restricted pass and a relaxed
    one forwards. That prunes the next, wider round. Where memory ends that, an exact pass follows
    if it is `patient`, and otherwise it leaves the record open.
    """
    tuning, bounds = run.tuning[HeavyParameters], None
    while not relaxation.record.closed:
        core = choose_core(relaxation)
        if not len(core.items):
            relaxation.record.close()
            return
        if bounds is None or len(core.items) <= tuning.smaller_core * bounds.plans[FORWARD].steps:
            bounds = _without_ceilings(core, run)
        size = _affordable(width, bounds.plans[FORWARD].steps, run)
        stuck = size.width * tuning.growth**tuning.widest_rounds < width
        if stuck and not patient:
            return
        _round(bounds, run, size, exact=stuck)
        with run.reserving(bounds.nbytes):
            yield size.width
        relaxation.record.refresh()
        width = int(tuning.growth * width) + 1


def _without_ceilings(core: Core, run: Run) -> CompletionBounds:
    """Puts `core.items` in the order of the forward plan."""
    profit, weight, slack = core.relaxation.profit, core.relaxation.weight, core.relaxation.slack
    ratio, gap = profit.item(slack) / weight.item(slack), run.tuning[HeavyParameters].cluster_gap
    core.items = core.items[heavy_first(profit[core.items], weight[core.items], ratio, gap)]
    plan = plan_in_order(profit[core.items], weight[core.items], core.capacity)
    multiplier = Multiplier.near(profit.item(slack), weight.item(slack), plan)
    return CompletionBounds(plan, run, core.subrecord(), multiplier)


def _round(bounds: CompletionBounds, run: Run, size: PassSize, *, exact: bool) -> None:
    tuning, record = run.tuning[HeavyParameters], bounds.record
    _relax(bounds, BACKWARD, run, size)
    # The backend keeps the buffers that the relaxed pass has grown.
    with run.reserving(bounds.nbytes + LIST_BYTES * size.max_width):
        beam = _beam_width(size.width, bounds.plans[FORWARD].steps, run)
        beam_search(bounds.plans[FORWARD], run, record, beam, tuning.leeway)
    if exact:
        with run.reserving(bounds.nbytes):
            Search(bounds.plans[FORWARD], run, record).proceed()
    _relax(bounds, FORWARD, run, size)


def _relax(bounds: CompletionBounds, direction: int, run: Run, size: PassSize) -> None:
    tuning = run.tuning[HeavyParameters]
    if _is_short_of_memory(tuning.trim_margin * size.width, run):
        give_back_freed_memory()
    bounds.relax(direction, size, tuning.overlap)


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


def _is_short_of_memory(width: float, run: Run) -> bool:
    """Whether a round of this width would lack room for its usual number of ceilings."""
    wanted = int(width) * (LIST_BYTES + 2 * STAIR_BYTES * run.tuning[HeavyParameters].wide_ceilings)
    return wanted > run.memory(wanted + run.reserved) - run.reserved


def _beam_width(width: int, steps: int, run: Run) -> int:
    """A restricted pass must fit whole: in slices it would keep that many nodes of each."""
    tuning = run.tuning[HeavyParameters]
    beam = max(int(tuning.beam_share * width), min(tuning.least_beam, width))
    # A node's buffers, and a trail of 8 bytes for each 32 steps or more, in half of the memory.
    each = int(tuning.leeway * (LIST_BYTES + steps // 4) / HALF)
    free = run.memory(beam * each + run.reserved) - run.reserved
    return max(min(beam, free // each), 1)


def _affordable(width: int, steps: int, run: Run) -> PassSize:
    """Short of memory, it keeps fewer ceilings before it narrows them."""
    tuning = run.tuning[HeavyParameters]
    longest = int(tuning.slack * width)
    cheap = max(tuning.ceiling_bytes // (STAIR_BYTES * longest), tuning.wide_ceilings)
    ceilings = min(tuning.ceilings, cheap, steps)
    each = LIST_BYTES + 2 * STAIR_BYTES * ceilings
    free = run.memory(int(each * (longest + 1) / tuning.memory_share) + run.reserved + 1)
    budget = max(int(tuning.memory_share * (free - run.reserved)), 0)
    most = max(budget // (LIST_BYTES + 2 * STAIR_BYTES * tuning.fewest_ceilings), 1)
    if longest > most:
        width, longest = max(int(most / tuning.slack), 1), most
    room = max(budget - LIST_BYTES * longest, 0) // (2 * STAIR_BYTES * longest)
    return PassSize(width, longest, min(ceilings, room))
