"""For each item, the best solution in which its place in the optimum is reversed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.conversion import problem_with_runners_up
from knapcore.algorithms.precision.proof import solve_exactly
from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.model.instance import Instance
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Subrecord, Watched
from knapcore.search.run import Run


class Reversals:
    """Every solution that one item's search finds is offered to all items that it reverses.

    Attributes:
        records: One for each item.
    """

    def __init__(self, instance: Instance, value: int, optimum: Packing) -> None:
        self._instance, self._size = instance, len(instance._profit)
        self._problem = problem = problem_with_runners_up(instance, 1, one_to_one=False)
        self._chosen = np.isin(np.arange(self._size), optimum.items)
        self._worst = problem.least_value() - 1
        self.records: list[Record[Packing]] = [Record(self._worst, value) for _ in self._chosen]
        self._values = np.full(self._size, self._worst, object)

    def proceed(self, run: Run) -> None:
        problem = self._problem
        if self._instance._is_plain and problem.is_short():
            reverse = self._reverse_in_knapsack
        elif problem.is_short():
            from knapcore.algorithms.sparse.reversal import SharedRoot

            reverse = SharedRoot(problem, self._chosen, run).reverse
        else:
            reverse = self._reverse_alone
        for item, record in enumerate(self.records):
            run.check()
            if (not self._chosen[item] and problem.copies[item] == 0) or (
                self._chosen[item] and problem.fewest[item] > 0
            ):
                record.close()
            elif not record.closed:
                reverse(item, run, Watched(record.value, record.bound, record.tighten, self._share))

    def _share(self, packing: Packing) -> None:
        value, taken = self._problem.value(packing), np.zeros(self._problem.size, np.bool_)
        taken[packing.items] = True
        better = np.flatnonzero(taken[: self._size] != self._chosen)
        for item in better[self._values[better] < value].tolist():
            self._values[item] = value
            self.records[item].offer(value, lambda: packing)

    def _reverse_alone(self, item: int, run: Run, record: Record[Packing]) -> None:
        least, copies = self._problem.fewest.copy(), self._problem.copies.copy()
        (copies if self._chosen[item] else least)[item] = not self._chosen[item]
        solve_exactly(
            replace(self._problem, least=least, copies=copies).tidied(), run, record, "auto"
        )

    def _reverse_in_knapsack(self, item: int, run: Run, record: Record[Packing]) -> None:
        problem: Problem = self._problem
        profit, weight, added = problem.profit.copy(), problem.weight[0], not self._chosen[item]
        room, offset = int(problem.capacity[0] - added * weight[item]), int(added * profit[item])
        profit[item] = 0

        def lift(items: Ints) -> Packing:
            items = items[items != item]
            return Packing(np.sort(np.append(items, item)) if added else items)

        if room >= 0:
            rest: Record[Ints] = Subrecord(record, lift, exact=True, offset=offset)
            rest.offer(0, lambda: np.empty(0, np.int64))
            if not rest.closed:
                solve_binary(profit, weight, room, run, rest)
        record.close()
