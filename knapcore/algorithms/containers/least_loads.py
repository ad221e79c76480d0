"""Seeks contents that give every knapsack its least load, as in matching payments."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from knapcore.algorithms.containers.ordering import OUTSIDE
from knapcore.algorithms.containers.packer import Packer
from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout
from knapcore.search.run import Run

#: A knapsack is first filled to within this share of its window around the middle, so that the
#: errors do not add up in the last one.
_NARROW = 16
#: Knapsacks are refilled so often between two pauses.
_MOVES = 20


def fill_to_least(
    problem: Problem, least: Ints, run: Run, offer: Callable[[Layout], object], seed: int = 0
) -> Iterator[None]:
    """Offer, without end, layouts that fit a short problem and reach `least` in its first row.

    A move empties a knapsack that falls short and up to two others, and fills them anew.
    """
    owner = np.repeat(order := np.argsort(-problem.weight[0], kind="stable"), problem.copies[order])
    weight, random = problem.weight.take(owner, axis=1), np.random.default_rng(seed)
    packer = Packer(Problem(0 * owner, weight, problem.capacity, np.ones_like(owner)), run)
    place, short = np.full(len(owner), OUTSIDE), least > 0

    def fill(knapsack: int, hidden: float) -> bool:
        items = np.flatnonzero((place == OUTSIDE) & (random.random(len(place)) >= hidden))
        room, low = problem.capacity[:, knapsack].copy(), int(least[knapsack])
        for margin in ((int(room[0]) - low) * (_NARROW - 1) // (2 * _NARROW), 0):
            room[0] = problem.capacity[0, knapsack] - margin
            if (taken := packer.fill(items, room, low + margin)) is not None:
                place[taken] = knapsack
                return True
        return False

    while True:
        for _ in range(_MOVES):
            if not short.any():
                keys, counts = np.unique(
                    (place * problem.size + owner)[place >= 0], return_counts=True
                )
                offer(Layout(keys // problem.size, keys % problem.size, counts))
                place[:], short = OUTSIDE, least > 0
                break
            before, wanting = place.copy(), np.flatnonzero(short)
            first = (
                random.choice(wanting)
                if random.random() < 0.3
                else wanting[least[wanting].argmin()]
            )
            full = random.permutation(np.flatnonzero(~short & (least > 0)))[: random.integers(3)]
            place[np.isin(place, full)] = OUTSIDE
            turns, after = [first, *full], short.copy()
            for turn, knapsack in enumerate(turns):
                after[knapsack] = not fill(
                    knapsack, random.random() / 3 * (turn < max(len(full), 1) or len(wanting) > 1)
                )
            if after.sum() <= short.sum():
                short = after
            else:
                place[:] = before
        yield
