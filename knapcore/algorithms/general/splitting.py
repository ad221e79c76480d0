"""Binary splitting: turns ranges of counts into options that are taken once or not at all."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Bundles, Presolved, Subproblem, restrict
from knapcore.algorithms.problem import Mask
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import helper, kernel
from knapcore.search.record import Record
from knapcore.search.run import Run

_NOWHERE = np.empty((4, 0), np.int64)


def may_need_branching(problem: Presolved, run: Run) -> bool:
    """Whether a group may have too many counts to list each as an option."""
    return problem.grouped and problem.copies.max() > run.tuning[CoreParameters].max_listed_counts


def unlisted_items(relaxed: Lagrangian, least: Ints, most: Ints, run: Run) -> Mask:
    """In each group with too many counts to list, the open items other than the best one."""
    problem = relaxed.problem
    counts = problem.group_max((most - least) * _shares_its_group(problem, most))
    too_many = counts > run.tuning[CoreParameters].max_listed_counts
    found: Mask = too_many[problem.group] & (most > 0)
    found[relaxed.best_items()] = False
    return found


def _shares_its_group(problem: Presolved, most: Ints) -> Mask:
    """Which items are still open, together with another item of their group."""
    if not problem.grouped:
        return np.zeros(problem.size, np.bool_)
    is_open = most > 0
    return is_open & (np.add.reduceat(is_open, problem.first[:-1]) > 1)[problem.group]


def split_counts(
    problem: Presolved,
    least: Ints,
    most: Ints,
    record: Record[Ints],
    *,
    exact: bool,
    digits: int = 1,
) -> Subproblem | None:
    """The subproblem with each count in its range (see `Lagrangian.ranges`), and single copies.

    An item that shares its group gets an option for each count. A lone one is split into 1, 2,
    4, ... copies, and a group of up to `digits` options for the rest of its range. Some counts can
    then be made up in two ways, which costs nothing with dominance. More digits leave fewer such.
    """
    shared = _shares_its_group(problem, most)
    taken = least * ~shared
    # An optimum leaves no room for one more copy, even if all other groups use their most.
    excess = -problem.capacity
    _find_excess(problem.weight, problem.first, most, excess)
    _raise_to_fill(problem.weight, excess, shared, most, taken)
    ranges = least, most, taken, shared, problem.group, digits
    columns = np.empty((4, _list(*ranges, _NOWHERE)), np.int64)
    _list(*ranges, columns)
    bundles = Bundles(columns[0], columns[1], columns[2], columns[3], taken)
    return restrict(problem, bundles, record, exact=exact)


@kernel
def _find_excess(weight: IntMatrix, first: Ints, most: Ints, excess: Ints) -> None:
    """Add the most that the groups can use of each resource."""
    for resource in range(len(excess)):
        for group in range(len(first) - 1):
            used = 0
            for item in range(first[group], first[group + 1]):
                used = max(used, weight[resource, item] * most[item])
            excess[resource] += used


@kernel
def _raise_to_fill(weight: IntMatrix, excess: Ints, shared: Mask, most: Ints, taken: Ints) -> None:
    """Raise the count of each lone item to what fits beside the most of all others."""
    for item in range(len(most)):
        if not shared[item] and most[item] > taken[item]:
            fewer = 0
            for resource in range(len(excess)):
                if excess[resource] > 0 and weight[resource, item] > 0:
                    fewer = max(fewer, (excess[resource] - 1) // weight[resource, item] + 1)
            taken[item] = max(taken[item], most[item] - fewer)


@kernel
def _list(
    least: Ints, most: Ints, taken: Ints, shared: Mask, group: Ints, digits: int, columns: IntMatrix
) -> int:
    """Count the options, and write as many as `columns` holds."""
    count = 0
    for item in range(len(most)):
        if shared[item]:
            for size in range(max(least[item], 1), most[item] + 1):
                count = _write(columns, count, item, size, group[item])
            continue
        left, unit = most[item] - taken[item], 1
        while (left - 1) // digits >= unit:
            count = _write(columns, count, item, unit, -1 - count)
            left, unit = left - unit, 2 * unit
        # The powers make up any count below `unit`, so options no further apart cover the rest.
        for below in range(0, left, unit):
            count = _write(columns, count, item, min(below + unit, left), group[item])
    return count


@helper
def _write(columns: Ints, count: int, item: int, size: int, label: int) -> int:
    if count < columns.shape[1]:
        columns[0, count], columns[1, count] = item, size
        columns[2, count], columns[3, count] = 1, label
    return count + 1
