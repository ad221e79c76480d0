"""Turns ranges of counts into options that are taken once or not at all."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.general.prices import Prices
from knapcore.algorithms.general.reduction import Bundles, Mask, Reduced, Subproblem, restrict
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.search.record import Record

#: An item with rivals and more counts than this is branched on, not listed count by count.
MAX_LISTED_COUNTS = 32

_NOWHERE = np.empty((4, 0), np.int64)


def may_crowd(problem: Reduced) -> bool:
    """Whether `outsiders` can find any."""
    return problem.grouped and problem.copies.max() > MAX_LISTED_COUNTS


def outsiders(prices: Prices, least: Ints, most: Ints) -> Mask:
    """The open items, but for the favourite, of each group with too many counts to list."""
    problem = prices.problem
    crowded = problem.group_max((most - least) * _rivalled(problem, most)) > MAX_LISTED_COUNTS
    found: Mask = crowded[problem.group] & (most > 0)
    found[prices.favourites()] = False
    return found


def _rivalled(problem: Reduced, most: Ints) -> Mask:
    """Which items are still open, together with another item of their group."""
    if not problem.grouped:
        return np.zeros(problem.size, np.bool_)
    is_open = most > 0
    return is_open & (np.add.reduceat(is_open, problem.first[:-1]) > 1)[problem.group]


def as_options(
    problem: Reduced,
    least: Ints,
    most: Ints,
    record: Record[Ints],
    *,
    exact: bool,
    digits: int = 1,
) -> Subproblem | None:
    """The subproblem with each count in its range (see `Prices.ranges`), all of whose copies are 1.

    An item with rivals gets an option for each count. Any other is split into 1, 2, 4, ... copies,
    and a group of up to `digits` options for the rest of its range. Some counts can then be made up
    in two ways, which costs nothing with dominance. More digits leave fewer such counts.
    """
    rivals = _rivalled(problem, most)
    taken = least * ~rivals
    # An optimum leaves no room for one more copy, even if all other groups use their most.
    excess = -problem.capacity
    _find_excess(problem.weight, problem.first, most, excess)
    _raise_to_fill(problem.weight, excess, rivals, most, taken)
    ranges = least, most, taken, rivals, problem.group, digits
    columns = np.empty((4, _list(*ranges, _NOWHERE)), np.int64)
    _list(*ranges, columns)
    bundles = Bundles(columns[0], columns[1], columns[2], columns[3], taken)
    return restrict(problem, bundles, record, exact=exact)


@kernel
def _find_excess(weight: Ints, first: Ints, most: Ints, excess: Ints) -> None:
    """Add the most that the groups can use of each resource."""
    for resource in range(len(excess)):
        for group in range(len(first) - 1):
            used = 0
            for item in range(first[group], first[group + 1]):
                used = max(used, weight[resource, item] * most[item])
            excess[resource] += used


@kernel
def _raise_to_fill(weight: Ints, excess: Ints, rivals: Mask, most: Ints, taken: Ints) -> None:
    """Raise the count of each item without rivals to what fits beside the most of all others."""
    for item in range(len(most)):
        if not rivals[item] and most[item] > taken[item]:
            fewer = 0
            for resource in range(len(excess)):
                if excess[resource] > 0 and weight[resource, item] > 0:
                    fewer = max(fewer, (excess[resource] - 1) // weight[resource, item] + 1)
            taken[item] = max(taken[item], most[item] - fewer)


@kernel
def _list(
    least: Ints, most: Ints, taken: Ints, rivals: Mask, group: Ints, digits: int, columns: Ints
) -> int:
    """Count the options, and write as many as `columns` holds."""
    count = 0
    for item in range(len(most)):
        if rivals[item]:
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
