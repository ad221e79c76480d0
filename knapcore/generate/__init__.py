"""Seeded families of random instances. R is `max_weight`, the range of the weights."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from types import MappingProxyType

import numpy as np

from knapcore.errors import OptionError
from knapcore.generate import binary, containers, plans, selection, textbook, variants
from knapcore.generate.draw import Draw, Family
from knapcore.model import AnyInstance

__all__ = ["CLASSIC", "FAMILIES", "generate", "usual_size"]

#: Every family's numbers then fit in 64 bits: the spanner's reach 2.2 times the range.
LARGEST_RANGE = 10**18
#: More than this would take gigabytes to draw.
MOST_ITEMS = 10**8


_FAMILIES = binary.FAMILIES | variants.FAMILIES | selection.FAMILIES | containers.FAMILIES
_FAMILIES |= plans.FAMILIES | textbook.FAMILIES

#: The name of each family, with a description in which R is `max_weight`.
FAMILIES: Mapping[str, str] = MappingProxyType(
    {name: family.description for name, family in _FAMILIES.items()}
)
#: The names of the 13 classic classes.
CLASSIC = tuple(binary.CLASSIC)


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
    return chosen.build(Draw(random, size, _whole("max_weight", top, 1, LARGEST_RANGE)))


def usual_size(family: str) -> int:
    """A number of items at which the literature tests this family."""
    return _find(family).size


def _find(family: str) -> Family:
    if family not in _FAMILIES:
        raise OptionError(f"there is no family {family!r}; choose from {', '.join(_FAMILIES)}")
    return _FAMILIES[family]


def _whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise OptionError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}")
    return int(value)
