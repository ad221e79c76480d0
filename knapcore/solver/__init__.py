"""The entry points: from an instance to checked results."""

from knapcore.solver.single import solve
from knapcore.solver.sweep import frontier
from knapcore.solver.top import solve_top
from knapcore.solver.what_if import sensitivity

__all__ = ["frontier", "sensitivity", "solve", "solve_top"]
