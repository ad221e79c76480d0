"""What follows a proof: choosing among the optima, or finding the rules that clash."""

from __future__ import annotations

from typing import Any

import numpy as np

from knapcore.errors import OptionError
from knapcore.model import options
from knapcore.model.containers import BinPackingInstance
from knapcore.model.instance import BaseInstance, Instance
from knapcore.model.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.solver.preparation import SearchFunction

TIE_BREAKS = ("fewest_items", "least_weight")


class Sequel:
    """Its findings hold wherever a limit ends it.

    Attributes:
        conflict: The positions of rules that cannot hold together, if there is no solution.
        ties: The record of the search among the optima, once that has begun.
    """

    def __init__(self, instance: BaseInstance, tie_break: object, method: str) -> None:
        if tie_break is not None:
            _check_tie_break(instance, tie_break)
        self._instance, self._tie_break, self._method = instance, tie_break, method
        self.conflict = list(range(len(getattr(instance, "rules", ()))))
        self.ties: Record[Packing] | None = None

    @property
    def leaves_ties(self) -> bool:
        return self._tie_break is not None and (self.ties is None or not self.ties.closed)

    def after(self, search: SearchFunction, run: Run) -> None:
        search(run)
        if not run.record.closed:
            return
        if (best := run.record.best()) is None:
            from knapcore.algorithms.ranking.infeasibility import narrow_conflict

            assert isinstance(self._instance, Instance)
            narrow_conflict(self._instance, self.conflict, run)
        elif self._tie_break is not None:
            self._break_ties(best[0], as_packing(best[1]), run)

    def _break_ties(self, value: int, optimum: Packing, run: Run) -> None:
        from knapcore.algorithms.conversion import problem_of
        from knapcore.algorithms.precision.proof import solve_exactly
        from knapcore.algorithms.ranking.ties import least_among_optima

        problem = problem_of(self._instance)
        is_item = np.arange(problem.size) < len(self._instance._profit)
        cost = problem.weight[0] if self._tie_break == "least_weight" else is_item.astype(np.int64)
        if problem.is_packing and not problem.has_containers:
            # A start may hold items that earn nothing, and the problem has dropped those.
            optimum = Packing.of_counts(optimum.spread(problem.size) * (problem.copies > 0))
        problem, self.ties = least_among_optima(problem, cost, value, optimum)
        solve_exactly(problem, run, self.ties, self._method)


def as_packing(solution: Any) -> Packing:
    return solution if type(solution) is Packing else Packing(solution)


def _check_tie_break(instance: BaseInstance, tie_break: object) -> None:
    if not isinstance(tie_break, str) or tie_break not in TIE_BREAKS:
        raise options.refusal("tie_break", " or ".join(map(repr, TIE_BREAKS)), tie_break)
    if isinstance(instance, BinPackingInstance):
        raise OptionError("tie_break has no use in bin packing, where every item is packed")
    if tie_break == "least_weight" and not instance._weights:
        raise OptionError('tie_break="least_weight" needs an instance with weights')
