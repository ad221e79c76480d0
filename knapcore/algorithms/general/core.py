"""Cores: the choices with the least reduced cost, with all else as the relaxation has it.

Small cores give a good incumbent at little cost. The incumbent then rules out most choices for
good, and the last core holds all the others.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.lagrangian import TIE, Lagrangian
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Subproblem
from knapcore.algorithms.general.relaxation import relax_perturbed, with_probes
from knapcore.algorithms.general.splitting import may_need_branching, split_counts, unlisted_items
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run


class Cores:
    """The cores of one problem, each with single copies. None means that nothing is left open."""

    def __init__(self, relaxed: Lagrangian, run: Run) -> None:
        self.relaxed = with_probes(relaxed, run) if run.tuning[CoreParameters].probes else relaxed
        self._run = run
        self._costs = np.sort(relaxed.reduced_cost)
        self._perturbed: Lagrangian | None = None
        self._digits = 1 if relaxed.problem.resources == 1 else run.tuning[CoreParameters].digits

    def in_doubt(self, record: Record[Ints]) -> int:
        """The number of items in the last core."""
        return int(self._costs.searchsorted(self.relaxed.gap(record.value), side="right"))

    def last(self, record: Record[Ints]) -> Subproblem | None:
        """The core that holds an optimum, if that beats the record."""
        least, most = self.relaxed.ranges(self.relaxed.gap(record.value))
        problem = self.relaxed.problem
        return split_counts(problem, least, most, record, exact=True, digits=self._digits)

    def of_size(self, size: int, record: Record[Ints]) -> Subproblem | None:
        """A core of about so many items, which proves nothing."""
        ranking, problem, run = self.relaxed, self.relaxed.problem, self._run
        size = max(min(size, self.in_doubt(record) - 1), 0)
        gap = self._costs[size]
        if gap <= TIE * ranking.surrogate.mean() and run.tuning[CoreParameters].perturbation:
            ranking = self._perturbed = self._perturbed or relax_perturbed(problem, run)
            gap = np.partition(ranking.reduced_cost, size)[size]
        least, most = ranking.ranges(gap)
        if may_need_branching(problem, run):
            most[unlisted_items(ranking, least, most, run)] = 0
            least = np.minimum(least, most)
        return split_counts(problem, least, most, record, exact=False, digits=self._digits)
