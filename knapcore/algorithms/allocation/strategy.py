"""Chooses the method for containers with more than capacities."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import cast

import numpy as np

from knapcore.algorithms.allocation import in_rows
from knapcore.algorithms.allocation.even_split import split_evenly
from knapcore.algorithms.allocation.form import Allocation, allocation_of
from knapcore.algorithms.allocation.packing import as_bins, as_knapsacks
from knapcore.algorithms.containers import cost_of
from knapcore.algorithms.precision.bins import solve_bins_exactly
from knapcore.algorithms.precision.proof import solve_exactly
from knapcore.algorithms.problem import Stock, dot
from knapcore.errors import InfeasibleError
from knapcore.exact.column import narrowed
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.packing import Layout, Packing
from knapcore.model.patterns import evaluate_containers
from knapcore.search.record import Record, Watched
from knapcore.search.run import Run


@dataclass(frozen=True, slots=True)
class AllocationParameters:
    #: The effort for the problem without its least loads and rules, and for filling to least loads.
    relaxed_effort: int = 200_000_000
    filling_effort: int = 1_500_000_000
    #: The effort for each way of seeking a second solution.
    doubt_effort: int = 100_000_000
    #: Whether an assignment goes to its Lagrangian search, and not into rows.
    lagrangian: bool = True


class Allocator:
    """The solve of one instance.

    Attributes:
        record: Its value is as the final check counts it.
    """

    def __init__(self, instance: ContainerInstance) -> None:
        self._instance, self._form = instance, (form := allocation_of(instance))
        total = sum(form.copies.tolist())
        if isinstance(instance, BinPackingInstance):
            counts = [c._count for c in instance._containers or ()] or [None]
            cost = [1] if instance._costs is None else instance._costs.integers.tolist()
            self._stock = Stock(
                cost, narrowed([total if n is None else min(n, total) for n in counts])
            )
            low, high = -min(total * max(cost), dot(narrowed(cost), self._stock.available)), 0
        elif isinstance(instance, PartitionInstance):
            low, high = -int(form.capacity[0, 0]), 0
        else:
            low = dot(form.profit.min(axis=0, initial=0), form.copies)
            high = dot(form.profit.max(axis=0, initial=0), form.copies)
        self.record: Record[Packing] = Record(low - 1, high)

    def search(self, run: Run) -> None:
        instance, form, record = self._instance, self._form, self.record
        self._offer(Packing.of_layout(Layout(*np.empty((3, 0), np.int64))))
        if not form.copies.any() or not form.containers:
            record.close()
        elif isinstance(instance, PartitionInstance):
            split_evenly(form, run, record)
        elif isinstance(instance, AssignmentInstance):
            self._assign(run)
        elif isinstance(instance, BinPackingInstance):
            self._relax_first(partial(_pack_bins, form, self._stock, run), run)
            if not (form.is_packing or record.closed):
                in_rows.for_bins(form, self._stock, record.value, run).solve(run, record)
        else:
            self._load(run)

    def _offer(self, packing: Packing) -> None:
        """Offer it if it is a solution."""
        if (value := self._value(packing)) is not None:
            self.record.offer(value, lambda: packing)

    def _value(self, packing: Packing) -> int | None:
        try:
            return evaluate_containers(self._instance, packing)[0]
        except InfeasibleError:
            return None

    def _relax_first(
        self, solve: Callable[[Record[Packing]], None], run: Run, *, exact: bool = True
    ) -> None:
        """Without what a packing problem lacks there is a bound, and with luck a solution."""
        record = self.record
        if exact and self._form.is_packing:
            solve(record)
            return
        with run.within(run.tuning[AllocationParameters].relaxed_effort):
            solve(Watched(record.value, record.bound, record.tighten, self._offer))

    def _load(self, run: Run) -> None:
        form, record = self._form, self.record

        def solve(relaxed: Record[Packing]) -> None:
            problem = as_knapsacks(form).tidied()
            relaxed.offer(0, problem.empty_choice)
            solve_exactly(problem, run, relaxed, "auto")

        self._relax_first(solve, run, exact=not form.rules)
        if form.is_packing and not form.rules:
            return
        with run.within(run.tuning[AllocationParameters].filling_effort):
            for _ in islice(self._fillings(run, self._offer, 0), 20 * form.size):
                if record.has_solution:
                    break
        if not record.closed:
            in_rows.for_knapsacks(form, run, places_all=False).solve(run, record)

    def _fillings(self, run: Run, offer: Callable[[Packing], object], seed: int) -> Iterator[None]:
        """If the first resource has least loads, and the copies can be handled one by one."""
        from knapcore.algorithms.containers.least_loads import fill_to_least

        form, problem = self._form, as_knapsacks(self._form)
        is_first = form.least.any() and np.array_equal(form.load[0, 0], form.weight[0, 0])
        fits = is_first and (form.least[0] <= form.capacity[0]).all()
        if (
            fits
            and sum(form.copies.tolist()) <= 10**5
            and problem.is_short()
            and form.capacity.dtype != object
        ):
            yield from fill_to_least(
                problem, form.least[0], run, lambda x: offer(Packing.of_layout(x)), seed
            )

    def _assign(self, run: Run) -> None:
        from knapcore.algorithms.allocation.assignment import solve_assignment, suits_lagrangian

        if suits_lagrangian(self._form) and run.tuning[AllocationParameters].lagrangian:
            solve_assignment(self._form, run, self.record)
        else:
            in_rows.for_knapsacks(self._form, run, places_all=True).solve(run, self.record)

    def another_optimum(self, run: Run) -> Record[Packing]:
        """For knapsacks, a short search for a second solution as good as the best one.

        The record is closed without a solution if there is none.
        """
        value, best = self.record.best() or (0, None)
        other: Record[Packing] = Record(value - 1, value)
        assert best is not None

        def offer(packing: Packing) -> None:
            if self._value(packing) == value and _entries(packing) != _entries(best):
                other.offer(value, lambda: packing)

        effort = run.tuning[AllocationParameters].doubt_effort
        with run.within(effort):
            for _ in islice(self._fillings(run, offer, 1), self._form.size):
                if other.closed:
                    return other
        with run.within(effort):
            in_rows.unlike(best, self._form, run).solve(run, other)
        return other


def _entries(packing: Packing) -> set[tuple[int, ...]]:
    layout = packing.as_layout()
    assert layout is not None
    return set(map(tuple, np.column_stack((layout.pattern, layout.item, layout.count)).tolist()))


def _pack_bins(form: Allocation, stock: Stock, run: Run, record: Record[Packing]) -> None:
    """Bins of one kind are counted, whatever they cost."""
    problem = as_bins(form, run, stock if form.containers > 1 else None)
    if form.containers > 1:
        solve_bins_exactly(problem, run, record, "auto")
        return
    cost, most = stock.cost[0], int(stock.available[0])
    counted: Record[Packing] = Watched(
        max(-most - 1, record.value // cost) if cost else -most - 1,
        0 if cost else -most,
        lambda bound: record.tighten(bound * cost if bound >= -most else record.value),
        lambda packing: record.offer(
            -cost * cost_of(problem, cast("Layout", packing.as_layout())), lambda: packing
        ),
    )
    solve_bins_exactly(problem, run, counted, "auto")
    if counted.closed:
        counted.close()
