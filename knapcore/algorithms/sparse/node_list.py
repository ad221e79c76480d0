"""Sparse rows as a list of nodes, searched by the driver on any backend.

A step decides one item, or which item of a group. A node holds the sum of each row, and lives while
the later steps can still bring every sum within its limits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import base_of, rows_of, single_choice_rows
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Cuts, Plan
from knapcore.interface.step import HIGH, LOW, SOLUTION_HIGH, SOLUTION_LOW
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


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


def short_list(problem: Problem, tuning: SparseParameters) -> NodeList | None:
    """The plan of a problem in normal form, if it is so small that its list may stay short."""
    if problem.size > tuning.list_items or len(rows_of(problem)) > tuning.list_rows:
        return None
    step, kept = _assign_steps(problem)
    bits = np.log2(1.0 + np.bincount(step, problem.copies)).sum()
    if problem.copies.max() > tuning.list_copies or bits > tuning.list_bits:
        return None
    return _node_list(problem, step, kept)


def _assign_steps(problem: Problem) -> tuple[Ints, Ints]:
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


def _node_list(problem: Problem, step: Ints, kept: Ints) -> NodeList:
    """The steps of the greatest profits come first."""
    rows = rows_of(problem)
    # Without a row the plan still needs a resource, and gets one that nothing uses.
    table = np.zeros((len(rows) + 1, problem.size), np.int64)
    table[rows.row, rows.item] = rows.coefficient
    kept = kept if len(kept) else np.array([len(rows)])
    table, low, high = table[kept], np.append(rows.low, 0)[kept], np.append(rows.high, 0)[kept]
    stake = np.zeros(step.max() + 1, np.int64)
    np.maximum.at(stake, step, abs(problem.profit))
    order = np.lexsort((step, -stake[step]))
    copies = problem.copies[order]
    item = np.repeat(order, copies)
    count = np.arange(1, len(item) + 1) - np.repeat(copies.cumsum() - copies, copies)
    first = np.flatnonzero(np.diff(step[item], prepend=-1, append=-1))
    weight, profit = table.take(item, axis=1) * count, problem.profit[item] * count
    steps, starts = len(first) - 1, first[:-1]

    windows = np.empty((steps, 4, len(kept)), np.int64)
    windows[:, LOW] = low - _greatest_after(weight, starts).T
    windows[:, HIGH] = high + _greatest_after(-weight, starts).T
    windows[:, SOLUTION_LOW], windows[:, SOLUTION_HIGH] = low, high
    # The one cut of a step has no multipliers: it is the most that the later steps can earn.
    zeros = np.zeros((steps, len(kept)), np.int64)
    cuts = Cuts(zeros, _greatest_after(profit, starts), np.arange(steps + 1), 0 * starts)
    plan = Plan(
        0 * low,
        weight,
        profit,
        first,
        int(np.diff(first).max()),
        dominance=False,
        cuts=cuts,
        windows=windows,
        root_profit=base_of(problem),
    )
    return NodeList(plan, item, count, problem.size)


def _greatest_after(terms: Ints, starts: Ints) -> Ints:
    """From a term for each option, along the last axis: the most that the later steps can add."""
    sums = np.maximum(np.maximum.reduceat(terms, starts, axis=-1), 0).cumsum(axis=-1)
    later: Ints = sums[..., -1:] - sums
    return later
