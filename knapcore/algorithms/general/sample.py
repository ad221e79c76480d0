"""A weighted random sample that stands for a node list, as in Knuth's estimate of a tree."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import helper

#: A node's chance of being drawn falls with this power of its rank by bound. Most of a list will
#: soon be pruned, and a uniform sample would miss the few nodes from which later lists descend.
_RANK_POWER = 0.6
#: Nodes are ranked by a histogram of their bounds, with this many buckets.
_BUCKETS = 64
#: Estimates stop here, well short of overflow.
_HUGE = 1e100
#: Its multiples, modulo 1, serve as uniform random numbers.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Sample(NamedTuple):
    """Room for the parents and the children of a step. The caller knows how many there are."""

    #: A column for each node: its residual capacities, its profit, and its weight, which is how
    #: many nodes of the list it stands for.
    parents: FloatMatrix
    children: FloatMatrix
    chance: Floats  # Of each parent, up to a common factor.
    upper: Floats  # Of each child.
    histogram: Floats


def root_sample(problem: Presolved, columns: int) -> Sample:
    nodes, rows = np.empty((2, problem.resources + 2, columns)), np.empty((2, columns))
    nodes[0, :-2, 0], nodes[0, -2:, 0], rows[0, 0] = problem.capacity, (0.0, 1.0), 1.0
    return Sample(nodes[0], nodes[1], rows[0], rows[1], np.empty(_BUCKETS))


@helper
def draw_children(
    sample: Sample, size: int, items: Floats, start: int, end: int, most: float
) -> int:
    """Draw about `most` children by these columns of `items`. Returns how many of them fit."""
    parents, children, chance = sample.parents, sample.children, sample.chance
    resources, wanted = len(items) - 1, most / (end - start + 1)
    for _ in range(2):  # A chance cannot pass 1, so what the best nodes cannot use goes to others.
        total = 0.0
        for parent in range(size):
            total += chance[parent]
        for parent in range(size):
            chance[parent] = min(chance[parent] * wanted / total, 1.0) if size > wanted else 1.0
    count, draw = 0, start * size * _GOLDEN_RATIO % 1.0
    for parent in range(size):
        for item in range(start - 1, end):  # The first stands for no item.
            draw += _GOLDEN_RATIO
            draw -= draw >= 1.0
            if draw < chance[parent] and count < len(sample.upper):
                taken, column, fits = item >= start, max(item, start), True
                for row in range(resources):
                    room = parents[row, parent] - taken * items[row, column]
                    children[row, count] = room
                    fits &= room >= 0
                earned = parents[resources, parent] + taken * items[resources, column]
                children[resources, count], sample.upper[count] = earned, math.inf
                children[resources + 1, count] = parents[resources + 1, parent] / chance[parent]
                count += fits
    return count


@helper
def keep_children(sample: Sample, count: int, least: float) -> tuple[int, float]:
    """Make parents of the children whose bounds reach `least`. Returns their number and weight."""
    upper, histogram, last = sample.upper, sample.histogram, len(sample.parents) - 1
    size, top = 0, least
    for child in range(count):
        if upper[child] >= least:
            for row in range(last + 1):
                sample.parents[row, size] = sample.children[row, child]
            upper[size], top, size = upper[child], max(top, upper[child]), size + 1
    weight, total = sample.parents[last], 0.0
    scale = (_BUCKETS - 1) / (top - least + 1)
    for bucket in range(_BUCKETS):
        histogram[bucket] = 0.0
    for parent in range(size):
        weight[parent] = min(weight[parent], _HUGE)
        histogram[_bucket(top - upper[parent], scale)] += weight[parent]
    for bucket in range(_BUCKETS):
        if histogram[bucket]:
            total += histogram[bucket]
            histogram[bucket] = total**-_RANK_POWER
    for parent in range(size):
        sample.chance[parent] = weight[parent] * histogram[_bucket(top - upper[parent], scale)]
    return size, total


@helper
def _bucket(distance: float, scale: float) -> int:
    place = distance * scale
    return int(place) if 0 <= place < _BUCKETS else 0  # It is not, if floats have overflowed.
