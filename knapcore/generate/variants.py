"""An uncorrelated and a correlated family for each classic variant of the 0-1 problem."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from knapcore.generate.binary import (
    Correlation,
    Items,
    strongly_correlated,
    uncorrelated,
    weakly_correlated,
)
from knapcore.generate.draw import Draw, Family, total_of
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance


def _bounded(correlation: Correlation, draw: Draw) -> Instance:
    """Martello and Toth (1990): 5 to 10 copies, and room for half of them."""
    profit, weight = correlation(draw)
    copies = draw.between(5, 10)
    total = sum(count * total_of(weight[copies == count]) for count in range(5, 11))
    return Instance(profit, weight, total // 2, copies=copies)


def _unbounded(correlation: Callable[[Draw, int], Items], draw: Draw) -> Instance:
    """Martello and Toth (1990): weights from 10, since an item of weight 1 would fill any gap."""
    profit, weight = correlation(draw, 10)
    return Instance(profit, weight, total_of(weight) // 2, copies=math.inf)


def _groups(correlation: Correlation, draw: Draw) -> Instance:
    """Pisinger (1995): groups of 10, with room for a middling item of each."""
    profit, weight = correlation(draw)
    starts = np.arange(0, draw.n, 10)
    extremes = np.minimum.reduceat(weight, starts) + np.maximum.reduceat(weight, starts)
    return Instance(profit, weight, total_of(extremes) // 2, groups=np.arange(draw.n) // 10)


def _max_items(correlation: Correlation, draw: Draw) -> Instance:
    """Both limits bind: alone, the capacity admits over 60% of the items, and 55% overfill it."""
    profit, weight = correlation(draw)
    return Instance(profit, weight, total_of(weight) // 2, max_items=draw.n * 55 // 100)


def _multidimensional(correlated: bool, draw: Draw, resources: int = 5) -> Instance:
    """Chu and Beasley (1998), with a tightness of one half."""
    weight = draw.between(1, draw.top, (resources, draw.n))
    profit = draw.uniform()
    if correlated:
        profit = weight.sum(axis=0) // resources + profit // 2
    return Instance(profit, weight, [total_of(row) // 2 for row in weight])


def _multiple(correlation: Callable[[Draw, int], Items], few: bool, draw: Draw) -> MultipleInstance:
    """Pisinger (1999): similar capacities, from 40% to 60% of an even share of the weight."""
    profit, weight = correlation(draw, 10)
    knapsacks = max(draw.n // 3, 1) if few else 10
    total = total_of(weight)
    shares = draw.between(400, 600, (knapsacks,)).tolist()
    capacities = [total * share // (1000 * knapsacks) for share in shares]
    return MultipleInstance(profit, weight, capacities)


def _sharing(correlation: Correlation, draw: Draw) -> SharingInstance:
    profit, weight = correlation(draw)
    return SharingInstance(profit, weight, np.arange(draw.n) % 10, total_of(weight) // 2)


FAMILIES = {
    "bounded-uncorrelated": Family("5 to 10 copies of each", partial(_bounded, uncorrelated)),
    "bounded-correlated": Family(
        "the same, strongly correlated", partial(_bounded, strongly_correlated)
    ),
    "unbounded-uncorrelated": Family("any number of each", partial(_unbounded, uncorrelated)),
    "unbounded-correlated": Family(
        "the same, strongly correlated", partial(_unbounded, strongly_correlated)
    ),
    "groups-uncorrelated": Family("at most one of each 10 items", partial(_groups, uncorrelated)),
    "groups-correlated": Family("the same, weakly correlated", partial(_groups, weakly_correlated)),
    "max-items-uncorrelated": Family("at most 55% of the items", partial(_max_items, uncorrelated)),
    "max-items-correlated": Family(
        "the same, strongly correlated", partial(_max_items, strongly_correlated)
    ),
    "multidimensional-uncorrelated": Family("5 resources", partial(_multidimensional, False), 100),
    "multidimensional-correlated": Family(
        "the same, profit = mean weight + up to R/2", partial(_multidimensional, True), 50
    ),
    "multidimensional-hard": Family(
        "the same with 10 resources", partial(_multidimensional, True, resources=10), 100
    ),
    "multiple-uncorrelated": Family("10 knapsacks", partial(_multiple, uncorrelated, False), 200),
    "multiple-correlated": Family(
        "the same, strongly correlated", partial(_multiple, strongly_correlated, False), 200
    ),
    "multiple-few-uncorrelated": Family(
        "a knapsack for every 3 items", partial(_multiple, uncorrelated, True), 30
    ),
    "multiple-few-correlated": Family(
        "the same, strongly correlated", partial(_multiple, strongly_correlated, True), 30
    ),
    "sharing-uncorrelated": Family("fair shares for 10 classes", partial(_sharing, uncorrelated)),
    "sharing-correlated": Family(
        "the same, strongly correlated", partial(_sharing, strongly_correlated)
    ),
}
