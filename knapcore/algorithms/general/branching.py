"""Branch and bound on the groups whose items come in too many copies to list each count.

Reduced costs leave few such groups undecided. A branch takes one of them, and allows either only
its best item or only its others. An item that is alone in its group can be split in binary,
however many copies it has. Most problems have no such group, and are solved at the root.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from knapcore.algorithms.general.groups import solve_group_cores
from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.multidimensional import solve_resources
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Presolved, within
from knapcore.algorithms.general.relaxation import relax
from knapcore.algorithms.general.splitting import may_need_branching, unlisted_items
from knapcore.algorithms.problem import Mask
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.search.tree import BestFirstTree

#: A reduced cost below this share of the group's best means that the relaxation mixes two items.
_FRACTIONAL = 1e-6


def solve_by_branching(problem: Presolved, run: Run, record: Record[Ints]) -> None:
    """Close the record of any problem."""
    _GroupTree(problem, run, record).proceed()


class _Node(NamedTuple):
    excluded: Mask
    parent_bound: int
    heuristic_done: bool  # Whether `_solve_best_items` would repeat an ancestor's call.


class _Candidate(NamedTuple):
    """The best item of the group to branch on, and whether the relaxation mixes it with another."""

    item: int
    fractional: bool


class _GroupTree(BestFirstTree[_Node, Ints]):
    counts_nodes = False

    def __init__(self, problem: Presolved, run: Run, record: Record[Ints]) -> None:
        root = _Node(np.zeros(problem.size, np.bool_), record.bound + 1, heuristic_done=False)
        super().__init__(root, run, record)
        self._problem = problem
        self.node_bytes += problem.size

    def explore(self, node: _Node) -> None:
        if (bounded := self._relax(node.excluded)) is None:
            return
        if self.bound < self.rival_bound:
            self.push(node)
            return
        relaxed, record = bounded
        candidate, done = _candidate(relaxed, self.run, record), node.heuristic_done
        # While branching on fractional groups lowers the bound, the heuristic can wait.
        if candidate and not done and not (candidate.fractional and self.bound < node.parent_bound):
            _solve_best_items(relaxed, self.run, record)
            candidate, done = _candidate(relaxed, self.run, record), True
        if candidate is None:
            several = relaxed.problem.resources - relaxed.problem.counted > 1
            (solve_resources if several else solve_group_cores)(relaxed, self.run, record)
            return
        # All the items that are not excluded fit, so the node has every one of them, in order.
        item, group = np.flatnonzero(~node.excluded)[candidate.item], self._problem.group
        best = np.arange(len(group)) == item
        others = (group == group[item]) & ~best
        self.push(_Node(node.excluded | best, self.bound, heuristic_done=False))
        self.push(_Node(node.excluded | others, self.bound, done and not candidate.fractional))

    def _relax(self, excluded: Mask) -> tuple[Lagrangian, Record[Ints]] | None:
        """The relaxation and the record of a node, or None if they settle it."""
        problem, record = self._problem, self.node_record()
        if excluded.any():
            most = problem.copies * ~excluded
            if (rest := within(problem, np.zeros_like(most), most, record, exact=True)) is None:
                return None
            problem, record = rest
        relaxed = relax(problem, self.run)
        relaxed.improve(record)
        return None if record.closed else (relaxed, record)


def _candidate(relaxed: Lagrangian, run: Run, record: Record[Ints]) -> _Candidate | None:
    """Of the groups with too many counts left, the one whose second item is nearest to its best."""
    problem = relaxed.problem
    if record.closed or not may_need_branching(problem, run):
        return None
    least, most = relaxed.ranges(relaxed.gap(record.value))
    unlisted = np.flatnonzero(unlisted_items(relaxed, least, most, run))
    if not len(unlisted):
        return None
    second = unlisted[relaxed.reduced_cost[unlisted].argmin()]
    group = problem.group[second]
    fractional = relaxed.reduced_cost[second] <= _FRACTIONAL * relaxed.best[group]
    return _Candidate(int(relaxed.best_items()[group]), bool(fractional))


def _solve_best_items(relaxed: Lagrangian, run: Run, record: Record[Ints]) -> None:
    """A heuristic: keep only the best item of each group that may have too many counts."""
    if not run.tuning[CoreParameters].best_items:
        return
    problem = relaxed.problem
    nothing = np.zeros_like(problem.copies)
    most = problem.copies * ~unlisted_items(relaxed, nothing, problem.copies, run)
    if (rest := within(problem, nothing, most, record, exact=False)) is not None:
        solve_by_branching(rest[0], run, rest[1])
