"""Bin packing: quick bounds and heuristics first, then the branch and price."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.containers.bin_bounds import least_bins
from knapcore.algorithms.containers.greedy import first_fit_decreasing
from knapcore.algorithms.containers.ordering import OUTSIDE, Expanded, Ordered, first_of_equals
from knapcore.algorithms.containers.packer import Packer
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.containers.stock import least_cost
from knapcore.algorithms.containers.strategy import search_patterns
from knapcore.algorithms.problem import Problem, dot
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.packing import Layout, Packing
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.search.turns import Method, repeatedly


def one_per_bin(problem: Problem) -> Packing:
    """The solution that every bin packing problem has."""
    items = np.flatnonzero(problem.copies)
    layout = Layout(np.arange(len(items)), items, np.ones_like(items), problem.copies[items])
    return Packing.of_layout(layout)


def cost_of(problem: Problem, layout: Layout) -> int:
    """Of the bins, or their number if they are of one kind."""
    patterns = int(layout.pattern.max(initial=-1)) + 1
    repeats = [1] * patterns if layout.repeats is None else layout.repeats.tolist()
    if problem.stock is None or layout.kinds is None:
        return sum(repeats)
    return sum(problem.stock.cost[k] * n for k, n in zip(layout.kinds, repeats, strict=True))


def solve_bins(problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, or raise LimitReached. A value is minus the number of bins, or their cost.

    The problem has no profits, its `least` is its `copies`, and every item that has a copy fits
    some container. The capacities are below INTEGER_LIMIT, but the total weights need not be.
    """
    ordered = Ordered(problem, problem.copies > 0, np.arange(problem.capacity.shape[1]))
    problem, parameters = ordered.problem, run.tuning[ContainerParameters]
    if not problem.size:
        packing = ordered.packing(ordered.nothing())
        record.offer(-min(len(packing.items), 1), lambda: packing)
        record.close()
        return
    stock = problem.stock
    if parameters.heuristics and (
        layout := first_fit_decreasing(
            problem, problem.copies, None if stock is None else stock.available
        )
    ):
        record.offer(-cost_of(problem, layout), lambda: ordered.packing(layout))
    if stock is None:
        record.tighten(-max(least_bins(problem), 1))
    else:
        for weight, capacity in zip(problem.weight, problem.capacity.tolist(), strict=True):
            limits = [0] * len(capacity), stock.available.tolist()
            cost = least_cost(capacity, dot(weight, problem.copies), stock.cost, *limits)
            record.tighten(record.value if cost is None else -cost)
    if record.closed:
        return
    repeated = int(problem.copies.sum()) - len(first_of_equals(problem.weight))
    can_pack = (
        parameters.heuristics
        and stock is None
        and problem.clash is None
        and repeated * -record.bound <= parameters.most_placements
        and dot(problem.weight[0], problem.copies) < INTEGER_LIMIT
    )
    packer = _BinPacker(ordered, run, record) if can_pack else None
    if packer is None or not packer.proceed():
        other = (
            None if packer is None else Method(repeatedly(packer.proceed), parameters.packer_share)
        )
        search_patterns(other, ordered, run, record, method)


class _BinPacker:
    """Tries to pack the items into as many bins as the bound says. It proves nothing."""

    def __init__(self, ordered: Ordered, run: Run, record: Record[Packing]) -> None:
        self._ordered, self._record = ordered, record
        self._expanded = Expanded(ordered.problem)
        self._packer = Packer(self._expanded.problem, run)
        self._moves = run.tuning[ContainerParameters].bin_moves
        self._bins = 0
        self._place: Ints | None = None

    def proceed(self) -> bool:
        problem, record = self._expanded.problem, self._record
        if self._bins != -record.bound:
            self._bins, self._place = -record.bound, None
        room = problem.capacity.repeat(self._bins, axis=1)
        items = np.arange(problem.size)
        self._place = self._packer.pack(items, room, self._moves, self._place)
        self._offer(self._place.copy())
        return record.closed

    def _offer(self, place: Ints) -> None:
        """Offer the bins, and more for what is left over."""
        problem, outside = self._expanded.problem, (place == OUTSIDE).astype(np.int64)
        if outside.any():
            more = first_fit_decreasing(problem, outside)
            assert more is not None
            place[more.item] = self._bins + more.pattern
        used, place = np.unique(place, return_inverse=True)
        self._record.offer(-len(used), lambda: self._ordered.packing(self._expanded.layout(place)))
