"""Families of problems with several containers."""

from __future__ import annotations

from functools import partial

import numpy as np

from knapcore.generate.draw import Draw, Family, total_of
from knapcore.interface.nodes import Ints
from knapcore.model.containers import BinPackingInstance, MultipleInstance


def _share(draw: Draw, numerator: int, denominator: int) -> int:
    return max(draw.top * numerator // denominator, 1)


def _uniform(draw: Draw) -> BinPackingInstance:
    """Falkenauer (1996), whose weights are from 20 to 100 in bins of 150."""
    return BinPackingInstance(draw.uniform(_share(draw, 1, 5)), _share(draw, 3, 2))


def _triplets(draw: Draw) -> BinPackingInstance:
    """Falkenauer (1996): each bin of an optimum is filled exactly by three items."""
    capacity, shape = max(draw.top, 100), (-(-draw.n // 3),)
    first = draw.between(capacity * 38 // 100, capacity * 49 // 100, shape)
    second = draw.between(capacity // 4, (capacity - first) // 2, shape)
    weights = np.concatenate([first, second, capacity - first - second])
    return BinPackingInstance(draw.random.permutation(weights)[: draw.n], capacity)


def _cutting_stock(draw: Draw) -> BinPackingInstance:
    lengths = draw.between(_share(draw, 1, 20), _share(draw, 1, 2))
    return BinPackingInstance(lengths, draw.top, copies=draw.between(1, 1000))


def _weight_and_volume(draw: Draw) -> Ints:
    """Densities vary by a factor of four."""
    weight = draw.uniform(_share(draw, 1, 10))
    return np.array([weight, weight // 2 + draw.between(0, weight * 3 // 2)])


def _two_resource_bins(draw: Draw) -> BinPackingInstance:
    """About eight bins are needed, with 1% to spare."""
    rows = _weight_and_volume(draw)
    return BinPackingInstance(rows, [max(total_of(row) * 101 // 800, row.max()) for row in rows])


def _vans(count: int, draw: Draw) -> MultipleInstance:
    """Vans of two sizes, which together carry about half of the goods."""
    rows = _weight_and_volume(draw)
    sizes = draw.between(800, 1200, (2, 2)).tolist()
    capacities = [
        [total_of(row) * share // (2000 * count) for row, share in zip(rows, size, strict=True)]
        for size in sizes
    ]
    return MultipleInstance(draw.uniform(), rows, (capacities * count)[:count])


def _repeated_lengths(draw: Draw) -> MultipleInstance:
    lengths = draw.between(_share(draw, 1, 3), draw.top, (5,))
    pieces = draw.random.choice(lengths, draw.n)
    return MultipleInstance(pieces, pieces, [total_of(pieces) * 9 // 40] * 4)


FAMILIES: dict[str, Family] = {
    "bins-uniform": Family("bin packing, two or three items a bin", _uniform, 250, 100),
    "bins-triplets": Family("bin packing, where triples fill the bins exactly", _triplets, 120),
    "cutting-stock": Family("bin packing, up to 1,000 copies each", _cutting_stock, 40, 6000),
    "bins-two-resources": Family("bin packing by weight and volume", _two_resource_bins, 40),
    "vans-3": Family("3 knapsacks with weight and volume", partial(_vans, 3), 30),
    "vans-8": Family("8 knapsacks with weight and volume", partial(_vans, 8), 40),
    "repeated-lengths": Family("five lengths in 4 equal knapsacks", _repeated_lengths, 30, 1500),
}
