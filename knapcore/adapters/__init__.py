"""knapcore in the place of another library's solver: `milp` for SciPy, `PulpSolver` for PuLP."""

from __future__ import annotations

from typing import TYPE_CHECKING

from knapcore.adapters.for_scipy import milp

__all__ = ["PulpSolver", "milp"]

if TYPE_CHECKING:
    from knapcore.adapters.for_pulp import PulpSolver
else:

    def __getattr__(name: str) -> object:
        if name != "PulpSolver":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from knapcore.adapters.for_pulp import PulpSolver  # It needs PuLP.

        return PulpSolver
