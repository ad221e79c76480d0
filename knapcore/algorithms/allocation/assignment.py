"""The generalised assignment problem: proofs at falling targets, beside searches of neighbourhoods.

A search for one value just below the bound fixes most pairs by their reduced costs, and costs far
less than one that starts from a poor incumbent (Posta, Ferland and Michelon, 2012).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from knapcore.algorithms.allocation.first_assignment import mend, room_prices
from knapcore.algorithms.allocation.form import Allocation
from knapcore.algorithms.allocation.lagrangian import AssignmentSearch, descend
from knapcore.algorithms.problem import Floats, Mask
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run
from knapcore.search.turns import Method, finish, take_turns

#: The cells of the tables between two pauses, and the effort of each.
_STRETCH, _CELL_EFFORT = 20_000_000, 0.5
#: The neighbourhoods' share of the effort, the stretches for one, and its first number of items.
_NEIGHBOUR_SHARE, _STRETCHES, _FIRST_SIZE = 0.6, 2, 25
#: The multipliers from which all searches start are improved so often.
_ROOT_ROUNDS = 8


def suits_lagrangian(form: Allocation) -> bool:
    """One resource, single copies, no rules, and numbers that leave bits for the multipliers."""
    is_plain = form.is_packing and not form.rules and form.weight.shape[1] == 1
    if not is_plain or (form.copies != 1).any() or form.profit.dtype == object:
        return False
    longest = max(int(abs(form.profit).max()) * form.containers, int(form.weight.max()))
    return longest * form.size < 1 << 50


def solve_assignment(form: Allocation, run: Run, record: Record[Packing]) -> None:
    """Close the record, or raise LimitReached."""
    floor = np.where(form.allowed, form.profit, form.profit.max(axis=0)).min(axis=0)
    profit, weight = (form.profit - floor) * form.allowed, form.weight[:, 0].astype(np.int64)
    capacity = np.minimum(form.capacity[0], weight.sum(axis=1)).astype(np.int64)
    items = np.arange(form.size)
    homes: Record[Ints] = Subrecord(
        record, lambda home: Packing(items, None, home), exact=True, offset=int(floor.sum())
    )
    allowed = form.allowed & (weight <= capacity[:, np.newaxis])
    if allowed.any(axis=0).all():
        _Solver(profit, weight, capacity, allowed, run, homes).solve()
    record.close()


class _Solver:
    def __init__(
        self,
        profit: Ints,
        weight: Ints,
        capacity: Ints,
        allowed: Mask,
        run: Run,
        record: Record[Ints],
    ) -> None:
        self._problem, self._allowed = (profit, weight, capacity), allowed
        self._run, self._record, self._random = run, record, np.random.default_rng(0)
        earned = np.where(allowed, profit, -np.inf)
        self._price = room_prices(earned, weight, capacity, run)
        self._gain = earned - self._price[:, np.newaxis] * weight

    def solve(self) -> None:
        proof, around = (AssignmentSearch(*self._problem, self._run) for _ in range(2))
        best = self._gain.max(axis=0) * 2.0**proof.shift
        self._multipliers = best.clip(-proof.reach, proof.reach).astype(np.int64)
        methods = [
            Method(self.neighbourhoods(around), _NEIGHBOUR_SHARE),
            Method(self.targets(proof)),
        ]
        finish(take_turns(methods, self._run, self._record))

    def _offer(self, home: Ints) -> None:
        self._record.offer(
            int(self._problem[0][home, np.arange(len(home))].sum()), home.copy().copy
        )

    def targets(self, search: AssignmentSearch) -> Iterator[None]:
        """Each target that is out of reach lowers the bound. After a quick one they fall faster."""
        record, depth, spent = self._record, 1, 0
        for _ in range(_ROOT_ROUNDS):
            search.begin(self._allowed, self._multipliers, record.value, iterations=60)
            done = self._descend(search, 0)
            self._multipliers = search.best_multiplier.copy()
            record.tighten(search.cutoff if done else search.bound)
            yield
        while not record.closed:
            search.begin(self._allowed, self._multipliers, max(record.bound - depth, record.value))
            before = search.work
            while not self._descend(search, _STRETCH):
                yield
            record.tighten(search.cutoff)
            depth *= 2 if search.work - before < 1.5 * spent + _STRETCH // 10 else 1
            spent = search.work - before
            yield

    def neighbourhoods(self, search: AssignmentSearch) -> Iterator[None]:
        """Mend, or else dive for, a first solution. Then free some items, again and again."""
        record, allowed, size = self._record, self._allowed, float(_FIRST_SIZE)
        profit, weight, capacity = self._problem
        penalty = 0.02 * (self._price + (profit.max() + 1.0) / (weight.max() + 1.0))
        yield from mend(self._gain, weight, capacity, penalty, self._run, self._offer)
        search.begin(allowed, self._multipliers, record.value, iterations=6)
        while not record.has_solution:
            if self._descend(search, _STRETCH):
                record.close()
                return
            yield
        regret, items = self._gain.max(axis=0) - self._gain, np.arange(allowed.shape[1])
        while (best := record.best()) is not None:
            home = best[1]
            free = self._near(home, regret, int(size))
            pairs = allowed & free & np.isin(np.arange(len(allowed)), home[free])[:, np.newaxis]
            pairs[home, items] = True
            search.begin(pairs, self._multipliers, record.value, iterations=15)
            done = any(self._descend(search, _STRETCH) for _ in range(_STRETCHES))
            size = min(size * 1.03, len(items)) if done else max(size * 0.85, 8)
            self._run.effort += 300_000
            yield

    def _near(self, home: Ints, regret: Floats, size: int) -> Mask:
        """About so many items, of containers between which some would gladly move."""
        random, items = self._random, np.arange(len(home))
        loss = (regret - regret[home, items]) + random.exponential(
            regret[home, items].mean() + 1e-9, regret.shape
        )
        chosen = np.zeros(len(regret), np.bool_)
        chosen[home[random.integers(len(home))]] = True
        wanted = size * random.uniform(1, 2.5)
        while not chosen.all() and (chosen[home].sum() < wanted or chosen.sum() < 2):
            nearest = np.where(
                chosen, np.inf, loss[:, chosen[home]].min(axis=1, initial=1e300).clip(max=1e300)
            )
            chosen[nearest.argmin()] = True
        loss[home, items] = np.inf
        doubt = np.where(chosen[home], loss[chosen].min(axis=0).clip(max=1e300), np.inf)
        free: Mask = chosen[home] & (doubt <= np.sort(doubt)[min(size, len(home) - 1)])
        return free

    def _descend(self, search: AssignmentSearch, work: int) -> bool:
        """Returns whether the search has ended."""
        before, nodes = search.work, search.nodes
        search.cutoff, search.found = max(search.cutoff, self._record.value), 0
        done = descend(search, work)
        if search.found:
            self._record.offer(search.cutoff, search.solution.copy().copy)
        self._run.effort += int(_CELL_EFFORT * (search.work - before))
        self._run.count_nodes(search.nodes - nodes)
        self._run.check()
        return done
