"""Branch and cut, for rows that keep too many partial solutions apart for a list of nodes.

The bounds of a list are fixed before its search. Where each item is in a few rows of many, the
right duals differ from node to node, and a list under any fixed set of them grows out of reach.
So here each node solves its own relaxation. The best-first tree picks where to go on, and a kernel
dives from there (Allouche et al., 2015).
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from knapcore.algorithms.problem import Floats, Problem, Rows
from knapcore.algorithms.simplex.basis import Simplex, admit_rows
from knapcore.algorithms.simplex.dual import OPTIMAL, UNFINISHED
from knapcore.algorithms.simplex.program import Program
from knapcore.algorithms.sparse.branching import Branching
from knapcore.algorithms.sparse.cut_pool import CutPool, drop_idle_cuts
from knapcore.algorithms.sparse.dive import Dive, descend, enter
from knapcore.algorithms.sparse.greedy import Greedy
from knapcore.algorithms.sparse.lifting import Lifting, separate_lifted
from knapcore.algorithms.sparse.parameters import BranchAndCutParameters, SparseParameters
from knapcore.algorithms.sparse.presolve import rows_of, tighten_coefficients
from knapcore.algorithms.sparse.rounding import Rounding, separate_rounded
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from knapcore.search.tree import BestFirstTree

#: A branch is a variable and its two bounds. A node is the branches down to some dive's first
#: node, the branches that the dive took from there, and a last one.
Node: TypeAlias = tuple[Ints, Ints, Ints]

_NO_BRANCH = np.empty(0, np.int64)
#: The solutions that a collecting dive holds before it returns.
_BATCH = 32
#: All arrays but the inverse take about this multiple of the program's.
_BYTES_PER_PROGRAM_BYTE = 2
#: The effort of a multiplication.
_WORK_EFFORT = 3
#: No memory limit refuses so little.
_NEGLIGIBLE_BYTES = 1 << 21


class BranchAndCut(BestFirstTree[Node, Ints]):
    """The search of a problem in normal form.

    If `collecting`, the record is offered every solution above its value, each once.
    """

    node_bytes, node_effort, counts_nodes = 1024, 50_000, False

    def __init__(
        self, problem: Problem, run: Run, record: Record[Ints], *, collecting: bool = False
    ) -> None:
        super().__init__((_NO_BRANCH, _NO_BRANCH, _NO_BRANCH), run, record)
        self.tuning = tuning = run.tuning[BranchAndCutParameters]
        self.problem, self.size = problem, problem.size
        size = problem.size
        rows = tighten_coefficients(problem) if tuning.tighter_coefficients else rows_of(problem)
        counted = Rows.stacked((rows, _count_row(problem)))
        cuts = min(2 * len(rows) + size // 2, 2000) + 3 * tuning.gomory_cuts
        self.program = Program(problem, counted, cuts, cuts * min(size, 60) + 4 * min(size, 5000))
        self.lp = Simplex(self.program, _affordable_rows(self.program, run))
        rule = Branching(self.lp, tuning.copied_rows)
        self.diver = dive = Dive(self.lp, rule, _BATCH if collecting else 1)
        dive.collecting = collecting
        dive.node_pivots, dive.node_work = 1000 + 4 * self.lp.room, tuning.longest_dive
        rule.first_count, rule.reliability = len(rows), tuning.reliability
        rule.lookahead, rule.trial_pivots = tuning.lookahead, tuning.trial_pivots
        rule.trial_work = tuning.longest_dive // 16
        self.greedy = Greedy(problem, record)
        self._fixed_at, self._widest = record.value, int(problem.copies.max())
        self._at_root = False  # Whether the latest relaxation is the root's, with all its cuts.

    @property
    def work(self) -> int:
        return self.program.work

    @property
    def nbytes(self) -> int:
        return self.program.nbytes + self.lp.nbytes + self.diver.rule.nbytes

    def box(self) -> tuple[Ints, Ints]:
        """The bounds within which every count of every better solution lies."""
        program = self.program
        return program.root_lower[: self.size].copy(), program.root_upper[: self.size].copy()

    def narrowed(self) -> Problem:
        """The problem within that box."""
        least, copies = self.box()
        return replace(self.problem, least=least, copies=copies)

    def has_shrunk(self) -> bool:
        """Whether so many items are settled that a fresh start without them pays."""
        program, size, tuning = self.program, self.size, self.run.tuning[SparseParameters]
        ranges = program.root_upper[:size] - program.root_lower[:size]
        # Floats cannot tell huge counts apart. A fresh start counts from the new lower bounds.
        if self._widest > tuning.restart_range and ranges.max() < self._widest // 16:
            return True
        free = int(np.count_nonzero(ranges))
        return size > tuning.restart_items and free <= tuning.restart_share * size

    def relax_root(self) -> bool:
        """Solve the root's relaxation and keep what it rules out. False if that closes it."""
        program, dive = self.program, self.diver
        if self._at_root and self._fixed_at == self.record.value:
            return not self.record.closed
        self._fixed_at = self.record.value
        for _ in range(100 + self.lp.room):
            if self._descend(_NO_BRANCH, self.record.bound, 0):
                self.record.close()
                return False
            self.record.tighten(dive.bound)
            program.root_lower[:], program.root_upper[:] = program.lower, program.upper
            if dive.status != UNFINISHED:
                break
            self.run.check()
        self.bound, self._at_root = min(self.bound, self.record.bound), True
        return not self.record.closed

    def probe(self) -> bool:
        """Round the root's solution, and dive from it once. False if that closes the record."""
        self.round_greedily()
        rows, rule, tuning = rows_of(self.problem), self.diver.rule, self.tuning
        knapsacks = np.count_nonzero(np.bincount(rows.row[abs(rows.coefficient) > 1]))
        work = tuning.probe_work if knapsacks <= tuning.probe_knapsacks else tuning.probe_work // 8
        rule.reliability = 0  # Trials pay only in a tree that lasts.
        done = self._descend(_NO_BRANCH, self.record.bound, work)
        rule.reliability = tuning.reliability
        if done:
            self.record.close()
        return not self.record.closed and self.relax_root()

    def round_greedily(self) -> None:
        """Round the relaxation's solution down, and complete it by falling reduced cost."""
        if not self.diver.collecting and self.tuning.greedy_rounding:
            self.greedy.from_point(*self.suggestion())

    def suggestion(self) -> tuple[Floats, Floats]:
        """Each item's count and reduced cost in the latest relaxation."""
        size = self.size
        return self._point()[:size], self.lp.reduced_cost[:size] * self.lp.unit[:size]

    def cut_root(self) -> None:
        """Add rounds of cuts for as long as they lower the bound."""
        objectives, pool = [self.lp.objective], CutPool(self.lp)
        lifting, rounding = Lifting(), Rounding(self.program)
        for _ in range(self.tuning.cut_rounds):
            self.run.check()
            if not self._separate(pool, lifting, rounding) or not self.relax_root():
                return
            if len(objectives) % 2:
                self.round_greedily()
            objectives.append(self.lp.objective)
            gap = objectives[0] - (self.record.value - self.program.base) * self.lp.profit_unit
            gap = min(gap, 10 * (objectives[0] - objectives[-1]))
            if self.has_shrunk() or (
                len(objectives) > 3
                and objectives[-4] - objectives[-1] <= self.tuning.cut_progress * gap
            ):
                break
        admit_rows(self.lp, drop_idle_cuts(pool, self.tuning.cut_patience, self.tuning.short_cut))

    def search_below(self, branches: Ints, record: Record[Ints]) -> None:
        """Begin anew under these branches, and close another record. Its value may be lower, so
        nothing may have been ruled out at the root for being too poor."""
        BestFirstTree.__init__(self, (branches, _NO_BRANCH, _NO_BRANCH), self.run, record)
        self.proceed()

    def advance(self) -> None:
        """Dive once more, and draw the root's conclusions from a better incumbent."""
        if not self.proceed(1) and self.record.value > self._fixed_at:
            self.relax_root()

    def explore(self, node: Node) -> None:
        path, dive, tuning = np.concatenate(node), self.diver, self.tuning
        if len(path) > 6 * self.size:
            path = _shortened(path)
        work = min(max(tuning.first_dive, int(tuning.dive_share * self.work)), tuning.longest_dive)
        work = max(work, min(30 * self.lp.size * (self.lp.size + self.size), tuning.longest_dive))
        if self._descend(path, self.bound, work):
            return
        depth = dive.depth
        taken, other = dive.taken[: 3 * depth].copy(), dive.other[: 3 * depth].copy()
        for level, bound in enumerate(dive.other_bound[:depth].tolist()):
            if bound > self.record.value:
                self.push((path, taken[: 3 * level], other[3 * level : 3 * level + 3]), bound)
        last = path, taken, _NO_BRANCH
        if self.record.value < 0:  # Without a solution nothing is pruned: go on to a leaf.
            self.dive(last)
        else:
            self.push(last, dive.bound)

    def _descend(self, path: Ints, bound: int, work: int) -> bool:
        dive, size, self._at_root = self.diver, self.size, False
        self.program.cutoff, dive.bound = self.record.value, min(bound, INTEGER_LIMIT)
        if not enter(self.program, path):
            return True
        nodes, before = dive.nodes, self.program.work
        done = descend(dive, work)
        self.run.count_nodes(dive.nodes - nodes)
        self.run.effort += _WORK_EFFORT * (self.program.work - before)
        for slot in range(dive.found):
            counts = dive.solutions[slot * size : (slot + 1) * size].copy()
            self._offer(dive.values.item(slot), counts)
        return done

    def _offer(self, value: int, counts: Ints) -> None:
        self.record.offer(value, lambda: counts)

    def _point(self) -> Floats:
        """Each variable's count in the latest relaxation."""
        used = self.size + self.program.rows
        return self.lp.value[:used] / self.lp.unit[:used]

    def _separate(self, pool: CutPool, lifting: Lifting, rounding: Rounding) -> bool:
        """Add cuts against the latest relaxation's solution. Returns whether there are any."""
        lp, program, tuning = self.lp, self.program, self.tuning
        if self.diver.status != OPTIMAL:
            return False
        changed = drop_idle_cuts(pool, tuning.cut_patience, tuning.short_cut)
        before = program.rows
        admit_rows(lp, min(changed, before))
        point = self._point()
        pool.point[: len(point)] = point
        if tuning.lifted_cuts:
            separate_lifted(pool, lifting)
        basic = np.append(lp.basic[: lp.size], self.size + program.model_rows - 1)
        distance = abs(point[basic] - np.rint(point[basic]))
        chosen = np.argsort(-distance)[: max(tuning.gomory_cuts, lp.size // 8)]
        # Long cuts would fill a large inverse, which is quick only while it is sparse.
        longest = tuning.gomory_length if lp.size <= tuning.copied_rows else tuning.short_cut
        tight = lp.tight[: lp.size]
        sources = (
            basic[chosen[distance[chosen] > 0.01]],
            self.size + tight[tight < program.model_rows],
        )
        if tuning.rounded_cuts:
            separate_rounded(pool, rounding, np.concatenate(sources), longest)
        admit_rows(lp, before)
        self._at_root = False
        return program.rows > before


def _affordable_rows(program: Program, run: Run) -> int:
    """How many rows may be tight. With fewer than it needs, a relaxation gives a weaker bound."""
    wanted = min(program.columns, program.row_room, run.tuning[BranchAndCutParameters].tight_rows)
    arrays = _BYTES_PER_PROGRAM_BYTE * program.nbytes
    spare = run.memory(run.reserved + arrays + 16 * wanted * wanted) - run.reserved - arrays
    if spare < 0 and arrays > _NEGLIGIBLE_BYTES:
        raise LimitReached("memory_limit")
    return min(wanted, math.isqrt(max(spare, _NEGLIGIBLE_BYTES) // 16))


def _count_row(problem: Problem) -> Rows:
    """The number of items, without a limit. Where profits follow weights, it is the best branch."""
    items = np.flatnonzero(problem.copies < INTEGER_LIMIT // problem.size)
    total = problem.copies[items].sum(keepdims=True)
    return Rows(np.array([0, len(items)]), items, np.ones_like(items), 0 * total, total)


def _shortened(path: Ints) -> Ints:
    """Only the last branch on each variable, which is the narrowest."""
    branches = path.reshape(-1, 3)[::-1]
    return branches[np.unique(branches[:, 0], return_index=True)[1]].ravel()
