"""What goes wrong with a cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING

from knapcore.errors import KnapcoreError

if TYPE_CHECKING:
    from knapcore.result import Result


class ClusterError(KnapcoreError, RuntimeError):
    """A Dask cluster cannot be used, or was lost.

    Attributes:
        result: If it was lost in `solve`: the best solution so far and a valid bound.
        results: If it was lost in `solve_many`: its list so far, with None for unfinished places.
    """

    result: Result | None = None
    results: list[Result | KnapcoreError | None] | None = None
