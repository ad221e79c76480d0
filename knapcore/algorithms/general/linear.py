"""The linear relaxation over several resources, solved by HiGHS.

Nothing here has to be exact: any prices give a valid bound, and any counts are only a suggestion.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from knapcore.algorithms.general.reduction import Floats, Reduced
from knapcore.interface.nodes import Ints
from knapcore.search.run import LimitReached, Run

Answer = TypeVar("Answer")

#: How often the caller looks at its limits. HiGHS does so only between pivots.
POLL_SECONDS = 0.02

_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}


def with_program(
    problem: Reduced, profit: Floats, run: Run, task: Callable[[LinearProgram], Answer]
) -> Answer:
    """Run a task on a problem's relaxation, in a thread of its own.

    HiGHS keeps a scheduler for each calling thread, and refuses a second thread count there. This
    way the caller's use of HiGHS is untouched, a fork inherits nothing, and limits act at once.
    """
    program = LinearProgram(problem, profit, run)
    thread = ThreadPoolExecutor(1, thread_name_prefix="knapcore-highs")
    try:
        job = thread.submit(task, program)
        while not wait([job], POLL_SECONDS).done:
            run.check()
    except BaseException:
        program.abandoned = True
        raise
    finally:
        thread.shutdown(wait=not program.abandoned)
    return job.result()


class LinearProgram:
    """A problem's relaxation, which can be solved for many capacities."""

    def __init__(self, problem: Reduced, profit: Floats, run: Run) -> None:
        self._problem, self._run = problem, run
        self.abandoned = False
        # HiGHS's tolerances are absolute. So a row is measured in its typical weight, and a
        # column in its largest entry, however many copies that makes.
        weight = problem.weight.astype(np.float64)
        logarithms = np.log(np.maximum(weight, 1.0)).sum(axis=1)
        self._row_unit = np.exp(logarithms / np.maximum(np.count_nonzero(weight, axis=1), 1))
        weight /= self._row_unit[:, np.newaxis]
        largest = weight.max(axis=0)
        self._column_unit = np.where(largest > 0, largest, 1.0)
        self._matrix = weight / self._column_unit
        objective = profit / self._column_unit
        self._profit_unit = float(np.exp(np.log(objective).mean()))
        self._objective = objective / self._profit_unit
        self._decided = 0
        self._highs: Any = None

    def check(self) -> None:
        """`Run.check` for the task's thread, which also ends it once nobody waits for it."""
        if self.abandoned:
            raise LimitReached("interrupted")
        self._run.check()

    def optimum(self) -> tuple[Floats, Ints | None]:
        """The best prices, and the relaxed counts rounded down, if HiGHS found them."""
        problem = self._problem
        price = self.prices(0, problem.capacity[np.newaxis])
        if not len(price):
            return np.zeros(problem.resources), None
        counts = np.array(self._highs.getSolution().col_value) / self._column_unit
        share = counts / problem.copies
        counts *= share >= problem.group_max(share)[problem.group]
        whole = np.clip(counts + 1e-6, 0, problem.copies).astype(np.int64)
        return price[0], np.minimum(whole, problem.copies)  # As floats, copies may round up.

    def flanks(self) -> Floats:
        """For each item of which the optimum takes a part: the prices with less, and with more.

        Its margin is 0 at the best prices, and not at these, so these bound its count.
        """
        problem, counts = self._problem, self.optimum()[1]
        found = [np.empty((0, problem.resources))]
        if counts is None:
            return found[0]
        partial = np.flatnonzero((counts < problem.copies) & (counts > 0))
        for item in partial[np.argsort(-problem.copies[partial])][: problem.resources].tolist():
            unit, count, copies = self._column_unit[item], counts[item], problem.copies[item]
            for least, most in ((0, count - 1), (min(count + 2, copies), copies)):
                self._highs.changeColBounds(item, least * unit, most * unit)
                found.append(self.prices(0, problem.capacity[np.newaxis]))
            self._highs.changeColBounds(item, 0.0, copies * unit)
        return np.concatenate(found)

    def prices(self, decided: int, rooms: Ints) -> Floats:
        """The best prices for each row of `rooms`, without the first `decided` items.

        `decided` never falls between calls. A program that HiGHS cannot solve gives no row.
        """
        if self._highs is None:
            self._highs = self._load()
        highs, resources = self._highs, rooms.shape[1]
        if gone := decided - self._decided:
            highs.deleteCols(gone, np.arange(gone, dtype=np.int32))
            self._decided = decided
        duals = []
        for room in rooms / self._row_unit:
            seconds = max(self._run.deadline - perf_counter(), 0.0)
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
            for row, limit in enumerate(room.tolist()):
                highs.changeRowBounds(row, -np.inf, limit)
            highs.run()
            self.check()
            solution = highs.getSolution()
            if solution.dual_valid:
                duals.append(solution.row_dual[:resources])
        price = np.array(duals).reshape(-1, resources) * (self._profit_unit / self._row_unit)
        usable: Floats = price[np.isfinite(price).all(axis=1)]
        return usable.clip(min=0.0)

    def _load(self) -> Any:
        import highspy

        problem = self._problem
        upper = problem.copies * self._column_unit
        # The shares of a group's items add up to one at most.
        members, widest = np.diff(problem.first), problem.group_max(upper)
        rivals = np.flatnonzero(members[problem.group] > 1)
        limits = np.append(problem.capacity / self._row_unit, widest[members > 1])
        lengths = np.append(np.full(problem.resources, problem.size), members[members > 1])
        index = np.append(np.tile(np.arange(problem.size), problem.resources), rivals)
        value = np.append(self._matrix, (widest[problem.group] / upper)[rivals])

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
