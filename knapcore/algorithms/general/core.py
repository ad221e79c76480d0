"""Solves a problem through cores of rising size: the choices with the least reduced cost.

Everything outside a core stays as the relaxation has it. Small cores give a good incumbent at
little cost, the incumbent rules out most choices for good, and the last core holds all the others.
"""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.cardinality import fold_count
from knapcore.algorithms.general.groups import solve_groups
from knapcore.algorithms.general.hyperplanes import Hyperplane, split_by_count
from knapcore.algorithms.general.lagrangian import TIE, Lagrangian
from knapcore.algorithms.general.multidimensional import ResourceSearch
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.general.relaxation import relax, relax_perturbed, with_probes
from knapcore.algorithms.general.splitting import may_need_branching, split_counts, unlisted_items
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run
from knapcore.search.tree import BestFirstTree


def solve_cores(relaxed: Lagrangian, run: Run, record: Record[Ints]) -> None:
    """Close the record, which must be good enough to leave no group too many counts to list."""
    if not record.closed:
        _CoreTree(
            _Cores(Hyperplane(with_probes(relaxed, run), 0), whole=True), run, record
        ).proceed()


class _Cores:
    """The series of cores of a whole problem, or of one of its hyperplanes."""

    def __init__(self, plane: Hyperplane, *, whole: bool) -> None:
        self.plane, self.whole = plane, whole
        self._costs = np.sort(plane.relaxed.reduced_cost)
        self._perturbed: Lagrangian | None = None
        self._effort = 0

    def search_next(self, run: Run, record: Record[Ints]) -> None:
        """Search a larger core than the last time, and with several resources search it harder."""
        relaxed, tuning = self.plane.relaxed, run.tuning[CoreParameters]
        problem, effort = relaxed.problem, self._effort
        self._effort += 1
        folds = problem.resources - problem.counted <= 1
        size = int(tuning.first_size * (tuning.growth if folds else tuning.beam_growth) ** effort)
        digits = 1 if problem.resources == 1 else tuning.digits
        gap = relaxed.gap(record.value)
        in_doubt = int(self._costs.searchsorted(gap, side="right"))
        if in_doubt <= tuning.growth * size or (not folds and effort):
            core = split_counts(problem, *relaxed.ranges(gap), record, exact=True, digits=digits)
            if core is None or _search(core[0], run, core[1], effort, prove=True):
                record.close()
                return
        size = min(size, in_doubt - 1)
        ranking, gap = relaxed, self._costs[size]
        if gap <= TIE * relaxed.surrogate.mean():
            ranking = self._perturbed = self._perturbed or relax_perturbed(problem, run)
            gap = np.partition(ranking.reduced_cost, size)[size]
        least, most = ranking.ranges(gap)
        exact = ranking is relaxed
        if may_need_branching(problem, run):
            most[unlisted_items(ranking, least, most, run)] = 0
            least, exact = np.minimum(least, most), False
        beyond = relaxed.bound_beyond(gap)
        part = Subrecord(record, lambda counts: counts, exact=exact, outside=beyond)
        if core := split_counts(problem, least, most, part, exact=True, digits=digits):
            _search(core[0], run, core[1], effort, prove=False)


class _CoreTree(BestFirstTree[_Cores, Ints]):
    """Each core lowers its hyperplane's bound, and the one with the greatest bound is next."""

    def explore(self, node: _Cores) -> None:
        offset, record = node.plane.offset, self.node_record()
        node.search_next(
            self.run, Subrecord(record, lambda counts: counts, exact=True, offset=offset)
        )
        if self.settled:
            return
        planes = split_by_count(node.plane.relaxed, self.run, self.record) if node.whole else None
        if planes is None:
            self.push(node)
        for plane in planes or ():
            self.push(_Cores(plane, whole=False), plane.bound)


def _search(
    problem: Presolved, run: Run, record: Record[Ints], effort: int, *, prove: bool
) -> bool:
    """Search a problem with single copies. Returns whether that has closed the record."""
    if not record.closed and problem.resources == 1:
        solve_groups(problem, run, record)
    if record.closed:
        return True
    relaxed = relax(problem, run)
    record.tighten(relaxed.bound)
    if record.closed:
        return True
    if problem.resources == 2 and problem.counted and (folded := fold_count(relaxed, record)):
        solve_groups(folded[0], run, folded[1])
    elif prove:
        ResourceSearch(relaxed, run, record).prove_if_cheap(effort)
    else:
        ResourceSearch(relaxed, run, record).beam(effort)
    return record.closed
