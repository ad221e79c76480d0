"""The entry points: from an instance to checked results."""

from knapcore.solver.single import solve
from knapcore.solver.sweep import frontier
from knapcore.solver.top import solve_top

__all__ = ["frontier", "solve", "solve_top"]
