"""Problems with several containers: the most profitable load, and the fewest bins."""

from knapcore.algorithms.containers.bins import one_per_bin, solve_bins
from knapcore.algorithms.containers.multiple import solve_containers

__all__ = ["one_per_bin", "solve_bins", "solve_containers"]


def solve_multiple(profit, weight, capacity, run, record, method):  # type: ignore[no-untyped-def]
    """The former entry point, whose solution is each item's knapsack or -1."""
    import numpy as np

    from knapcore.algorithms.problem import Problem
    from knapcore.search.record import Subrecord

    def lift(packing):  # type: ignore[no-untyped-def]
        place = np.full(len(profit), -1)
        place[packing.items] = packing.knapsacks
        return place

    problem = Problem(profit, weight[np.newaxis], capacity[np.newaxis], (profit > 0) * 1)
    solve_containers(problem, run, Subrecord(record, lift, exact=True), method)
