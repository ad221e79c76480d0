"""Seeks solutions in cores: the most doubtful items are free, and all others are fixed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from knapcore.algorithms.problem import Floats, Problem
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import base_of, rows_of
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: Searches a narrowed problem, given the base of its record's values and whether it is exact.
SearchWithin = Callable[[Problem, int, Run, Record[Ints], bool], Iterator[None]]

#: The steps from item to row to item by which a core spreads from its first item.
WALK_STEPS = 6


class Cores:
    """For a problem in normal form. A core grows while its searches finish, and else shrinks.

    The methods take each item's count and reduced cost in some relaxation.
    """

    def __init__(
        self, problem: Problem, size: int, run: Run, record: Record[Ints], search: SearchWithin
    ) -> None:
        self._problem, self.size, self._run, self._record = problem, size, run, record
        self._search_within, self._searches = search, 0

    def around_relaxation(self, point: Floats, gain: Floats) -> None:
        """Frees what is fractional, and then what has the least reduced cost."""
        nearest = np.rint(np.fmin(np.fmax(point, 0), 2.0**62)).astype(np.int64)
        centre = np.minimum(nearest, self._problem.copies)
        self._search(centre, np.where(abs(point - centre) > 0.01, np.inf, -abs(gain)))

    def around_incumbent(self, point: Floats, gain: Floats) -> None:
        """Frees items near a random one, chiefly where the incumbent and the relaxation differ
        (Danna, Rothberg and Le Pape, 2005)."""
        if (best := self._record.best()) is None:
            self.around_relaxation(point, gain)
            return
        problem, rows, centre = self._problem, rows_of(self._problem), best[1]
        sureness = abs(gain) / (abs(gain).mean() + 1e-30)
        doubt = abs(point - centre) / problem.copies + 0.5 / (1 + sureness)
        chance = np.random.default_rng(self._searches).random(problem.size) * doubt
        nearness, length = np.zeros(problem.size), np.diff(rows.start)
        nearness[chance.argmax()] = 1.0
        for _ in range(WALK_STEPS):  # A long row, such as a budget, joins its items only loosely.
            shares = np.add.reduceat(nearness[rows.item], rows.start[:-1]) / length**2
            nearness = nearness / 2 + np.bincount(rows.item, shares[rows.row], problem.size) * doubt
        self._search(centre, (nearness + 1e-30) * chance)

    def _search(self, centre: Ints, doubt: Floats) -> None:
        problem, run = self._problem, self._run
        # A core has fewer items than its problem, so that cores within cores come to an end.
        self.size = min(self.size, 2 * problem.size // 3)
        core = np.argpartition(-doubt, self.size)[: self.size]
        least, copies = centre.copy(), centre.copy()
        least[core], copies[core] = 0, problem.copies[core]
        narrowed = replace(problem, least=least, copies=copies)
        search = self._search_within(narrowed, base_of(problem), run, self._record, False)
        pauses = run.tuning[SparseParameters].core_pauses
        finished = sum(1 for _ in islice(search, pauses)) < pauses
        self.size = self.size * 5 // 4 + 1 if finished else self.size * 3 // 4
        self._searches += 1
