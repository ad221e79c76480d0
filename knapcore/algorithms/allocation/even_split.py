"""The even split, or makespan on identical machines: a search over the capacity of bin packing."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from knapcore.algorithms.allocation import in_rows
from knapcore.algorithms.allocation.form import Allocation
from knapcore.algorithms.allocation.packing import as_bins
from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.precision.bins import solve_bins_exactly
from knapcore.algorithms.problem import Problem, dot
from knapcore.exact.column import narrowed
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.packing import Layout, Packing
from knapcore.search.record import Record, Watched
from knapcore.search.run import Run

#: Up to so many copies are placed one by one.
_MOST_PLACED = 200_000
#: The heaviest part is shared anew with each of so many light ones, with this effort for each.
_PARTNERS, _PAIR_EFFORT = 4, 400_000_000
#: The effort for the first try at a capacity, and its growth whenever no capacity is settled.
_FIRST_EFFORT, _GROWTH = 300_000_000, 4


def split_evenly(form: Allocation, run: Run, record: Record[Packing]) -> None:
    """Close the record, whose value is minus the heaviest load, unless rounding leaves a gap."""
    weight, copies, parts = form.weight[0, 0], form.copies, form.containers
    total = dot(weight, copies)
    record.tighten(min(-total // parts, -int(weight[copies > 0].max())))
    if not form.is_packing:
        in_rows.for_knapsacks(form, run, places_all=True, evenly=True).solve(run, record)
        return
    problem = as_bins(form, run, None)
    if ((problem.weight > problem.capacity) & (copies > 0)).any():
        record.close()
    elif (
        problem.resources == 1
        and problem.clash is None
        and total < INTEGER_LIMIT
        and copies.sum() <= _MOST_PLACED
    ):
        _balance(problem, parts, run, record)
    _search_capacities(problem, parts, run, record)


def _balance(problem: Problem, parts: int, run: Run, record: Record[Packing]) -> None:
    """The longest first, each to the lightest part. Then pairs of parts are split anew."""
    order = np.argsort(-problem.weight[0], kind="stable")
    owner = np.repeat(order, problem.copies[order])
    weight = problem.weight[0, owner].astype(np.int64)
    # Of the k·parts + 1 heaviest, some part has k + 1.
    before, ends = np.append(0, weight.cumsum()), np.arange(1, len(owner) + 1, parts)
    record.tighten(-int((before[ends] - before[ends - 1 - np.arange(len(ends))]).max()))
    heap, place = [(0, part) for part in range(min(parts, len(owner)))], np.empty_like(owner)
    for copy, size in enumerate(weight.tolist()):
        place[copy] = heapq.heapreplace(heap, (heap[0][0] + size, heap[0][1]))[1]
    loads = np.array([load for load, _ in sorted(heap, key=lambda entry: entry[1])])
    while True:
        record.offer(-int(loads.max()), _witness(place.copy(), owner))
        heaviest = int(loads.argmax())
        lightest = [part for part in np.argsort(loads)[:_PARTNERS].tolist() if part != heaviest]
        for other in lightest if not record.closed else ():
            both = np.flatnonzero((place == heaviest) | (place == other))
            joint = int(loads[heaviest] + loads[other])
            lighter: Record[Ints] = Record(int(loads[other]), joint // 2)
            run.check()
            with run.within(_PAIR_EFFORT):
                solve_binary(weight[both], weight[both], joint // 2, run, lighter)
            if parts == 2:
                record.tighten(lighter.bound - joint)
            if (best := lighter.best()) is not None:
                place[both], loads[heaviest], loads[other] = heaviest, joint - best[0], best[0]
                place[both[best[1]]] = other
                break
        else:
            return


def _witness(place: Ints, owner: Ints) -> Callable[[], Packing]:
    def packing() -> Packing:
        (pattern, item), counts = np.unique(np.array((place, owner)), axis=1, return_counts=True)
        return Packing.of_layout(Layout(pattern, item, counts))

    return packing


def _search_capacities(problem: Problem, parts: int, run: Run, record: Record[Packing]) -> None:
    """The optimum is mostly at the bound or near it, so targets rise from there in growing strides.

    A capacity that is hard to settle is left for later, and a greater one is tried.
    """
    stride, effort, unsettled = 1, _FIRST_EFFORT, 0
    while not record.closed:
        low, high = max(-record.bound, unsettled), -record.value - 1
        if low > high:
            unsettled, effort, stride = 0, effort * _GROWTH, 1
            continue
        target = min(low + stride - 1, (low + high) // 2) if record.has_solution else high
        capacity = narrowed([[target], *problem.capacity[1:].tolist()])
        bins: Record[Packing] = Watched(
            -parts - 1, -parts, lambda _: None, partial(_offer, problem, record)
        )
        run.check()
        with run.within(effort):
            solve_bins_exactly(replace(problem, capacity=capacity), run, bins, "auto")
            if not bins.closed:
                return  # Rounding has left a gap.
        if not bins.closed:
            unsettled = target + 1
        elif not bins.has_solution:
            record.tighten(-target - 1)
        stride *= 2 if bins.closed else 8


def _offer(problem: Problem, record: Record[Packing], bins: Packing) -> None:
    """Each bin becomes a part of its own."""
    layout = bins.as_layout()
    assert layout is not None
    repeats = (
        np.ones(layout.pattern.max() + 1, np.int64) if layout.repeats is None else layout.repeats
    )
    loads = np.zeros(len(repeats), object)
    np.add.at(loads, layout.pattern, problem.weight[0, layout.item].astype(object) * layout.count)
    times = repeats[layout.pattern]
    entry = np.repeat(np.arange(len(times)), times)
    part = (repeats.cumsum() - repeats)[layout.pattern[entry]] + np.arange(len(entry))
    part -= (times.cumsum() - times)[entry]
    packing = Packing.of_layout(Layout(part, layout.item[entry], layout.count[entry]))
    record.offer(-int(loads.max()), lambda: packing)
