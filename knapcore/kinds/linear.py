"""The linear relaxation over several resources, solved by HiGHS.

Nothing here has to be exact: any prices give a valid bound, and any counts are only a suggestion.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from time import perf_counter
from types import TracebackType
from typing import Any, Self

import numpy as np

from knapcore.kinds.reduction import Floats, Reduced
from knapcore.nodes import Ints
from knapcore.search.run import Run

_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}


class LinearProgram:
    """A problem's relaxation, as a context in which it can be solved for many capacities.

    HiGHS keeps one scheduler per calling thread, and refuses to run with a second thread count.
    So it is called from a thread that lives as long as the context: the caller's own use of HiGHS
    is untouched, Ctrl-C is seen at once, and nothing is left behind for a fork to inherit.
    """

    def __init__(self, problem: Reduced, profit: Floats, run: Run) -> None:
        self._problem, self._run = problem, run
        # HiGHS's tolerances are absolute. So a row is measured in its typical weight, and a
        # column in its largest entry, however many copies that makes.
        weight = problem.weight.astype(np.float64)
        logarithms = np.log(np.maximum(weight, 1.0)).sum(axis=1)
        self._row_unit = np.exp(logarithms / np.maximum(np.count_nonzero(weight, axis=1), 1))
        weight /= self._row_unit[:, np.newaxis]
        largest = weight.max(axis=0)
        self._column_unit = np.where(largest > 0, largest, 1.0)
        self._profit_unit = float(np.median(profit / self._column_unit))
        self._matrix = weight / self._column_unit
        self._objective = profit / self._column_unit / self._profit_unit
        self._decided = 0
        self._highs: Any = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="knapcore-highs")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: object, __: TracebackType | None
    ) -> None:
        self._thread.shutdown(wait=kind is None)

    def optimum(self) -> tuple[Floats, Ints | None]:
        """The best prices, and the relaxed counts rounded down, if HiGHS found them."""
        problem = self._problem
        price = self.prices(0, problem.capacity[np.newaxis])
        if not len(price):
            return np.zeros(problem.resources), None
        counts = np.array(self._highs.getSolution().col_value) / self._column_unit
        # With groups a fraction of a full item is many copies; only the largest share is kept.
        share = counts / problem.copies
        counts *= share >= problem.group_max(share)[problem.group]
        return price[0], np.clip(counts + 1e-6, 0, problem.copies).astype(np.int64)

    def prices(self, decided: int, rooms: Ints) -> Floats:
        """The best prices for each row of `rooms`, without the first `decided` items.

        `decided` never falls between calls. A program that HiGHS cannot solve gives no row.
        """
        duals = self._thread.submit(self._solve, decided, rooms / self._row_unit).result()
        self._run.check()
        price = np.array(duals).reshape(-1, len(self._row_unit))
        price *= self._profit_unit / self._row_unit
        return np.maximum(price[np.isfinite(price).all(axis=1)], 0.0)

    def _solve(self, decided: int, rooms: Floats) -> list[list[float]]:
        if self._highs is None:
            self._highs = self._load()
        highs, resources = self._highs, rooms.shape[1]
        if decided > self._decided:
            gone = decided - self._decided
            highs.deleteCols(gone, np.arange(gone, dtype=np.int32))
            self._decided = decided
        rows, unbounded = np.arange(resources, dtype=np.int32), np.full(resources, -np.inf)
        duals = []
        for room in rooms:
            seconds = self._run.deadline - perf_counter()
            if seconds <= 0:
                break
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
            highs.changeRowsBounds(resources, rows, unbounded, room)
            highs.run()
            solution = highs.getSolution()
            if solution.dual_valid:
                duals.append(solution.row_dual[:resources])
        return duals

    def _load(self) -> Any:
        import highspy

        problem = self._problem
        upper = problem.copies * self._column_unit
        # The shares of a group's items add up to one at most.
        members = np.diff(problem.first)
        rivals = np.flatnonzero(members[problem.group] > 1)
        share = problem.group_max(upper)[problem.group] / upper
        limits = np.append(problem.capacity / self._row_unit, problem.group_max(upper)[members > 1])
        lengths = np.append(np.full(problem.resources, problem.size), members[members > 1])
        index = np.append(np.tile(np.arange(problem.size), problem.resources), rivals)
        value = np.append(self._matrix, share[rivals])

        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, setting in _OPTIONS.items():
            highs.setOptionValue(name, setting)
        highs.addVars(problem.size, np.zeros(problem.size), upper)
        highs.changeColsCost(problem.size, np.arange(problem.size, dtype=np.int32), self._objective)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        starts = (lengths.cumsum() - lengths).astype(np.int32)
        unbounded = np.full(len(limits), -np.inf)
        highs.addRows(
            len(limits), unbounded, limits, len(index), starts, index.astype(np.int32), value
        )
        return highs
