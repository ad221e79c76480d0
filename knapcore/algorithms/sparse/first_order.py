"""Duals for problems with too many rows for the simplex method's inverse.

The primal-dual hybrid gradient method only multiplies by the matrix, so its memory and each of its
iterations grow with the entries. It runs with Pock and Chambolle's steps, and Halpern's anchor with
reflection (Lu and Yang, 2024). Its duals are rough, which the safe bound does not mind.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Floats, Problem
from knapcore.algorithms.simplex.program import Program
from knapcore.algorithms.simplex.safe_bounds import Duals, bound_by_rows
from knapcore.algorithms.sparse.presolve import row_ranges, rows_of
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import kernel
from knapcore.search.record import Record
from knapcore.search.run import Run

#: Entries that are multiplied between two looks at the limits.
STRETCH = 2_000_000
#: The rows of the arrays that describe the counts and the duals. A count ranges from 0 to 1.
NOW, ANCHOR, LATEST, STEP, COST, SCRATCH = range(6)
LOW, HIGH = COST, SCRATCH


class FirstOrder:
    """The relaxation of a problem in normal form."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rows = rows = rows_of(problem)
        self._program = Program(problem, rows, 0, 0)
        self._duals = Duals(self._program)
        self._value = rows.coefficient * problem.copies[rows.item].astype(float)
        self._row_unit = 1.0 / np.maximum.reduceat(abs(self._value), rows.start[:-1])
        self._value *= self._row_unit[rows.row]
        cost = problem.profit * problem.copies.astype(float)
        self._profit_unit = 1.0 / max(float(abs(cost).mean()), 1e-9)
        self._primal, self._dual = np.zeros((6, problem.size)), np.zeros((6, len(rows)))
        self._primal[COST] = cost * self._profit_unit
        self._primal[STEP] = 1.0 / (np.bincount(rows.item, abs(self._value), problem.size) + 1e-9)
        self._dual[STEP] = 0.99 / np.add.reduceat(abs(self._value), rows.start[:-1])
        least, greatest = row_ranges(rows, problem.copies)
        self._dual[LOW] = np.where(rows.low > least, rows.low * self._row_unit, -np.inf)
        self._dual[HIGH] = np.where(rows.high < greatest, rows.high * self._row_unit, np.inf)

    def iterate(self, iterations: int, run: Run) -> None:
        """So many iterations, anchored where the last ones ended."""
        for state in (self._primal, self._dual):
            state[NOW] = state[ANCHOR] = state[LATEST]
        rows, stride = self._rows, STRETCH // len(self._value) + 1
        for done in range(0, iterations, stride):
            run.check()
            stop = min(done + stride, iterations)
            run.effort += 3 * (stop - done) * len(self._value)
            _iterate(rows.start, rows.item, self._value, self._primal, self._dual, done, stop)

    def point(self) -> Floats:
        counts: Floats = self._primal[LATEST] * self._problem.copies
        return counts

    def reduced_costs(self) -> Floats:
        rows = self._rows
        charged = np.bincount(
            rows.item, self._value * self._dual[LATEST][rows.row], self._problem.size
        )
        costs: Floats = self._primal[COST] - charged
        return costs

    def bound(self, record: Record[Ints]) -> tuple[Ints, Ints]:
        """Tighten the record. Returns the bounds on the counts of every better solution."""
        program, size = self._program, self._problem.size
        self._duals.multiplier[:] = self._dual[LATEST] * self._row_unit / self._profit_unit
        program.cutoff, program.trail_size = record.value, 0
        record.tighten(bound_by_rows(program, self._duals))
        return program.lower[:size].copy(), program.upper[:size].copy()


@kernel
def _iterate(
    start: Ints,
    item: Ints,
    value: Floats,
    primal: FloatMatrix,
    dual: FloatMatrix,
    first: int,
    stop: int,
) -> None:
    work = primal[SCRATCH]
    for iteration in range(first, stop):
        pull = 1.0 / (iteration + 2)
        for own in range(len(work)):
            work[own] = primal[COST, own]
        for row in range(len(start) - 1):
            if dual[NOW, row] != 0.0:
                for entry in range(start[row], start[row + 1]):
                    work[item[entry]] -= value[entry] * dual[NOW, row]
        for own in range(len(work)):
            latest = min(max(primal[NOW, own] + primal[STEP, own] * work[own], 0.0), 1.0)
            work[own] = 2.0 * latest - primal[NOW, own]
            primal[LATEST, own] = latest
            primal[NOW, own] = work[own] + pull * (primal[ANCHOR, own] - work[own])
        for row in range(len(start) - 1):
            total, now, step = 0.0, dual[NOW, row], dual[STEP, row]
            for entry in range(start[row], start[row + 1]):
                total += value[entry] * work[item[entry]]
            latest = max(now + step * (total - dual[HIGH, row]), 0.0)
            latest += min(now + step * (total - dual[LOW, row]), 0.0)
            dual[LATEST, row], reflected = latest, 2.0 * latest - now
            dual[NOW, row] = reflected + pull * (dual[ANCHOR, row] - reflected)
