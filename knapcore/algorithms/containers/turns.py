"""Lets the branch and price take turns with a search that places the copies one by one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from knapcore.algorithms.containers.merging import Merged
from knapcore.algorithms.containers.ordering import Ordered
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.model.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run

if TYPE_CHECKING:
    from knapcore.algorithms.containers.branch_and_price import BranchAndPrice

#: For each cell of the master's inverse: the bytes in all, and the effort of the first solve.
_BYTES_PER_CELL, _EFFORT_PER_CELL = 24, 100
#: A tree's turn adds this share to its effort, and at least so much. Each moves the master's basis.
_TURN_GROWTH, _LEAST_TURN = 0.1, 5_000_000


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
    """Close the record. The other search gets `share` of the trees' effort."""
    merged = Merged(ordered.problem)
    cells = merged.master_rows**2
    if _catch_up(other, share * _EFFORT_PER_CELL * cells):
        return
    size = _BYTES_PER_CELL * cells
    if run.reserved + size > run.memory(run.reserved + size):
        # For knapsacks the other search is complete alone.
        if merged.is_bins or not _catch_up(other, float("inf")):
            raise LimitReached("memory_limit")
        return
    with run.reserving(size):
        trees = _trees(merged, ordered, run, record, method)
        head_start = 0 if other is None else other.effort
        while not record.closed:
            tree = _next_tree(trees, run.tuning[ContainerParameters], record)
            stop = tree.effort * (1 + _TURN_GROWTH) + _LEAST_TURN + _EFFORT_PER_CELL * cells
            while tree.effort < stop and not tree.proceed(1):
                if _catch_up(other, head_start + share * sum(each.effort for each in trees)):
                    return


def _catch_up(search: Search | None, effort: float) -> bool:
    """Returns whether the search has closed the record."""
    while search is not None and search.effort < effort:
        if search.proceed(1):
            return True
    return False


def _trees(
    merged: Merged, ordered: Ordered, run: Run, record: Record[Packing], method: str
) -> list[BranchAndPrice]:
    # Most solves end before this point, and need not load these.
    from knapcore.algorithms.containers.branch_and_price import BranchAndPrice
    from knapcore.algorithms.containers.master import Master
    from knapcore.algorithms.containers.selection import SelectionFirst

    shared = merged, Master(merged, run, method), ordered.packing, run, record
    trees = [BranchAndPrice(*shared)]
    trees[0].seed_master()
    return trees if merged.is_bins else [*trees, SelectionFirst(*shared, method)]


def _next_tree(
    trees: list[BranchAndPrice], parameters: ContainerParameters, record: Record[Packing]
) -> BranchAndPrice:
    """Filling at once finds solutions, and wins where many selections tie. Selecting first wins
    where the master's bound is loose, which shows in a bound that the other has not reached."""
    filling, selecting = trees[0], trees[-1]
    lags = filling.explored and max(filling.bound, filling.rival_bound) > record.bound
    share = parameters.lagging_share if lags else parameters.filling_share
    return filling if filling.effort < share * selecting.effort else selecting
