"""Linear programs, solved by HiGHS. They only suggest: no proof may rest on their floats."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from time import perf_counter
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from knapcore.algorithms.problem import Floats
from knapcore.search.run import LimitReached, Run

Answer = TypeVar("Answer")
#: Compressed rows or columns: where each starts, then the index and the value of each entry.
Entries = tuple[ArrayLike, ArrayLike, ArrayLike]

#: How often the caller looks at its limits. HiGHS does so only between pivots.
_POLL_SECONDS = 0.02
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}


class HighsThread:
    """The thread in which linear programs are solved, as a context manager.

    HiGHS keeps a scheduler for each calling thread, and refuses a second thread count there. This
    way the caller's use of HiGHS is untouched, a fork inherits nothing, and limits act at once.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self._executor = ThreadPoolExecutor(1, "knapcore-highs", self._note_identity)
        self._identity: int | None = None
        self._abandoned = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._executor.shutdown(wait=not self._abandoned)

    def call(self, task: Callable[[], Answer]) -> Answer:
        """Run a task there. One that solves many programs saves a hand-over for each."""
        if threading.get_ident() == self._identity:
            return task()
        try:
            job = self._executor.submit(task)
            while not wait([job], _POLL_SECONDS).done:
                self.run.check()
        except BaseException:
            self._abandoned = True
            raise
        return job.result()

    def check(self) -> None:
        """`Run.check` for a task, which also ends it once nobody waits for it."""
        if self._abandoned:
            raise LimitReached("interrupted")
        self.run.check()

    def _note_identity(self) -> None:
        self._identity = threading.get_ident()


class LinearProgram:
    """A program that maximises. After a change, the simplex method goes on from its last basis."""

    def __init__(self, thread: HighsThread, **options: object) -> None:
        """`options` are HiGHS's own."""
        import highspy  # It takes long to load, and most solves never need it.

        self._thread = thread
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._statuses = highspy.HighsModelStatus
        self.set_options(**(_OPTIONS | options))
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def set_options(self, **options: object) -> None:
        for name, setting in options.items():
            self._highs.setOptionValue(name, setting)

    def add_columns(
        self, profit: ArrayLike, low: ArrayLike, high: ArrayLike, entries: Entries | None = None
    ) -> None:
        count = np.size(profit)
        self._highs.addCols(count, *_spread(count, profit, low, high), *_packed(count, entries))

    def add_rows(self, low: ArrayLike, high: ArrayLike, entries: Entries | None = None) -> None:
        count = max(np.size(low), np.size(high)) if np.size(low) and np.size(high) else 0
        self._highs.addRows(count, *_spread(count, low, high), *_packed(count, entries))

    def delete_columns(self, columns: ArrayLike) -> None:
        self._highs.deleteCols(*_chosen(columns))

    def delete_rows(self, rows: ArrayLike) -> None:
        self._highs.deleteRows(*_chosen(rows))

    def set_profits(self, columns: ArrayLike, profit: ArrayLike) -> None:
        self._highs.changeColsCost(*_chosen(columns, profit))

    def limit_columns(self, columns: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        self._highs.changeColsBounds(*_chosen(columns, low, high))

    def limit_rows(self, rows: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        self._highs.changeRowsBounds(*_chosen(rows, low, high))

    def solve(self) -> bool:
        """Whether HiGHS reached an optimum. Raises LimitReached."""
        highs, thread = self._highs, self._thread
        seconds = max(thread.run.deadline - perf_counter(), 0.0)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        thread.call(highs.run)
        thread.check()
        return bool(highs.getModelStatus() == self._statuses.kOptimal)

    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def primal(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Floats | None:
        """A value for each row, positive where its upper limit binds. None if there are none."""
        solution = self._highs.getSolution()
        duals = np.array(solution.row_dual)
        return duals if solution.dual_valid and np.isfinite(duals).all() else None

    def dual_ray(self) -> Floats | None:
        """Multipliers of the rows, up to their sign, that suggest why there is no solution."""
        if self._highs.getModelStatus() != self._statuses.kInfeasible:
            return None
        _, exists, ray = self._thread.call(self._highs.getDualRay)
        return np.array(ray) if exists else None


def _spread(count: int, *columns: ArrayLike) -> list[Floats]:
    """Each argument as `count` floats. One number stands for them all."""
    return [np.full(count, values, np.float64) for values in columns]


def _chosen(positions: ArrayLike, *columns: ArrayLike) -> tuple[Any, ...]:
    indices = np.array(positions, np.int32, ndmin=1)
    return len(indices), indices, *_spread(len(indices), *columns)


def _packed(count: int, entries: Entries | None) -> tuple[Any, ...]:
    start, index, value = (np.zeros(count), (), ()) if entries is None else entries
    size, indices, values = _chosen(index, value)
    return size, np.asarray(start, np.int32)[:count], indices, values
