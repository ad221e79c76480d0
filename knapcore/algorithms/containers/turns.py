"""Lets the branch and price take turns with a search that places the copies one by one."""

from __future__ import annotations

from typing import Protocol

from knapcore.algorithms.containers.ordering import Ordered
from knapcore.model.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run

#: What the master's inverse and pool take, for each row squared, and the effort of its first solve.
_BYTES_PER_CELL, _EFFORT_PER_CELL = 12, 100


class Search(Protocol):
    @property
    def effort(self) -> int:
        """What it has cost so far."""

    def proceed(self, turns: int, /) -> bool:
        """Search a little more. Returns whether the record is closed."""


def take_turns(
    other: Search | None,
    share: float,
    ordered: Ordered,
    run: Run,
    record: Record[Packing],
    method: str,
) -> None:
    """Close the record. The other search starts, and gets `share` of the master's effort."""
    if other is not None and other.proceed(1):
        return
    # Most solves end before this point, and need not load these.
    from knapcore.algorithms.containers.branch_and_price import BranchAndPrice
    from knapcore.algorithms.containers.master import Master
    from knapcore.algorithms.containers.merging import Merged

    merged = Merged(ordered.problem)
    cells = Master.rows_for(merged) ** 2
    size = _BYTES_PER_CELL * cells
    fits = run.reserved + size <= run.memory(run.reserved + size)
    while other is not None and (other.effort < share * _EFFORT_PER_CELL * cells or not fits):
        if other.proceed(1):
            return
        if merged.is_bins and other.effort >= share * _EFFORT_PER_CELL * cells:
            break
    if not fits:
        raise LimitReached("memory_limit")
    with run.reserving(size):
        tree = BranchAndPrice(merged, ordered.packing, run, record, method)
        head_start = 0 if other is None else other.effort
        while not tree.proceed(1):
            while other is not None and other.effort - head_start < share * tree.effort:
                if other.proceed(1):
                    return
