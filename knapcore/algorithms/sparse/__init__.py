"""Sparse rows of any sign, with lower and upper limits: rules, and resources that few items use."""

from knapcore.algorithms.sparse.strategy import solve_sparse, suits

__all__ = ["solve_sparse", "suits"]
