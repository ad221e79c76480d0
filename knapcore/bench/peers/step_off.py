"""The ordered step-off dynamic program for the unbounded problem (Gilmore and Gomory, 1966).

It is the plain, compiled form that Becker and Buriol (2019) found hard to beat: no bounds, and no
dominance but what the table shows.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.bench.contenders import Answer, Call, checked
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import kernel, pointer


def load() -> Call:
    def call(arrays: Arrays, _time_limit: float) -> Callable[[], Answer]:
        capacity = int(arrays.capacity[0])
        order = np.lexsort((arrays.weight[0], -arrays.profit / arrays.weight[0]))
        profit, weight = arrays.profit[order], arrays.weight[0, order]
        best, last = np.zeros((2, capacity + int(weight.max()) + 1), np.int64)
        counts = np.zeros_like(order)
        value = _step_off(profit, weight, capacity, best, last, counts)
        return checked(arrays, counts[np.argsort(order)], value, proved=True)

    return call


@kernel
def _step_off(
    profit: Ints, weight: Ints, capacity: int, best: Ints, last: Ints, counts: Ints
) -> int:
    """`best[y]` is the greatest profit at weight y, and `last[y]` the last item of that choice."""
    value, heaviest, last[0] = -1, 0, len(profit) - 1
    for used in range(capacity + 1):
        if best[used] > value:
            value, heaviest = best[used], used
            later, later_last = pointer(best, used), pointer(last, used)
            for item in range(last[used] + 1):
                reached, step = value + profit[item], weight[item]
                if reached > later[step] or (reached == later[step] and item < later_last[step]):
                    later[step], later_last[step] = reached, item
    while heaviest:
        counts[last[heaviest]] += 1
        heaviest -= weight[last[heaviest]]
    return int(value)
