"""The 2012 method as the paper prints it, with its slips mended: compiled, on one thread.

It stands for the paper's sequential CPU program. Like that, it finds the value but not the items.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.bench.contenders import Answer, Call
from knapcore.interface.nodes import Ints
from knapcore.interface.segments import ratio_order
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import helper, kernel

#: A node's fields, one array each: ŵ, p̂, s, U and L.
WEIGHT, PROFIT, SLACK, UPPER, LOWER = range(5)


def load(node_cap: int) -> Call:
    """It needs positive weights, and their products with the profits within 64 bits."""

    def call(arrays: Arrays, _time_limit: float) -> Callable[[], Answer]:
        order = ratio_order(arrays.profit, arrays.weight[0])
        nodes = np.empty((5, 2 * node_cap), np.int64)
        capacity = int(arrays.capacity[0])
        value, work = _search(arrays.profit[order], arrays.weight[0, order], capacity, nodes)
        return lambda: Answer("memory_limit") if value < 0 else Answer("optimal", value, nodes=work)

    return call


@helper
def _bound(profit: Ints, weight: Ints, capacity: int, nodes: Ints, node: int) -> None:
    """The paper's kernel 2."""
    used, earned, slack = nodes[WEIGHT, node], nodes[PROFIT, node], nodes[SLACK, node]
    while slack < len(weight) and used + weight[slack] <= capacity:
        used += weight[slack]
        earned += profit[slack]
        slack += 1
    nodes[WEIGHT, node], nodes[PROFIT, node], nodes[SLACK, node] = used, earned, slack
    nodes[UPPER, node] = earned
    if slack < len(weight):
        nodes[UPPER, node] += (capacity - used) * profit[slack] // weight[slack]
    for item in range(slack + 1, len(weight)):
        if used + weight[item] <= capacity:
            used += weight[item]
            earned += profit[item]
    nodes[LOWER, node] = earned


@kernel
def _search(profit: Ints, weight: Ints, capacity: int, nodes: IntMatrix) -> tuple[int, int]:
    """The optimum, or -1 if the list outgrows half of `nodes`; and the sum of the list's sizes."""
    nodes[WEIGHT, 0] = nodes[PROFIT, 0] = nodes[SLACK, 0] = 0
    _bound(profit, weight, capacity, nodes, 0)
    best, size, work = nodes[LOWER, 0], 1, 0
    for item in range(len(weight)):
        if 2 * size > nodes.shape[1]:
            return -1, work
        work += size
        for parent in range(size):
            child = size + parent
            for field in (WEIGHT, PROFIT, SLACK):
                nodes[field, child] = nodes[field, parent]
            if item < nodes[SLACK, parent]:
                nodes[WEIGHT, child] -= weight[item]
                nodes[PROFIT, child] -= profit[item]
            else:
                nodes[SLACK, child] += 1
                nodes[UPPER, parent] = 0
        for child in range(size, 2 * size):
            _bound(profit, weight, capacity, nodes, child)
            best = max(best, nodes[LOWER, child])
        node, size = 0, 2 * size
        while node < size:
            if nodes[UPPER, node] > best:
                node += 1
            else:
                size -= 1
                for field in range(5):
                    nodes[field, node] = nodes[field, size]
        if size == 0:
            break
    return best, work
