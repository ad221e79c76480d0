"""What a family of random instances is made of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knapcore.interface.nodes import Ints
from knapcore.model import AnyInstance


@dataclass(frozen=True, slots=True)
class Draw:
    """Random numbers for `n` items with weights up to `top`."""

    random: np.random.RandomState
    n: int
    top: int

    def between(self, low: int | Ints, high: int | Ints, shape: tuple[int, ...] = ()) -> Ints:
        return self.random.randint(low, high + 1, shape or self.n, dtype=np.int64)

    def uniform(self, low: int = 1) -> Ints:
        return self.between(min(low, self.top), self.top)


@dataclass(frozen=True, slots=True)
class Family:
    """How to draw an instance, and the number of items and the weight range that are usual."""

    description: str
    build: Callable[[Draw], AnyInstance]
    size: int = 1000
    max_weight: int = 1000


def total_of(values: Ints) -> int:
    """An exact sum, in two halves of 32 bits so that neither overflows."""
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())
