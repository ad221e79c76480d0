"""Independent solvers. They share no code with knapcore."""

import numpy as np


def best_value(profits, weights, capacity):
    """The optimum of a 0-1 problem, by a table of the best profit at each reachable weight."""
    table = {0: 0}
    for profit, weight in zip(profits, weights, strict=True):
        for used, earned in list(table.items()):
            if used + weight <= capacity and earned + profit > table.get(used + weight, -1):
                table[used + weight] = earned + profit
    return max(table.values())


def subsets(profits, weights, capacity):
    """(value, weight, taken) of every feasible subset, where `taken` has a 0 or 1 per item."""
    found = [(0, 0, ())]
    for profit, weight in zip(profits, weights, strict=True):
        left = [(value, used, (*taken, 0)) for value, used, taken in found]
        found = left + [
            (value + profit, used + weight, (*taken, 1))
            for value, used, taken in found
            if used + weight <= capacity
        ]
    return found


def best_value_by_table(profits, weights, capacity):
    """The optimum by Bellman's table over capacities, for many items with small weights."""
    best = np.zeros(capacity + 1, np.int64)
    for profit, weight in zip(profits, weights, strict=True):
        if profit > 0 and weight <= capacity:
            best[weight:] = np.maximum(best[weight:], best[: capacity + 1 - weight] + profit)
    return int(best[-1])
