"""Gives the expanding core and the heavy-first search turns, since neither is always the better."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

from knapcore.algorithms.binary.expanding_core import ExpandingCore
from knapcore.algorithms.binary.heavy import search_heavy_first
from knapcore.algorithms.binary.relaxation import Relaxation
from knapcore.search.run import Run


@dataclass(frozen=True, slots=True)
class RaceParameters:
    """Work is counted in node steps. The figures come from timing the classic and hard families."""

    #: The expanding core's least first turn, and the work of a first heavy-first round per item.
    first_turn: int = 250_000
    round_per_item: int = 3000
    #: A knapsack is lumpy if fewer than this many of its heaviest item fill it.
    lumpy: int = 8
    #: The expanding core's work for each unit of the other's, whose nodes take thrice as long.
    share: float = 3.0
    #: The same in a lumpy knapsack, where the expanding core seldom wins.
    lumpy_share: float = 0.03


def race(expanding: ExpandingCore, relaxation: Relaxation, run: Run) -> None:
    """Close the relaxation's record, in turns of rising length."""
    record, count, tuning = relaxation.record, len(relaxation.profit), run.tuning[RaceParameters]
    lumpy = tuning.lumpy * int(relaxation.weight.max()) > relaxation.capacity
    share = tuning.lumpy_share if lumpy else tuning.share
    work = max(tuning.first_turn, int(share * count * (tuning.round_per_item + count // 3)))
    with closing(search_heavy_first(relaxation, run)) as heavy:
        while True:
            # Fresh memory costs as much as several steps, so a turn also limits the list.
            expanding.proceed(work, work // 4)
            record.refresh()
            if record.closed:
                return
            started = run.work
            with run.reserving(expanding.held_bytes()):
                next(heavy, None)
            if record.closed:
                return
            work = int(share * (run.work - started)) + 1
