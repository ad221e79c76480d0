"""`scipy.optimize.milp`, with knapcore behind it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.readers.programs.program import IntegerProgram, Restated
from knapcore.solver import solve

_OPTIONS = ("disp", "presolve", "node_limit", "time_limit", "mip_rel_gap")
_STATUSES = {
    "optimal": (0, "Optimization terminated successfully."),
    "gap_limit": (0, "Optimization terminated successfully."),
    "time_limit": (1, "Time limit reached."),
    "infeasible": (2, "The problem is infeasible."),
}


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Minimise `c @ x`. The arguments, the statuses and the result are those of SciPy's `milp`.

    Of the options, `time_limit` and `mip_rel_gap` count, and the gap is 0 by default.

    Raises:
        InstanceError: A `ValueError`: faulty input, or a continuous or unbounded variable.

    >>> milp([-60, -100, -120], integrality=1, bounds=(0, 1), constraints=([10, 20, 30], 0, 50)).x
    array([0., 1., 1.])
    """
    from scipy.optimize import OptimizeResult

    options = dict(options or {})
    if unknown := options.keys() - _OPTIONS:
        warnings.warn(f"Unrecognized options detected: {unknown}", RuntimeWarning, stacklevel=2)
    restated = Restated(_program(c, integrality, bounds, constraints))
    limit = options.get("time_limit")
    limits: dict[str, Any] = {
        "time_limit": None if limit == math.inf else limit,
        "gap": options.get("mip_rel_gap") or None,
    }
    result = solve(restated.instance, **limits)
    status, message = _STATUSES.get(result.status, (4, f"The solve ended with {result.status}."))
    found = result.value is not None
    return OptimizeResult(
        status=status,
        success=status == 0,
        message=message,
        x=np.array(restated.values(result), float) if found else None,
        fun=None if result.value is None else float(result.value),
        mip_node_count=result.stats.nodes if found else None,
        mip_dual_bound=float(result.bound) if found and result.bound is not None else None,
        mip_gap=result.gap if found else None,
    )


def _program(c: Any, integrality: Any, bounds: Any, constraints: Any) -> IntegerProgram:
    from scipy import sparse
    from scipy.optimize import Bounds

    if sparse.issparse(c) or (gain := np.atleast_1d(c)).ndim != 1 or not gain.size:
        raise InstanceError("`c` must be a one-dimensional array of finite numbers")
    size = len(gain)
    bounds = Bounds(0, np.inf) if bounds is None else bounds
    try:
        kinds = np.broadcast_to(0 if integrality is None else integrality, size)
        bounds = bounds if isinstance(bounds, Bounds) else Bounds(*bounds)
        lower, upper = (
            np.broadcast_to(side, size).astype(float).tolist() for side in (bounds.lb, bounds.ub)
        )
    except (TypeError, ValueError) as error:
        raise InstanceError(
            f"`integrality` and `bounds` must be broadcastable to `c`: {error}"
        ) from None
    if not np.isin(kinds, range(4)).all() or np.isnan([lower, upper]).any():
        raise InstanceError("`integrality` must contain integers 0-3, and `bounds` no NaN")
    parts = _constraints(constraints)
    if any(part.A.shape[1] != size for part in parts):
        raise InstanceError("The shape of `A` must be (len(b_l), len(c)).")
    entries = sparse.vstack(
        [sparse.coo_array((0, size), dtype=int), *(sparse.coo_array(part.A) for part in parts)]
    ).tocoo()
    program = IntegerProgram(
        [f"x[{j}]" for j in range(size)], gain.tolist(), lower, upper, (kinds % 2 == 1).tolist(),
        entries.row.tolist(), entries.col.tolist(), entries.data.tolist(),
        [x for part in parts for x in part.lb.tolist()],
        [x for part in parts for x in part.ub.tolist()],
        minimize=True,
    )  # fmt: skip
    if (kinds == 3).any():
        raise InstanceError(
            f"the variable 'x[{(kinds == 3).argmax()}]' is semi-integer: give it a 0-1 switch"
        )
    return program


def _constraints(given: Any) -> list[Any]:
    """One constraint, its three arguments, or a sequence of either."""
    from scipy.optimize import LinearConstraint

    if given is None or isinstance(given, LinearConstraint):
        return [] if given is None else [given]
    try:
        given = list(given)
        if len(given) == 3:
            with suppress(TypeError, ValueError, Warning):
                return [LinearConstraint(*given)]
        return [c if isinstance(c, LinearConstraint) else LinearConstraint(*c) for c in given]
    except (TypeError, ValueError) as error:
        raise InstanceError(
            f"`constraints` must be convertible into LinearConstraint: {error}"
        ) from None
