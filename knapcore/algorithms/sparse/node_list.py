"""Sparse rows as a list of nodes, searched by the driver on any backend.

A step decides one item, or which item of a group. A node holds the sum of each row, and lives while
the later steps can still bring every sum within its limits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.problem import Floats, Problem
from knapcore.algorithms.sparse.presolve import base_of, rows_of, single_choice_rows
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Cuts, Plan
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run

#: The sizes of a cut's terms add up to less than 2 to this power.
CUT_BITS = 60


@dataclass(slots=True, eq=False)
class NodeList:
    """The plan of a problem in normal form. Option k takes `count[k]` copies of `item[k]`."""

    plan: Plan
    item: Ints
    count: Ints
    size: int

    def counts(self, choices: Ints) -> Ints:
        """From a choice for each step, or from a table of such."""
        table = np.atleast_2d(choices)
        counts = np.zeros((len(table), self.size), np.int64)
        solution, step = table.nonzero()
        option = self.plan.first_option[step] + table[solution, step] - 1
        counts[solution, self.item[option]] = self.count[option]
        return counts if choices.ndim == 2 else counts[0]

    def search(self, run: Run, record: Record[Ints]) -> Search:
        return Search(self.plan, run, Subrecord(record, self.counts, exact=True))


def assign_steps(problem: Problem) -> tuple[Ints, Ints]:
    """A number for each item that those of one step share, and the rows that nodes must hold.

    A row that allows one of its items at most is a step, unless it meets an earlier such row.
    """
    rows = rows_of(problem)
    step, single = len(rows) + np.arange(problem.size), single_choice_rows(problem)
    entries = np.flatnonzero(single[row := rows.row])
    np.minimum.at(step, rows.item[entries], row[entries])
    kept = ~single | (rows.low > 0)
    kept[row[step[rows.item] != row]] = True
    return step, np.flatnonzero(kept)


def choice_bits(problem: Problem, step: Ints) -> float:
    """The logarithm of the number of leaves."""
    return float(np.log2(1.0 + np.bincount(step, problem.copies)).sum())


def node_list(problem: Problem, step: Ints, kept: Ints, duals: Floats | None = None) -> NodeList:
    """`duals` has shape (cuts, rows). The first of them puts the surest steps first."""
    rows = rows_of(problem)
    # Without a row the plan still needs a resource, and gets one that nothing uses.
    table = np.zeros((len(rows) + 1, problem.size), np.int64)
    table[rows.row, rows.item] = rows.coefficient
    kept = kept if len(kept) else np.array([len(rows)])
    table, low, high = table[kept], np.append(rows.low, 0)[kept], np.append(rows.high, 0)[kept]
    duals = np.zeros((0, len(kept))) if duals is None else np.pad(duals, ((0, 0), (0, 1)))[:, kept]
    duals = np.vstack((duals, np.zeros(len(kept))))
    sureness = np.zeros(step.max() + 1)
    np.maximum.at(sureness, step, abs(problem.profit - duals[0] @ table))
    order = np.lexsort((step, -sureness[step]))
    copies = problem.copies[order]
    item = np.repeat(order, copies)
    count = np.arange(1, len(item) + 1) - np.repeat(copies.cumsum() - copies, copies)
    first = np.flatnonzero(np.diff(step[item], prepend=-1, append=-1))
    weight, profit = table.take(item, axis=1) * count, problem.profit[item] * count

    least = _after_each(np.minimum(np.minimum.reduceat(weight, first[:-1], axis=1), 0))
    greatest = _after_each(np.maximum(np.maximum.reduceat(weight, first[:-1], axis=1), 0))
    # A node is a solution if its sums are within the limits as they stand.
    windows = np.stack(np.broadcast_arrays(low - greatest, high - least, low, high), axis=1)
    cuts = _cuts(duals, weight, profit, first, low, high)
    plan = Plan(
        0 * low,
        weight,
        profit,
        first,
        int(np.diff(first).max()),
        dominance=False,
        cuts=cuts,
        windows=np.ascontiguousarray(windows),
        root_profit=base_of(problem),
    )
    return NodeList(plan, item, count, problem.size)


def _after_each(terms: Ints) -> Ints:
    """From a column for each step to a row for each: the sum over the steps after it."""
    sums = terms.cumsum(axis=1)
    later: Ints = (sums[:, -1:] - sums).T
    return later


def _cuts(duals: Floats, weight: Ints, profit: Ints, first: Ints, low: Ints, high: Ints) -> Cuts:
    """The Lagrangian bounds of the duals, which are rounded first, so that all else is exact."""
    starts = first[:-1]
    extent = np.maximum.reduceat(abs(weight), starts, axis=1).sum(axis=1, dtype=float)
    extent += np.maximum(abs(low), abs(high))
    reach = abs(duals) @ extent + float(np.maximum.reduceat(abs(profit), starts).sum()) + 1.0
    usable = reach < 2.0 ** (CUT_BITS - 1)
    shift = CUT_BITS - 1 - int(np.frexp(reach[usable].max(initial=2.0**-1))[1]) if usable[0] else 0
    duals = np.where(usable[:, np.newaxis], duals, 0.0)
    multiplier = np.ldexp(duals, shift).astype(np.int64)
    gain = np.maximum.reduceat((profit << shift) - multiplier @ weight, starts, axis=1)
    limits = (multiplier * np.where(multiplier > 0, high, low)).sum(axis=1)
    offset = _after_each(np.maximum(gain, 0)) + limits
    steps = len(starts)
    firsts = len(duals) * np.arange(steps + 1)
    return Cuts(np.tile(multiplier, (steps, 1)), offset.ravel(), firsts, np.full(steps, shift))
