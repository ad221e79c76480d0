"""The entry points: from an instance to checked results."""

from knapcore.solver.several import frontier, solve_top
from knapcore.solver.single import solve

THRESHOLD = None

__all__ = ["frontier", "solve", "solve_top"]
