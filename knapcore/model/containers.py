"""Problems with several containers, as users state them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from knapcore.model.instance import BaseInstance, Values


class MultipleInstance(BaseInstance):
    """Pack several knapsacks, each item into at most one, for the greatest total profit.

    `capacities` has a number per knapsack. The other arguments are as for `Instance`.

    >>> MultipleInstance([6, 5, 4], [4, 3, 3], capacities=[4, 5]).capacities
    (4, 5)
    """

    __slots__ = ()

    _ARGUMENTS = ("profits", "weights", "capacities", "names")

    def __init__(
        self,
        profits: Values,
        weights: Values,
        capacities: Iterable[Any],
        *,
        names: Iterable[Any] | None = None,
    ) -> None:
        super().__init__(profits, names)
        self._weights = (self._read_weights(weights),)
        self._read_capacities(capacities, "knapsack")

    @property
    def capacities(self) -> tuple[Any, ...]:
        return tuple(self._capacity)
