"""Lets the branch and price take turns with a search that places the copies one by one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from knapcore.algorithms.containers.merging import Merged
from knapcore.algorithms.containers.ordering import Ordered
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.model.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from knapcore.search.turns import Method, finish, take_turns

#: For each cell of the master's inverse: the bytes in all, and the effort of the first solve.
_BYTES_PER_CELL, _EFFORT_PER_CELL = 24, 100
_FILLING_AFTER, _STRETCH = 200_000_000, 10


def search_patterns(
    other: Method | None, ordered: Ordered, run: Run, record: Record[Packing], method: str
) -> None:
    """Close the record. For knapsacks the other search is complete alone."""
    merged = Merged(ordered.problem)
    cells = merged.master_rows**2
    methods = [] if other is None else [other]
    if run.affords(size := _BYTES_PER_CELL * cells):
        steps = _branch_and_price(merged, ordered, run, record, method, size)
        methods.append(Method(steps, clock=_EFFORT_PER_CELL * cells))
    elif merged.is_bins or other is None:
        raise LimitReached("memory_limit")
    if merged.is_bins and (wait := run.tuning[ContainerParameters].covering_after) is not None:
        methods.append(Method(_cover(ordered, run, record), share=0.3, clock=wait))
    finish(take_turns(methods, run, record))


def _cover(ordered: Ordered, run: Run, record: Record[Packing]) -> Iterator[None]:
    from knapcore.algorithms.containers.all_patterns import cover_by_patterns

    yield from cover_by_patterns(ordered, run, record)


def _branch_and_price(
    merged: Merged, ordered: Ordered, run: Run, record: Record[Packing], method: str, size: int
) -> Iterator[None]:
    # Most solves end before this point, and need not load these.
    from knapcore.algorithms.containers.branch_and_price import BranchAndPrice
    from knapcore.algorithms.containers.master import Master
    from knapcore.algorithms.containers.selection import SelectionFirst

    with run.reserving(size):
        shared = merged, Master(merged, run, method), ordered.packing, run, record
        tree = BranchAndPrice(*shared) if merged.is_bins else SelectionFirst(*shared, method)
        tree.seed_master()
        if merged.is_bins:
            yield from tree.steps()
            return
        # Selecting first proves sooner. Where it cannot, filling at once finds better solutions.
        filling = Method(_in_stretches(BranchAndPrice(*shared).steps()), 0.5, _FILLING_AFTER)
        yield from take_turns([Method(_in_stretches(tree.steps())), filling], run, record)


def _in_stretches(steps: Iterator[None]) -> Iterator[None]:
    """Two trees share the master, and each change of turn moves its basis far."""
    while list(islice(steps, _STRETCH)):
        yield
