"""Several resources, searched with a weight for each in every node and linear cuts as bounds.

Dominance is of little use here, so the size of the proof depends on the incumbent. Beams of rising
width improve it for as long as they cost little beside the proof that they shorten.
"""

from __future__ import annotations

from functools import partial
from itertools import count

import numpy as np

from knapcore.algorithms.general.beam import search_beam, temperature
from knapcore.algorithms.general.core import Cores
from knapcore.algorithms.general.cuts import plan_with_cuts
from knapcore.algorithms.general.hyperplanes import Hyperplane, split_by_count
from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.ordering import counts_of, in_search_order
from knapcore.algorithms.general.parameters import BeamParameters, ProofParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.general.relaxation import relax
from knapcore.algorithms.general.sampling import sample_search
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


def solve_resources(relaxed: Lagrangian, run: Run, record: Record[Ints]) -> None:
    """Close the record, which must be good enough to leave no group too many counts to list."""
    beams, proofs = run.tuning[BeamParameters], run.tuning[ProofParameters]
    per_width = proofs.per_width if run.delegate is None else proofs.per_width_on_cluster
    parts = _first_round(relaxed, run, record)
    for effort in count(1):
        parts = [part for part in parts if part.bound > record.value]
        record.tighten(parts[0].bound if parts else record.value)
        if record.closed:
            return
        # The chance that a hyperplane holds the optimum falls exponentially with its bound.
        lag = beams.lag * parts[0].temperature()
        for part in parts:
            part.beam(effort - int((parts[0].bound - part.bound) / lag))
        budget = per_width * beams.first_width * beams.widening**effort
        while parts and parts[0].prove(budget, parts[1].bound if parts[1:] else record.value):
            del parts[0]


def _first_round(relaxed: Lagrangian, run: Run, record: Record[Ints]) -> list[_Part]:
    """Settle a trivial problem, or find an incumbent and split. The greatest bound comes first."""
    whole = _Part(Hyperplane(relaxed, 0), run, record)
    if not whole.prove(run.tuning[ProofParameters].trivial, record.value):
        whole.proof = None  # Its cuts were chosen for a far shorter search.
        whole.beam(0)
    if record.closed or (planes := split_by_count(relaxed, run, record)) is None:
        return [whole]
    return [_Part(plane, run, record) for plane in sorted(planes, key=lambda plane: -plane.bound)]


class _Part:
    """A whole problem or one of its hyperplanes, with the proof that is under way there."""

    def __init__(self, plane: Hyperplane, run: Run, record: Record[Ints]) -> None:
        self.bound, self._offset, self._run, self._record = plane.bound, plane.offset, run, record
        self.proof: Search | None = None
        self._cores, self._resources = Cores(plane.relaxed, run), plane.relaxed.problem.resources
        self._estimated_size = self._next_budget = 0

    def temperature(self) -> float:
        return temperature(self._cores.relaxed, self._record.value - self._offset, self._run)

    def beam(self, effort: int) -> None:
        run, tuning, record = self._run, self._run.tuning[BeamParameters], self._own_record(None)
        if effort < 0 or record.closed:
            return
        run.check()
        widest = min(tuning.max_width, tuning.max_weights // self._resources + 1)
        width = tuning.first_width * tuning.widening**effort
        if width >= tuning.widening * widest and effort % tuning.widest_period:
            return
        size = self._resources + tuning.first_core + tuning.core_growth * effort
        if (core := self._cores.of_size(size, record)) is not None:
            heat = self.temperature() / core[1].scale
            search_beam(relax(core[0], run), heat, min(width, widest), run, core[1])

    def prove(self, budget: int, others: int) -> bool:
        """Whether the part is settled, in about so many node steps. `others` bounds the rest."""
        if self.proof is None:
            record = self._own_record(others)
            if self._is_worth_an_estimate(budget, record) and (core := self._cores.last(record)):
                self.proof = _proof_within(budget, core[0], self._run, core[1])
            if self.proof is None:
                return record.closed
        # The estimate can be far too low, so the proof pauses for more beams. But a cluster takes
        # over only a search that does not pause.
        work = 3 * budget if self._run.delegate is None else INTEGER_LIMIT
        return self.proof.proceed(work=min(work, INTEGER_LIMIT))

    def _is_worth_an_estimate(self, budget: int, record: Record[Ints]) -> bool:
        """That of a large core is dear, so it is seldom repeated unless the core has shrunk."""
        tuning, size = self._run.tuning[ProofParameters], self._cores.in_doubt(record)
        is_dear = size * self._resources > tuning.large_core
        is_repeat = size > tuning.retry_share * self._estimated_size and budget < self._next_budget
        if record.closed or (is_dear and is_repeat):
            return False
        self._estimated_size, self._next_budget = size, tuning.retry_factor * budget
        return True

    def _own_record(self, others: int | None) -> Record[Ints]:
        """With a bound on the `others`, its bounds count for the whole problem too."""
        record: Record[Ints] = Subrecord(
            self._record, lambda counts: counts,
            exact=others is not None, offset=self._offset, outside=others,
        )  # fmt: skip
        record.tighten(self.bound - self._offset)
        return record


def _proof_within(budget: int, core: Presolved, run: Run, record: Record[Ints]) -> Search | None:
    """The search of a problem with single copies, unless it seems to take more node steps."""
    tuning, relaxed = run.tuning[ProofParameters], relax(core, run)
    record.tighten(relaxed.bound)
    if record.closed:
        return None
    problem, order = in_search_order(relaxed, (relaxed.gap(record.value) + 1) / tuning.changes)
    sample = partial(sample_search, problem, relaxed.dual, record.value, run)
    forecast = sample(max_effort=tuning.forecast_effort, max_work=budget)
    if forecast.plan is None:
        return None
    plan, words = forecast.plan, tuning.host_slice_words
    if forecast.work > tuning.cheap:
        plan = sample().plan or plan
        words = words if run.policy.chosen is run.policy.host else tuning.device_slice_words
    steps = Subrecord(record, partial(counts_of, problem, order), exact=True)
    slice_nodes = max(8 * words // (plan.node_bytes * (plan.branching + 1)), 1)
    return Search(plan, run, steps, slice_nodes=slice_nodes)


def enumerate_solutions(problem: Presolved, run: Run, record: Record[Ints]) -> None:
    """Close the record of a tiny problem with single copies, bounded only by the profit left."""
    once = np.ones(problem.groups, np.int64)
    plan = plan_with_cuts(problem, np.zeros((1, problem.resources)), 0 * once, once)
    steps = Subrecord(record, partial(counts_of, problem, np.arange(problem.size)), exact=True)
    Search(plan, run, steps).proceed()
