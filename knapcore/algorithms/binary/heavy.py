"""The search that decides heavy items first, under completion bounds that sharpen round by round."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.binary.completion import (
    Multiplier,
    opposite_steps,
    relaxed_pass,
    reversed_plan,
)
from knapcore.algorithms.binary.core import Core, choose_core
from knapcore.algorithms.binary.plans import heavy_first, plan_in_order
from knapcore.algorithms.binary.relaxation import Relaxation
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Ceilings, Plan
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.record import Subrecord
from knapcore.search.run import Run

#: The bytes of a stair, and those of a relaxed pass's buffers for each node of its widest list.
STAIR_BYTES, LIST_BYTES = 24, 160


@dataclass(frozen=True, slots=True)
class HeavyParameters:
    """Tuned on instances with weights in clusters, by the nodes that they take."""

    #: The width of the first round: the least at which the passes outweigh Python's overhead.
    first_width: int = 200
    #: How much the width grows from round to round.
    growth: float = 2.0
    #: A relaxed list is merged once it is this many times the width, so most steps merge nothing.
    slack: float = 2.0
    #: A restricted pass has this share of the width.
    beam_share: float = 0.125
    #: Between two ceilings its list may grow to this many times that.
    leeway: int = 16
    step_up: float = 1.0
    #: The most steps that get a ceiling. Neighbouring ones would prune much the same nodes.
    ceilings: int = 128
    #: With room for fewer ceilings than this, the width stops growing.
    fewest_ceilings: int = 4
    #: The share of the memory limit for one pass's ceilings. Two exist at a time, and the lists.
    memory_share: float = 0.3
    #: Rounds up to this width come before any guessed cutoff. They settle most hard instances.
    opening_width: int = 400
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
    core.items = core.items[heavy_first(profit[core.items], weight[core.items])]
    plan = plan_in_order(profit[core.items], weight[core.items], core.capacity)
    backward, record = reversed_plan(plan), core.subrecord()
    multiplier = Multiplier.near(profit.item(relaxation.slack), weight.item(relaxation.slack), plan)

    def relax(plan: Plan, size: _Size, keep: Ints) -> Ceilings | None:
        return relaxed_pass(plan, run, record, multiplier, size.width, size.max_width, keep)

    while True:
        size = _affordable(width, plan.steps, run)
        keep = _evenly(size.ceilings, plan.steps)
        forward = replace(plan, ceilings=relax(backward, size, opposite_steps(keep, 0)))
        if forward.ceilings is None:
            return
        backward = replace(backward, ceilings=None)
        with run.reserving(forward.ceilings.nbytes):
            beam_search(
                forward, run, record, max(int(tuning.beam_share * size.width), 1), tuning.leeway
            )
            if size.width < width:
                Search(forward, run, record).proceed()
        if record.closed:
            return
        size = _affordable(int(width * tuning.step_up), plan.steps, run)
        backward, forward = replace(backward, ceilings=relax(forward, size, keep)), plan
        if backward.ceilings is None:
            return
        with run.reserving(backward.ceilings.nbytes):
            yield width
        width = int(tuning.growth * width) + 1


@dataclass(frozen=True, slots=True)
class _Size:
    """The widths of a relaxed pass, and how many of its lists are kept."""

    width: int
    max_width: int
    ceilings: int


def _affordable(width: int, steps: int, run: Run) -> _Size:
    """Short of memory, it keeps fewer ceilings before it narrows them."""
    tuning = run.tuning[HeavyParameters]
    longest, ceilings = int(tuning.slack * width), min(tuning.ceilings, steps)
    wanted = int(max(ceilings * STAIR_BYTES, LIST_BYTES) * (longest + 1) / tuning.memory_share)
    budget = int(tuning.memory_share * (run.memory(wanted + run.reserved + 1) - run.reserved))
    most = max(budget // max(tuning.fewest_ceilings * STAIR_BYTES, LIST_BYTES), 1)
    if longest > most:
        width, longest = max(int(most / tuning.slack), 1), most
    return _Size(width, longest, min(ceilings, max(budget, 0) // (STAIR_BYTES * (longest + 1))))


def _evenly(count: int, steps: int) -> Ints:
    """A 1 for `count` of the steps, if there are enough. The last has no completion to bound."""
    keep = np.zeros(steps, np.int64)
    keep[np.arange(1, count + 1) * (steps - 1) // (count + 1)] = 1
    keep[-1] = 0
    return keep
