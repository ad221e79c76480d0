"""Gives the expanding core and the heavy-first search turns, since neither is always the better."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from knapcore.algorithms.binary.expanding_core import ExpandingCore
from knapcore.algorithms.binary.heavy import search_heavy_first
from knapcore.algorithms.binary.relaxation import Relaxation
from knapcore.search.run import NODE_EFFORT, Run
from knapcore.search.turns import Method, finish, take_turns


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

    def expand() -> Iterator[None]:
        while True:
            turn, before = int(min(first.allowance / NODE_EFFORT, 1e15)) + 1, run.effort
            # Fresh memory costs as much as several steps, so a turn also limits the list.
            expanding.proceed(turn, turn // 4)
            run.effort = max(run.effort, before + NODE_EFFORT * turn)
            with run.reserving(expanding.held_bytes()):
                yield

    first = Method(expand(), share)
    second = Method(search_heavy_first(relaxation, run), clock=NODE_EFFORT * work / share)
    finish(take_turns([first, second], run, record))
