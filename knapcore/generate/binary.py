"""Families of the 0-1 problem.

The 13 classic classes follow Kellerer, Pferschy and Pisinger, "Knapsack Problems" (2004), with a
capacity of half the total weight.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from knapcore.generate.draw import Draw, Family, total_of
from knapcore.interface.nodes import Ints
from knapcore.model.instance import Instance

Items = tuple[Ints, Ints]  # Profits and weights.
Correlation = Callable[[Draw], Items]


def uncorrelated(draw: Draw, lightest: int = 1) -> Items:
    return draw.uniform(), draw.uniform(lightest)


def weakly_correlated(draw: Draw) -> Items:
    weight, spread = draw.uniform(), draw.top // 10
    return draw.between(np.maximum(weight - spread, 1), weight + spread), weight


def strongly_correlated(draw: Draw, lightest: int = 1) -> Items:
    weight = draw.uniform(lightest)
    return weight + draw.top // 10, weight


def _paper(draw: Draw) -> Items:
    weight = draw.uniform()
    return weight + 10, weight


def _inverse_strongly_correlated(draw: Draw) -> Items:
    weight, profit = strongly_correlated(draw)
    return profit, weight


def _almost_strongly_correlated(draw: Draw) -> Items:
    profit, weight = strongly_correlated(draw)
    return profit + draw.between(-(draw.top // 500), draw.top // 500), weight


def _subset_sum(draw: Draw) -> Items:
    weight = draw.uniform()
    return weight, weight


def _similar_weights(draw: Draw) -> Items:
    return draw.between(1, 1000), draw.between(draw.top, draw.top + 100)


def _spanner(correlation: Correlation, draw: Draw) -> Items:
    """span(2, 10): each item is 1 to 10 times one of two, which are first scaled by 2/10."""
    profit, weight = (-(-values // 5) for values in correlation(Draw(draw.random, 2, draw.top)))
    which, factor = draw.between(0, 1), draw.between(1, 10)
    return factor * profit[which], factor * weight[which]


def _multiple_strongly_correlated(draw: Draw) -> Items:
    weight = draw.uniform()
    return weight + np.where(weight % 6 == 0, 3 * draw.top // 10, 2 * draw.top // 10), weight


def _profit_ceiling(draw: Draw) -> Items:
    weight = draw.uniform()
    return -(-weight // 3) * 3, weight


def _circle(draw: Draw) -> Items:
    weight = draw.uniform()
    return (np.sqrt(weight * (4.0 * draw.top - weight)) * 2 / 3).astype(np.int64), weight


def _binary(correlation: Correlation, draw: Draw) -> Instance:
    profit, weight = correlation(draw)
    return Instance(profit, weight, total_of(weight) // 2)


def _hard(draw: Draw) -> Instance:
    """Jooken, Leyman and De Causmaecker (2022), with g = 10, f = 0.1, ε = 0.001 and s = 100.

    The items of group i weigh a little more than R / 2**i, and those of the last almost nothing.
    """
    large = draw.n - draw.n // 10
    sizes = np.array([(draw.top >> group) + draw.top // 1000 for group in range(1, 10)])
    base = np.zeros(draw.n, np.int64)
    base[:large] = sizes[np.arange(large) * len(sizes) // large]
    return Instance(base + draw.between(1, 100), base + draw.between(1, 100), draw.top)


def _plain(description: str, correlation: Correlation, max_weight: int = 1000) -> Family:
    return Family(description, partial(_binary, correlation), max_weight=max_weight)


CLASSIC = {
    "uncorrelated": _plain("profit and weight independent, from 1 to R", uncorrelated),
    "weakly-correlated": _plain("profit within R/10 of the weight", weakly_correlated),
    "strongly-correlated": _plain("profit = weight + R/10", strongly_correlated),
    "inverse-strongly-correlated": _plain("weight = profit + R/10", _inverse_strongly_correlated),
    "almost-strongly-correlated": _plain(
        "profit within R/500 of weight + R/10", _almost_strongly_correlated
    ),
    "subset-sum": _plain("profit = weight", _subset_sum),
    "similar-weights": _plain(
        "weight from R to R + 100, profit from 1 to 1000", _similar_weights, 100_000
    ),
    "spanner-uncorrelated": _plain(
        "multiples of two uncorrelated items", partial(_spanner, uncorrelated)
    ),
    "spanner-weakly-correlated": _plain(
        "multiples of two weakly correlated items", partial(_spanner, weakly_correlated)
    ),
    "spanner-strongly-correlated": _plain(
        "multiples of two strongly correlated items", partial(_spanner, strongly_correlated)
    ),
    "multiple-strongly-correlated": _plain(
        "profit = weight + 3R/10 if 6 divides the weight, else + 2R/10",
        _multiple_strongly_correlated,
    ),
    "profit-ceiling": _plain("profit = weight, rounded up to a multiple of 3", _profit_ceiling),
    "circle": _plain("profit on an arc of an ellipse over the weight", _circle),
}

FAMILIES = {
    "paper": Family("profit = weight + 10, as in the paper", partial(_binary, _paper), 500, 100),
    **CLASSIC,
    "hard": Family("10 groups of near-equal items, halving in size; capacity R", _hard, 400, 10**8),
}
