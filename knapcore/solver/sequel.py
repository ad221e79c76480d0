"""What follows a proof: choosing among the optima, doubting a match, or finding what clashes."""

from __future__ import annotations

from typing import Any

import numpy as np

from knapcore.errors import OptionError
from knapcore.model import options
from knapcore.model.containers import BinPackingInstance, ContainerInstance, MultipleInstance
from knapcore.model.instance import BaseInstance, Instance
from knapcore.model.packing import Packing
from knapcore.model.verification import verify
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.solver.preparation import SearchFunction

TIE_BREAKS = ("fewest_items", "least_weight")


class Sequel:
    """Its findings hold wherever a limit ends it.

    Attributes:
        conflict: The positions of rules that cannot hold together, if there is no solution.
        blamed: For some of those, the sums that are to blame.
        other: The record of the search for a second way to fill knapsacks, once that has ended.
        ties: The record of the search among the optima, once that has begun.
    """

    def __init__(
        self, instance: BaseInstance, tie_break: object, method: str, explain: bool
    ) -> None:
        self._explain = explain
        if tie_break is not None:
            _check_tie_break(instance, tie_break)
        self._instance, self._tie_break, self._method = instance, tie_break, method
        self.conflict = list(range(len(getattr(instance, "rules", ()))))
        self.blamed: dict[int, list[int]] = {}
        self.other: Record[Packing] | None = None
        self.ties: Record[Packing] | None = None

    @staticmethod
    def is_needed(instance: BaseInstance) -> bool:
        return bool(instance._constraints) or not getattr(instance, "_is_classic", True)

    def culprits(self) -> dict[str, Any]:
        """The fields of a result that say why there is no solution."""
        instance: Any = self._instance
        rules = [instance.rules[position] for position in self.conflict]
        if isinstance(instance, ContainerInstance):
            stock = instance._containers or ()
            if isinstance(instance, BinPackingInstance):
                stock = tuple(c for c in stock if c._count is not None or c.at_least is not None)
            elif not instance._places_all:
                stock = tuple(c for c in stock if c.at_least is not None)
            return {"conflict": (*stock, *rules)}
        labels = [
            tuple(instance._constraints[rule].labels[row] for row in self.blamed.get(rule, ()))
            for rule in self.conflict
        ]
        return {"conflict": tuple(rules), "conflict_labels": tuple(labels) if any(labels) else None}

    def doubts(self) -> dict[str, Any]:
        """The fields of a result that say whether another is as good."""
        if self.other is None or not self.other.closed:
            return {}
        if (other := self.other.best()) is None:
            return {"unique": True}
        return {
            "unique": False,
            "alternative": verify(self._instance, other[1], other[0])[1]["patterns"],
        }

    @property
    def leaves_ties(self) -> bool:
        return self._tie_break is not None and (self.ties is None or not self.ties.closed)

    def after(self, search: SearchFunction, run: Run) -> None:
        search(run)
        if not run.record.closed:
            return
        instance = self._instance
        if (best := run.record.best()) is None:
            if isinstance(instance, Instance) and self._explain:
                from knapcore.algorithms.ranking.infeasibility import narrow_conflict

                narrow_conflict(instance, self.conflict, self.blamed, run)
        elif self._tie_break is not None:
            self._break_ties(best[0], as_packing(best[1]), run)
        elif isinstance(instance, MultipleInstance) and any(
            c.at_least for c in instance._containers or ()
        ):
            from knapcore.algorithms.allocation.strategy import Allocator

            allocator = Allocator(instance)
            allocator.record.offer(best[0], lambda: best[1])
            self.other = allocator.another_optimum(run)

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
    if not getattr(instance, "_is_classic", True):
        raise OptionError("tie_break is for containers that have nothing but capacities")
    if tie_break == "least_weight" and not instance._weights:
        raise OptionError('tie_break="least_weight" needs an instance with weights')
