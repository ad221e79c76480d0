"""Several resources, searched with a weight for each in every node and linear cuts as bounds.

Dominance is of little use here, so the size of the search depends on the incumbent. Beams of rising
width improve it for as long as they cost little beside the proof that they shorten.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from knapcore.algorithms.general.cuts import plan_with_cuts
from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.ordering import in_search_order
from knapcore.algorithms.general.parameters import BeamParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.general.sampling import sample_search
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


class ResourceSearch:
    """The searches of a problem with several resources and single copies.

    `effort`, from 0, says how many rounds of searches the problem has already withstood.
    """

    def __init__(self, relaxed: Lagrangian, run: Run, record: Record[Ints]) -> None:
        self._problem, order = in_search_order(relaxed, record.value)
        self._dual, self._run, self._tuning = relaxed.dual, run, run.tuning[BeamParameters]
        self._record = Subrecord(record, partial(_counts, self._problem, order), exact=True)

    def beam(self, effort: int) -> None:
        width = min(self._width(effort), self._tuning.max_width)
        plan = self._plan(width=self._tuning.sampled_widths * width)
        beam_search(plan, self._run, self._record, width)

    def prove_if_cheap(self, effort: int) -> None:
        """Close the record, unless another beam is the better use of the time."""
        run, tuning, width = self._run, self._tuning, self._width(effort)
        beams = tuning.beams_per_proof if run.delegate is None else tuning.beams_per_shared_proof
        budget = beams * tuning.cost_per_width * width + tuning.cheap_proof
        forecast = sample_search(
            self._problem, self._dual, self._record.value, run,
            max_effort=min(2 * width, 1 << 13),
            max_work=budget if width <= tuning.max_width else math.inf,
        )  # fmt: skip
        if (plan := forecast.plan) is None:
            return
        words = tuning.host_slice_words
        if forecast.work > tuning.cheap_proof:
            plan = self._plan()
            words = words if run.policy.chosen is run.policy.host else tuning.device_slice_words
        slice_nodes = max(8 * words // (plan.node_bytes * (plan.branching + 1)), 1)
        search = Search(plan, run, self._record, slice_nodes=slice_nodes)
        # The estimate can be far too low. Then the beams go on, between stretches of the proof,
        # but not on a cluster, which takes over only a search that does not pause.
        while run.delegate is None and self._width(effort) <= tuning.max_width:
            if search.proceed(work=2 * budget):
                return
            self.beam(effort)
            effort, budget = effort + 1, tuning.widening * budget
        search.proceed()

    def _width(self, effort: int) -> int:
        return int(self._tuning.first_width * self._tuning.widening**effort)

    def _plan(self, width: float = math.inf) -> Plan:
        cutoff = self._record.value
        plan = sample_search(self._problem, self._dual, cutoff, self._run, width=width).plan
        assert plan is not None
        return plan


def enumerate_solutions(problem: Presolved, run: Run, record: Record[Ints]) -> None:
    """Close the record of a tiny problem with single copies, bounded only by the profit left."""
    once = np.ones(problem.groups, np.int64)
    plan = plan_with_cuts(problem, np.zeros((1, problem.resources)), 0 * once, once)
    steps = Subrecord(record, partial(_counts, problem, np.arange(problem.size)), exact=True)
    Search(plan, run, steps).proceed()


def _counts(problem: Presolved, order: Ints, choices: Ints) -> Ints:
    """The counts that a choice for each group stands for, with item i at position `order[i]`."""
    chosen = order[(problem.first[:-1] + choices - 1)[choices > 0]]
    return np.bincount(chosen, minlength=problem.size)
