"""Groups with one resource: the multiple-choice problem, searched with a step per group."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.cardinality import fold_count
from knapcore.algorithms.general.copies import solve_single_copies
from knapcore.algorithms.general.core import Cores
from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.multidimensional import solve_resources
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.general.relaxation import relax
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.interface.segments import build_segments
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import kernel, product_exceeds
from knapcore.search.driver import Search
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


def solve_group_cores(relaxed: Lagrangian, run: Run, record: Record[Ints]) -> None:
    """Close the record of a problem with one resource and perhaps a limit on the number of items,
    through cores of rising size. It must be good enough to leave no group too many counts to list.
    """
    cores, size = Cores(relaxed, run), run.tuning[CoreParameters].first_size
    while not record.closed:
        run.check()
        size *= 2
        last = cores.in_doubt(record) <= size
        core = cores.last(record) if last else cores.of_size(size // 2, record)
        if core is not None and not core[1].closed:
            _solve_core(core[0], run, core[1])
        if last:
            record.close()


def _solve_core(problem: Presolved, run: Run, record: Record[Ints]) -> None:
    if problem.resources == 1:
        solve_groups(problem, run, record)
        return
    relaxed = relax(problem, run)
    relaxed.improve(record)
    if record.closed:
        return
    if run.tuning[CoreParameters].folding and (folded := fold_count(relaxed, record)) is not None:
        solve_groups(folded[0], run, folded[1])
    else:
        solve_resources(relaxed, run, record)


def solve_groups(problem: Presolved, run: Run, record: Record[Ints]) -> None:
    """Close the record of a problem with one resource and one copy of each item."""
    if not problem.grouped:
        solve_single_copies(problem, run, record, "auto")
        return
    # The most doubtful groups come first. A node is completed by the relaxation's choices in the
    # others, which soon gives a good incumbent, and then little survives the later steps.
    rank = relax(problem, run).group_cost.argsort().argsort()
    profit, weight = problem.profit, problem.weight[0]
    order = np.lexsort((-profit, weight, rank[problem.group]))
    options = np.empty((3, problem.size), np.int64)
    first = np.zeros(problem.groups + 1, np.int64)
    default = np.zeros(problem.size, np.int64)
    steps = _list_options(profit, weight, problem.group, order, options, first, default)
    offset = int(profit @ default)
    if not steps:
        record.offer(offset, lambda: default)
        record.close()
        return
    first = first[: steps + 1]
    item, gain, replaced = options[:, : first[-1]]
    weight = weight[item]

    def lift(choices: Ints) -> Ints:
        chosen = (first[:-1] + choices - 1)[choices > 0]
        counts = default.copy()
        counts[replaced[chosen]] = 0
        counts[item[chosen]] = 1
        return counts

    pieces = np.empty((4, len(item)), np.int64)
    segments = build_segments(*pieces[:, : _list_hulls(gain, weight, first, pieces)])
    branching = int(np.diff(first).max())
    plan = Plan(problem.capacity, weight[np.newaxis], gain, first, branching, True, segments)
    Search(plan, run, Subrecord(record, lift, exact=True, offset=offset)).proceed()


@kernel
def _list_options(
    profit: Ints,
    weight: Ints,
    group: Ints,
    order: Ints,
    options: IntMatrix,
    first: Ints,
    default: Ints,
) -> int:
    """List the items that earn more than all lighter ones of their group. Returns the steps.

    A weightless item is its group's `default`. An option is a column of the item, what it gains
    over the default, and the default that it replaces (itself if there is none).
    """
    count = steps = best = 0
    current = base = -1
    for item in order:
        if group[item] != current:
            current, base, best = group[item], -1, 0
            steps += count > first[steps]
            first[steps] = count
        if profit[item] > best:
            best = profit[item]
            if weight[item] == 0:
                base, default[item] = item, 1
            else:
                options[0, count] = item
                options[1, count] = best if base < 0 else best - profit[base]
                options[2, count] = item if base < 0 else base
                count += 1
    steps += count > first[steps]
    first[steps] = count
    return int(steps)


@kernel
def _list_hulls(profit: Ints, weight: Ints, first: Ints, pieces: IntMatrix) -> int:
    """Write the profit, weight, step and choice of each edge of each step's upper convex hull."""
    count = 0
    for step in range(len(first) - 1):
        start, last_profit, last_weight = count, 0, 0
        for option in range(first[step], first[step + 1]):
            rise, length = profit[option] - last_profit, weight[option] - last_weight
            while count > start and product_exceeds(
                rise, pieces[1, count - 1], pieces[0, count - 1], length
            ):
                count -= 1
                rise += pieces[0, count]
                length += pieces[1, count]
            pieces[0, count], pieces[1, count] = rise, length
            pieces[2, count], pieces[3, count] = step, option - first[step] + 1
            count += 1
            last_profit, last_weight = profit[option], weight[option]
    return count
