"""Chooses the searches that solve a 0-1 problem, cheap ones first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.binary.cardinality import Case, Subproblem
from knapcore.algorithms.binary.core import Core, choose_core
from knapcore.algorithms.binary.differencing import differenced
from knapcore.algorithms.binary.expanding_core import ExpandingCore
from knapcore.algorithms.binary.lagrangian import LagrangianBounds
from knapcore.algorithms.binary.opening import Opening, Unfinished, open_search, take_up
from knapcore.algorithms.binary.paper import solve_as_published
from knapcore.algorithms.binary.race import race
from knapcore.algorithms.binary.reductions import Bundles, bundle_equal_items, crowded_out
from knapcore.algorithms.binary.relaxation import Relaxation, relax
from knapcore.algorithms.binary.short_search import REPEATED, SIMILAR
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import NODE_EFFORT, Run


@dataclass(frozen=True, slots=True)
class StrategyParameters:
    """The figures come from timing the classic families."""

    #: The cases of the count are solved apart if together they leave at most this share of the
    #: items free. Below 1, so that the splitting ends.
    split_share: float = 0.5
    #: The search starts afresh if reductions leave less than this share of its items. At most 1.
    fresh_start: float = 0.5
    #: Whether the number of items gives bounds, equal items are joined, and crowded-out ones go.
    count_bounds: bool = True
    bundling: bool = True
    crowding: bool = True
    #: A subset sum of longer numbers than 30 bits is differenced down to so many, in turn.
    differencing: tuple[int, ...] = (24, 34, 42)


def solve_binary(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints], method: str = "auto"
) -> None:
    """Close `record`, or raise LimitReached. A solution is the rising positions of its items.

    The arrays are contiguous, writable int64 and stay unchanged. Profits may have any sign.
    The capacity, and the sums of the weights and of the positive profits, are below INTEGER_LIMIT.
    """
    if method == "paper":
        solve_as_published(profit, weight, capacity, run, record)
    elif rest := open_search(profit, weight, capacity, run, record, patient=False):
        _finish(rest, run)


def resume_binary(opening: Opening, run: Run, record: Record[Ints]) -> None:
    """As `solve_binary`, after an opening that ran before there was a record."""
    if rest := take_up(opening, run, record):
        _finish(rest, run)


def _finish(rest: Unfinished, run: Run) -> None:
    """Close what the opening has left: by the number of items, or else by longer searches."""
    relaxation = rest.relaxation
    record = relaxation.record
    run.check()
    if run.tuning[StrategyParameters].differencing and _fill_by_differencing(relaxation, run):
        return
    if rest.reason == REPEATED:
        if not (reduced := _reduce(core := choose_core(relaxation), run)):
            return
        if _is_far_smaller(reduced, core, run):
            solve_binary(*_as_problem(reduced, run))
            return
    bounds = None
    if run.tuning[StrategyParameters].count_bounds:
        bounds = LagrangianBounds(relaxation, run, _solve_for_bound, rest.reason == SIMILAR)
        if record.closed or _solve_cases(bounds.parts(), relaxation, run):
            return
        bounds.tighten()
        if record.closed or _solve_cases(bounds.parts(), relaxation, run):
            return
    resumed: Unfinished | None = rest
    if rest.reason == SIMILAR:
        resumed = open_search(*_as_problem(relaxation, run), patient=True)
    if resumed and (searches := _after_reductions(resumed, run, bounds)):
        race(*searches, run)


def _fill_by_differencing(relaxation: Relaxation, run: Run) -> bool:
    """Try to fill a subset sum of long numbers exactly. Returns whether that closed the record."""
    profit, weight, capacity = relaxation.profit, relaxation.weight, relaxation.capacity
    if weight.max() < 1 << 30 or (profit != weight).any() or weight.sum() >= INTEGER_LIMIT // 2:
        return False
    record = relaxation.record
    for size in run.tuning[StrategyParameters].differencing:
        if record.closed or size > len(weight) - 8:
            break
        rest, half, lift = differenced(weight, capacity, size)
        found: Record[Ints] = Record(0, half, lambda: np.empty(0, np.int64))
        with run.within(NODE_EFFORT << size // 2 + 4):
            solve_binary(rest, rest, half, run, found)
        taken = np.bincount(lift(found.best()[1]), minlength=len(weight)) > 0  # type: ignore[index]
        if (load := int(weight @ taken)) <= capacity:
            record.offer(load, taken.copy)
    return record.closed


def _after_reductions(
    rest: Unfinished, run: Run, bounds: LagrangianBounds | None
) -> tuple[ExpandingCore, Relaxation] | None:
    """The search that goes on, and the reduced problem. None if the record has been closed."""
    core = choose_core(rest.relaxation)
    if not (reduced := _reduce(core, run)):
        return None
    if _is_far_smaller(reduced, core, run):
        if not (fresh := open_search(*_as_problem(reduced, run), patient=True)):
            return None
        rest, reduced = fresh, fresh.relaxation
    return ExpandingCore(rest, run, bounds), reduced


def _solve_cases(parts: list[tuple[Case, Subproblem]], relaxation: Relaxation, run: Run) -> bool:
    """If the cases have few free items, solve each as a problem of its own and return True.

    That drops the limit on the count, which only adds solutions that are feasible anyway.
    """
    record, share = relaxation.record, run.tuning[StrategyParameters].split_share
    if sum(len(part.items) for _, part in parts) > share * len(choose_core(relaxation).items):
        return False
    for place, (case, part) in enumerate(parts):
        record.tighten(case.bound)
        if not record.closed:
            later = parts[place + 1][0].bound if place + 1 < len(parts) else None
            inner: Record[Ints] = Subrecord(
                record, part.lift, exact=True, offset=part.offset, outside=later
            )
            solve_binary(part.profit, part.weight, part.capacity, run, inner)
    record.close()
    return True


def _as_problem(relaxation: Relaxation, run: Run) -> tuple[Ints, Ints, int, Run, Record[Ints]]:
    """The arguments of `solve_binary` for a relaxation's items."""
    size = len(relaxation.profit)
    inner: Record[Ints] = Subrecord(
        relaxation.record, lambda items: np.bincount(items, minlength=size) > 0, exact=True
    )
    return relaxation.profit, relaxation.weight, relaxation.capacity, run, inner


def _is_far_smaller(reduced: Relaxation, core: Core, run: Run) -> bool:
    return len(reduced.profit) < run.tuning[StrategyParameters].fresh_start * len(core.items)


def _solve_for_bound(
    profit: Ints, weight: Ints, capacity: int, run: Run, record: Record[Ints], work_limit: int
) -> None:
    """A problem that is solved only for its bound gets no such bounds of its own, and one order."""
    rest = open_search(profit, weight, capacity, run, record, patient=True)
    if rest and run.work < work_limit and (searches := _after_reductions(rest, run, None)):
        searches[0].proceed(work_limit - run.work)


def _reduce(core: Core, run: Run) -> Relaxation | None:
    """The core as a knapsack of its own, with equal items joined and crowded-out ones dropped."""
    profit, weight = core.relaxation.profit[core.items], core.relaxation.weight[core.items]
    tuning, bundles = (
        run.tuning[StrategyParameters],
        Bundles(profit, weight, np.arange(len(profit))),
    )
    if tuning.bundling:
        bundles = bundle_equal_items(profit, weight)
    useful = bundles.profit
    if tuning.crowding:
        useful = np.where(crowded_out(bundles.profit, bundles.weight, core.capacity), 0, useful)
    return relax(
        useful, bundles.weight, core.capacity, core.subrecord(), lambda taken: taken[bundles.owner]
    )
