"""The multiple knapsack problem: bounds from 0-1 problems, and a search that places the items."""

from knapcore.algorithms.containers.strategy import solve_multiple

__all__ = ["solve_multiple"]
