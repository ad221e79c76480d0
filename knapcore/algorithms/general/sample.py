"""A weighted random sample that stands for a node list, as in Knuth's estimate of a tree."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.runtime.compiled import helper

#: A node's chance of being drawn falls with this power of its rank by bound. Most of a list will
#: soon be pruned, and a uniform sample would miss the few nodes from which later lists descend.
_RANK_POWER = 0.6
#: Nodes are ranked by a histogram of their bounds, with this many buckets.
_BUCKETS = 128
#: Estimates stop here, well short of overflow.
_HUGE = 1e100
#: Its multiples, modulo 1, serve as uniform random numbers.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Sample(NamedTuple):
    """Room for the parents and the children of a step. The caller knows how many there are."""

    #: A column for each node: its residual capacities, its profit, and its weight, which is how
    #: many nodes of the list it stands for.
    parents: Floats
    children: Floats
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
def rank_children(
    sample: Sample, count: int, least: float, width: float
) -> tuple[float, float, float]:
    """Let each bucket hold the weight of the children in it and above it.

    Returns the least bound that survives, which is `least` unless more than `width` nodes would;
    the greatest bound; and the buckets to a unit of profit.
    """
    upper, weight, histogram = (
        sample.upper,
        sample.children[len(sample.children) - 1],
        sample.histogram,
    )
    top, bottom = least, math.inf
    for child in range(count):
        top, bottom = max(top, upper[child]), min(bottom, upper[child])
    spread = top - max(bottom, least)
    scale = (_BUCKETS - 1) / spread if 0 < spread < math.inf else 0.0
    for bucket in range(_BUCKETS):
        histogram[bucket] = 0.0
    for child in range(count):
        if upper[child] >= least:
            histogram[_bucket(upper[child], top, scale)] += weight[child]
    threshold = least
    for bucket in range(1, _BUCKETS):
        if histogram[bucket - 1] >= width and scale:
            threshold = max(threshold, top - bucket / scale)
        histogram[bucket] += histogram[bucket - 1]
    return threshold, top, scale


@helper
def keep_children(
    sample: Sample, count: int, threshold: float, top: float, scale: float, width: float
) -> tuple[int, float]:
    """Make parents of the children that survive. Returns their number, and the list's size."""
    for bucket in range(_BUCKETS):
        sample.histogram[bucket] = max(sample.histogram[bucket], 1.0) ** -_RANK_POWER
    weight, size, total = sample.parents[len(sample.parents) - 1], 0, 0.0
    for child in range(count):
        if sample.upper[child] >= threshold:
            for row in range(len(sample.parents)):
                sample.parents[row, size] = sample.children[row, child]
            bucket = _bucket(sample.upper[child], top, scale)
            sample.chance[size] = weight[size] * sample.histogram[bucket]
            size, total = size + 1, total + weight[size]
    listed = min(total, width, _HUGE)  # The last bucket survives as a whole, however heavy.
    for parent in range(size):
        weight[parent] *= listed / total
    return size, listed


@helper
def _bucket(upper: float, top: float, scale: float) -> int:
    return min(int((top - upper) * scale), _BUCKETS - 1) if scale else 0
