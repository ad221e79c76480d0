"""Sparse rows of any sign, with lower and upper limits: rules, and resources that few items use."""

from knapcore.algorithms.sparse.listing import solutions_above
from knapcore.algorithms.sparse.strategy import solve_sparse

__all__ = ["solutions_above", "solve_sparse"]
