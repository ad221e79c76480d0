"""Turns ranges of counts into options that are taken once or not at all."""

from __future__ import annotations

import numpy as np

from knapcore.compiled import kernel
from knapcore.kinds.reduction import Bundles, Mask, Reduced, Subproblem, restrict
from knapcore.nodes import Ints
from knapcore.search.record import Record


def rivalled(problem: Reduced, most: Ints) -> Mask:
    """Which items are still open, together with another item of their group."""
    is_open = most > 0
    if not problem.grouped:
        return np.zeros_like(is_open)
    return is_open & (np.add.reduceat(is_open, problem.first[:-1]) > 1)[problem.group]


def as_options(
    problem: Reduced, least: Ints, most: Ints, record: Record[Ints], *, exact: bool
) -> Subproblem | None:
    """The subproblem with each count in its range (see `Prices.ranges`), all of whose copies are 1.

    An item with rivals gets an option for each count. Any other is split into 1, 2, 4, ... copies
    and a remainder, whose subsets make up every count.
    """
    rivals = rivalled(problem, most)
    taken = np.where(rivals, 0, least)
    # An optimum leaves no room for one more copy, even if all other groups use their most.
    used = problem.weight * most
    spare = problem.capacity - problem.group_max(used).sum(axis=1)
    _raise_to_fill(problem.weight, spare, rivals, most, taken)

    least = np.where(rivals, np.maximum(least, 1), taken)
    columns = np.empty((3, _list(least, most, rivals, problem.group, _NOWHERE)), np.int64)
    _list(least, most, rivals, problem.group, columns)
    item, size, label = columns
    bundles = Bundles(item, size, np.ones_like(item), label, taken)
    return restrict(problem, bundles, record, exact=exact)


_NOWHERE = np.empty((3, 0), np.int64)


@kernel
def _raise_to_fill(weight: Ints, spare: Ints, rivals: Mask, most: Ints, taken: Ints) -> None:
    """Raise the count of each item without rivals to what fits beside the most of all others."""
    for item in range(len(most)):
        if not rivals[item] and most[item] > taken[item]:
            fewer = 0
            for resource in range(len(spare)):
                if spare[resource] < 0 < weight[resource, item]:
                    fewer = max(fewer, -(spare[resource] // weight[resource, item]))
            taken[item] = max(taken[item], most[item] - fewer)


@kernel
def _list(least: Ints, most: Ints, rivals: Mask, group: Ints, columns: Ints) -> int:
    """Count the options, and write the item, size and label of as many as `columns` holds."""
    count = 0
    for item in range(len(most)):
        left, size = most[item] - least[item] + rivals[item], 1
        while left > 0:
            if count < columns.shape[1]:
                columns[0, count] = item
                columns[1, count] = least[item] + left - 1 if rivals[item] else min(size, left)
                columns[2, count] = group[item] if rivals[item] else -1 - count
            count += 1
            left -= size
            size += 0 if rivals[item] else size
    return count
