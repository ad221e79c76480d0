"""Seeded families of random instances, as the literature defines them.

R is `max_weight`, the range of the weights. The 13 classic classes follow Kellerer, Pferschy and
Pisinger, "Knapsack Problems" (2004), with a capacity of half the total weight.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from types import MappingProxyType

import numpy as np

from knapcore.errors import OptionError
from knapcore.interface.nodes import Ints
from knapcore.model import AnyInstance
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance

__all__ = ["CLASSIC", "FAMILIES", "generate", "usual_size"]

#: Every family's numbers then fit in 64 bits: the spanner's reach 2.2 times the range.
LARGEST_RANGE = 10**18
#: More than this would take gigabytes to draw.
MOST_ITEMS = 10**8


@dataclass(frozen=True, slots=True)
class _Draw:
    """Random numbers for `n` items with weights up to `top`."""

    random: np.random.RandomState
    n: int
    top: int

    def between(self, low: int | Ints, high: int | Ints, shape: tuple[int, ...] = ()) -> Ints:
        return self.random.randint(low, high + 1, shape or self.n, dtype=np.int64)

    def uniform(self, low: int = 1) -> Ints:
        return self.between(min(low, self.top), self.top)


Items = tuple[Ints, Ints]  # Profits and weights.
Correlation = Callable[[_Draw], Items]


def _total(values: Ints) -> int:
    """An exact sum, in two halves of 32 bits so that neither overflows."""
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


def _uncorrelated(draw: _Draw, lightest: int = 1) -> Items:
    return draw.uniform(), draw.uniform(lightest)


def _weakly_correlated(draw: _Draw) -> Items:
    weight, spread = draw.uniform(), draw.top // 10
    return draw.between(np.maximum(weight - spread, 1), weight + spread), weight


def _strongly_correlated(draw: _Draw, lightest: int = 1) -> Items:
    weight = draw.uniform(lightest)
    return weight + draw.top // 10, weight


def _paper(draw: _Draw) -> Items:
    weight = draw.uniform()
    return weight + 10, weight


def _inverse_strongly_correlated(draw: _Draw) -> Items:
    weight, profit = _strongly_correlated(draw)
    return profit, weight


def _almost_strongly_correlated(draw: _Draw) -> Items:
    profit, weight = _strongly_correlated(draw)
    return profit + draw.between(-(draw.top // 500), draw.top // 500), weight


def _subset_sum(draw: _Draw) -> Items:
    weight = draw.uniform()
    return weight, weight


def _similar_weights(draw: _Draw) -> Items:
    return draw.between(1, 1000), draw.between(draw.top, draw.top + 100)


def _spanner(correlation: Correlation, draw: _Draw) -> Items:
    """span(2, 10): each item is 1 to 10 times one of two, which are first scaled by 2/10."""
    profit, weight = (-(-values // 5) for values in correlation(_Draw(draw.random, 2, draw.top)))
    which, factor = draw.between(0, 1), draw.between(1, 10)
    return factor * profit[which], factor * weight[which]


def _multiple_strongly_correlated(draw: _Draw) -> Items:
    weight = draw.uniform()
    return weight + np.where(weight % 6 == 0, 3 * draw.top // 10, 2 * draw.top // 10), weight


def _profit_ceiling(draw: _Draw) -> Items:
    weight = draw.uniform()
    return -(-weight // 3) * 3, weight


def _circle(draw: _Draw) -> Items:
    weight = draw.uniform()
    return (np.sqrt(weight * (4.0 * draw.top - weight)) * 2 / 3).astype(np.int64), weight


def _binary(correlation: Correlation, draw: _Draw) -> Instance:
    profit, weight = correlation(draw)
    return Instance(profit, weight, _total(weight) // 2)


def _hard(draw: _Draw) -> Instance:
    """Jooken, Leyman and De Causmaecker (2022), with g = 10, f = 0.1, ε = 0.001 and s = 100.

    The items of group i weigh a little more than R / 2**i, and those of the last almost nothing.
    """
    large = draw.n - draw.n // 10
    sizes = np.array([(draw.top >> group) + draw.top // 1000 for group in range(1, 10)])
    base = np.zeros(draw.n, np.int64)
    base[:large] = sizes[np.arange(large) * len(sizes) // large]
    return Instance(base + draw.between(1, 100), base + draw.between(1, 100), draw.top)


def _bounded(correlation: Correlation, draw: _Draw) -> Instance:
    """Martello and Toth (1990): 5 to 10 copies, and room for half of them."""
    profit, weight = correlation(draw)
    copies = draw.between(5, 10)
    total = sum(count * _total(weight[copies == count]) for count in range(5, 11))
    return Instance(profit, weight, total // 2, copies=copies)


def _unbounded(correlation: Callable[[_Draw, int], Items], draw: _Draw) -> Instance:
    """Martello and Toth (1990): weights from 10, since an item of weight 1 would fill any gap."""
    profit, weight = correlation(draw, 10)
    return Instance(profit, weight, _total(weight) // 2, copies=math.inf)


def _groups(correlation: Correlation, draw: _Draw) -> Instance:
    """Pisinger (1995): groups of 10, with room for a middling item of each."""
    profit, weight = correlation(draw)
    starts = np.arange(0, draw.n, 10)
    extremes = np.minimum.reduceat(weight, starts) + np.maximum.reduceat(weight, starts)
    return Instance(profit, weight, _total(extremes) // 2, groups=np.arange(draw.n) // 10)


def _max_items(correlation: Correlation, draw: _Draw) -> Instance:
    """Both limits bind: alone, the capacity admits over 60% of the items, and 55% overfill it."""
    profit, weight = correlation(draw)
    return Instance(profit, weight, _total(weight) // 2, max_items=draw.n * 55 // 100)


def _multidimensional(correlated: bool, draw: _Draw, resources: int = 5) -> Instance:
    """Chu and Beasley (1998), with a tightness of one half."""
    weight = draw.between(1, draw.top, (resources, draw.n))
    profit = draw.uniform()
    if correlated:
        profit = weight.sum(axis=0) // resources + profit // 2
    return Instance(profit, weight, [_total(row) // 2 for row in weight])


def _multiple(
    correlation: Callable[[_Draw, int], Items], few: bool, draw: _Draw
) -> MultipleInstance:
    """Pisinger (1999): similar capacities, from 40% to 60% of an even share of the weight."""
    profit, weight = correlation(draw, 10)
    knapsacks = max(draw.n // 3, 1) if few else 10
    total = _total(weight)
    shares = draw.between(400, 600, (knapsacks,)).tolist()
    capacities = [total * share // (1000 * knapsacks) for share in shares]
    return MultipleInstance(profit, weight, capacities)


def _sharing(correlation: Correlation, draw: _Draw) -> SharingInstance:
    profit, weight = correlation(draw)
    return SharingInstance(profit, weight, np.arange(draw.n) % 10, _total(weight) // 2)


@dataclass(frozen=True, slots=True)
class _Family:
    description: str
    build: Callable[[_Draw], AnyInstance]
    size: int = 1000
    max_weight: int = 1000


def _plain(description: str, correlation: Correlation, max_weight: int = 1000) -> _Family:
    return _Family(description, partial(_binary, correlation), max_weight=max_weight)


_CLASSIC = {
    "uncorrelated": _plain("profit and weight independent, from 1 to R", _uncorrelated),
    "weakly-correlated": _plain("profit within R/10 of the weight", _weakly_correlated),
    "strongly-correlated": _plain("profit = weight + R/10", _strongly_correlated),
    "inverse-strongly-correlated": _plain("weight = profit + R/10", _inverse_strongly_correlated),
    "almost-strongly-correlated": _plain(
        "profit within R/500 of weight + R/10", _almost_strongly_correlated
    ),
    "subset-sum": _plain("profit = weight", _subset_sum),
    "similar-weights": _plain(
        "weight from R to R + 100, profit from 1 to 1000", _similar_weights, 100_000
    ),
    "spanner-uncorrelated": _plain(
        "multiples of two uncorrelated items", partial(_spanner, _uncorrelated)
    ),
    "spanner-weakly-correlated": _plain(
        "multiples of two weakly correlated items", partial(_spanner, _weakly_correlated)
    ),
    "spanner-strongly-correlated": _plain(
        "multiples of two strongly correlated items", partial(_spanner, _strongly_correlated)
    ),
    "multiple-strongly-correlated": _plain(
        "profit = weight + 3R/10 if 6 divides the weight, else + 2R/10",
        _multiple_strongly_correlated,
    ),
    "profit-ceiling": _plain("profit = weight, rounded up to a multiple of 3", _profit_ceiling),
    "circle": _plain("profit on an arc of an ellipse over the weight", _circle),
}

_FAMILIES = {
    "paper": _Family("profit = weight + 10, as in the paper", partial(_binary, _paper), 500, 100),
    **_CLASSIC,
    "hard": _Family(
        "10 groups of near-equal items, halving in size; capacity R", _hard, 400, 10**8
    ),
    "bounded-uncorrelated": _Family("5 to 10 copies of each", partial(_bounded, _uncorrelated)),
    "bounded-correlated": _Family(
        "the same, strongly correlated", partial(_bounded, _strongly_correlated)
    ),
    "unbounded-uncorrelated": _Family("any number of each", partial(_unbounded, _uncorrelated)),
    "unbounded-correlated": _Family(
        "the same, strongly correlated", partial(_unbounded, _strongly_correlated)
    ),
    "groups-uncorrelated": _Family("at most one of each 10 items", partial(_groups, _uncorrelated)),
    "groups-correlated": _Family(
        "the same, weakly correlated", partial(_groups, _weakly_correlated)
    ),
    "max-items-uncorrelated": _Family(
        "at most 55% of the items", partial(_max_items, _uncorrelated)
    ),
    "max-items-correlated": _Family(
        "the same, strongly correlated", partial(_max_items, _strongly_correlated)
    ),
    "multidimensional-uncorrelated": _Family("5 resources", partial(_multidimensional, False), 100),
    "multidimensional-correlated": _Family(
        "the same, profit = mean weight + up to R/2", partial(_multidimensional, True), 50
    ),
    "multidimensional-hard": _Family(
        "the same with 10 resources", partial(_multidimensional, True, resources=10), 100
    ),
    "multiple-uncorrelated": _Family("10 knapsacks", partial(_multiple, _uncorrelated, False), 200),
    "multiple-correlated": _Family(
        "the same, strongly correlated", partial(_multiple, _strongly_correlated, False), 200
    ),
    "multiple-few-uncorrelated": _Family(
        "a knapsack for every 3 items", partial(_multiple, _uncorrelated, True), 30
    ),
    "multiple-few-correlated": _Family(
        "the same, strongly correlated", partial(_multiple, _strongly_correlated, True), 30
    ),
    "sharing-uncorrelated": _Family("fair shares for 10 classes", partial(_sharing, _uncorrelated)),
    "sharing-correlated": _Family(
        "the same, strongly correlated", partial(_sharing, _strongly_correlated)
    ),
}

#: The name of each family, with a description in which R is `max_weight`.
FAMILIES: Mapping[str, str] = MappingProxyType(
    {name: family.description for name, family in _FAMILIES.items()}
)
#: The names of the 13 classic classes.
CLASSIC = tuple(_CLASSIC)


def generate(family: str, n: int, *, seed: int = 0, max_weight: int | None = None) -> AnyInstance:
    """A random instance with `n` items. The same arguments give the same instance everywhere.

    `max_weight` is 1000 by default, but 100 for "paper", 10⁵ for "similar-weights" and 10⁸ for
    "hard".

    >>> instance = generate("paper", 100, seed=1)
    >>> all(instance.profits - instance.weights == 10)
    True
    """
    chosen = _find(family)
    top = chosen.max_weight if max_weight is None else max_weight
    # RandomState, unlike Generator, promises the same stream in every version of NumPy.
    random = np.random.RandomState(np.random.PCG64(_whole("seed", seed, 0, 2**64)))
    size = _whole("n", n, 1, MOST_ITEMS)
    return chosen.build(_Draw(random, size, _whole("max_weight", top, 1, LARGEST_RANGE)))


def usual_size(family: str) -> int:
    """A number of items at which the literature tests this family."""
    return _find(family).size


def _find(family: str) -> _Family:
    if family not in _FAMILIES:
        raise OptionError(f"there is no family {family!r}; choose from {', '.join(_FAMILIES)}")
    return _FAMILIES[family]


def _whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise OptionError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}")
    return int(value)
