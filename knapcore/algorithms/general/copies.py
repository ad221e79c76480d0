"""Bounded and unbounded copies with one resource: reduced, then split into a 0-1 problem."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Presolved, within
from knapcore.algorithms.general.relaxation import relax
from knapcore.algorithms.general.splitting import split_counts
from knapcore.algorithms.general.unbounded import step_off
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run


def solve_copies(problem: Presolved, run: Run, record: Record[Ints], method: str) -> None:
    """Close the record of a problem with one resource and no groups."""
    if method != "paper":
        step_off(problem, run, record)
    if record.closed:
        return
    if run.tuning[CoreParameters].dominated_copies and (kept := _undominated(problem)) is not None:
        if (smaller := within(problem, *kept, record, exact=True)) is None:
            return
        problem, record = smaller
    relaxed = relax(problem, run)
    relaxed.improve(record)
    if record.closed:
        return
    run.check()
    ranges = relaxed.ranges(relaxed.gap(record.value))
    if (options := split_counts(problem, *ranges, record, exact=True)) is not None:
        solve_single_copies(options[0], run, options[1], method)


def solve_single_copies(problem: Presolved, run: Run, record: Record[Ints], method: str) -> None:
    """The same if there is one copy of each item: the 0-1 problem."""

    def lift(items: Ints) -> Ints:
        return np.bincount(items, minlength=problem.size)

    subrecord = Subrecord(record, lift, exact=True)
    capacity = int(problem.capacity[0])
    solve_binary(problem.profit, problem.weight[0], capacity, run, subrecord, method)


def _undominated(problem: Presolved) -> tuple[Ints, Ints] | None:
    """Simple dominance: drop an item if a lighter one, which cannot run out, earns as much."""
    weight = problem.weight[0]
    unbounded = problem.capacity[0] - weight * problem.copies < weight
    if not unbounded.any():
        return None
    order = np.argsort(weight)
    profit = problem.profit[order]
    # Only an earlier item replaces a later one, so every chain of replacements ends.
    dominated = order[1:][profit[1:] <= np.maximum.accumulate(profit * unbounded[order])[:-1]]
    if not len(dominated):
        return None
    most = problem.copies.copy()
    most[dominated] = 0
    return np.zeros_like(most), most
