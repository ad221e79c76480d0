"""The entry points that give several results: the best few, and the frontier."""

from __future__ import annotations

import inspect
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from knapcore.errors import InstanceError, OptionError, SolveInterrupted
from knapcore.exact.labels import UNLIMITED
from knapcore.exact.scalars import read_amount
from knapcore.exact.units import Number, Rational
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.options import refusal, whole_number
from knapcore.model.packing import Packing
from knapcore.model.result import Result, Status
from knapcore.search.run import Run
from knapcore.solver.runner import Runner
from knapcore.solver.sequel import as_packing

if TYPE_CHECKING:
    from knapcore.algorithms.ranking.runners_up import RunnersUp

#: After so many solves in a row that only shed weight, one solve finds the least weight.
_TIES_IN_A_ROW = 2


def solve_top(
    instance: Instance,
    k: int | None = None,
    differ_by: int = 1,
    *,
    within: Number | None = None,
    **options: Any,
) -> list[Result]:
    """The `k` best distinct choices, best first, or all if there are fewer.

    A result's status is "optimal" if no choice that differs enough from the earlier ones is
    better. If a limit ends the search, the last result has that status, and a bound on all that
    are missing. An infeasible instance gives an empty list.

    Args:
        k: May be left out if `within` is given.
        differ_by: Each choice differs from every earlier one in the count of at least so many
            items. Swapping one item for another changes two.
        within: List only choices whose value is at most this far from the optimum. 0 lists the
            optima.
        options: Those of `solve`, but for `gap`, `start` and `tie_break`. Limits hold for the
            whole list.

    >>> [r.items for r in solve_top(Instance([60, 100, 120], [10, 20, 30], 50), 3)]
    [(1, 2), (0, 2), (0, 1)]
    """
    if not isinstance(instance, Instance):
        raise InstanceError(f"solve_top needs an Instance, not {type(instance).__name__}")
    if k is None and within is None:
        raise OptionError("solve_top needs k, or within: the distance from the optimum to list")
    wanted = INTEGER_LIMIT if k is None else whole_number("k", k, 1)
    differ_by = whole_number("differ_by", differ_by, 1)
    reach = None if within is None else instance._profit.units.floor(_amount("within", within))
    if k is None and instance._copies is not None:
        _check_finitely_many(instance)
    runner = _runner("solve_top", instance, options)
    search, found = runner.begin(instance, None), list["RunnersUp"]()

    def search_on(run: Run) -> None:
        from knapcore.algorithms.conversion import problem_with_runners_up
        from knapcore.algorithms.ranking.runners_up import RunnersUp

        search(run)
        if run.record.closed and (best := run.record.best()) is not None and wanted > 1:
            # Each copy more of an item that costs something takes a unit off the value.
            problem = problem_with_runners_up(instance, (reach or 0) if k is None else wanted)
            cutoff = problem.least_value() if reach is None else best[0] - reach
            optimum = best[0], as_packing(best[1])
            limits = {"wanted": wanted, "differ_by": differ_by, "cutoff": cutoff - 1}
            found[:] = [RunnersUp(problem, len(instance._profit), optimum, **limits)]
            found[0].proceed(run)

    def conclude(status: Status) -> list[Result]:
        record = runner.run.record
        if not record.closed:
            return [runner.result(instance, status, record.best(), record.bound)]
        if (best := record.best()) is None:
            return []
        proved = [(v, Packing.of_counts(c)) for v, c in found[0].choices] if found else [best]
        results = [runner.result(instance, "optimal", one, one[0]) for one in proved]
        if found and not found[0].done:
            results.append(runner.result(instance, status, *found[0].unproved()))
        elif not found and wanted > 1:
            results.append(runner.result(instance, status, None, record.bound))
        return results

    return runner.finish(search_on, conclude)


def frontier(
    instance: Instance | SharingInstance,
    low: Number,
    high: Number,
    *,
    resource: int = 0,
    **options: Any,
) -> list[Result]:
    """The optimum at capacity `low`, then at each capacity up to `high` at which it improves.

    Each result has its `capacity`; the instance's own is ignored. The capacities are solved from
    `high` downward, so if a limit ends the search, the second result has that status, and the
    steps between the first two are missing.

    Args:
        resource: With several resources, the position of the one whose capacity varies.
        options: As for `solve_top`.

    >>> [(r.capacity, r.value) for r in frontier(Instance([60, 100], [10, 20], 0), 15, 40)]
    [(15, 60), (20, 100), (30, 160)]
    """
    if not isinstance(instance, Instance | SharingInstance) or not instance._weights:
        raise InstanceError("frontier needs an Instance with weights, or a SharingInstance")
    if whole_number("resource", resource, 0) >= len(instance._weights):
        raise refusal("resource", f"below {len(instance._weights)}", resource)
    least, most = _amount("low", low), _amount("high", high)
    if least > most:
        raise OptionError(f"low must not be above high, but {low} is above {high}")
    runner = _runner("frontier", instance, options)
    first = replace(runner.solve(instance._at_capacity(resource, least)), capacity=low)
    steps: list[Result] = []
    try:
        if first.status in ("optimal", "infeasible"):
            _descend(runner, instance, resource, first, (least, most), steps)
    except SolveInterrupted as interruption:
        interruption.results = [first, *reversed(steps)]
        raise
    return [first, *reversed(steps)]


def _descend(
    runner: Runner,
    instance: Instance | SharingInstance,
    resource: int,
    first: Result,
    capacities: tuple[Rational, Rational],
    steps: list[Result],
) -> None:
    """Append the steps, highest first. An optimum is still one at the capacity that it uses, so
    the next solve is for one unit less, and the step is known once that solve is worse."""
    column, (least, most) = instance._weights[resource], capacities
    units, floor = column.units, runner.run.record.value
    start = None if first.value is None else (floor, first._packing)
    room, value, ties = units.floor(most), None, 0
    while room > units.floor(least):
        limit = Fraction(room * units.step, units.denominator)
        tie_break = "least_weight" if ties >= _TIES_IN_A_ROW and resource == 0 else None
        try:
            result = runner.solve(instance._at_capacity(resource, limit), start, tie_break)
        except SolveInterrupted as interruption:
            steps.append(replace(interruption.result, capacity=units.number(room)))
            raise
        if result.status not in ("optimal", "infeasible"):
            steps.append(replace(result, capacity=units.number(room)))
            return
        record = runner.run.record
        if result.value is None or (start is not None and record.value == floor):
            return
        ties = ties + 1 if record.value == value else 0
        used = column.sum_of(result._packing.items, result._packing.counts)
        steps[len(steps) - bool(ties) :] = [replace(result, capacity=units.number(used))]
        room, value = used - 1, record.value


def _runner(function: str, instance: Any, options: dict[str, Any]) -> Runner:
    known = inspect.signature(Runner).parameters
    for name in ("gap", "start", "tie_break"):
        if options.pop(name, None) is not None:
            raise OptionError(f"{function} takes no {name}")
    for name in options.keys() - known.keys():
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    return Runner(instance, **options)


def _amount(option: str, value: object) -> Rational:
    try:
        return read_amount(value, option)
    except InstanceError as error:
        raise OptionError(str(error)) from None


def _check_finitely_many(instance: Instance) -> None:
    """An item that changes neither the value nor any weight could repeat without end."""
    from knapcore.algorithms.conversion import problem_with_runners_up

    size, free = len(instance._profit), instance._profit.integers == 0
    few, more = (problem_with_runners_up(instance, spare).copies[:size] for spare in (0, 1 << 61))
    if (free & (instance._copies == UNLIMITED) & (more >= 1 << 61) & (few < more)).any():
        raise OptionError("an item without profit has unlimited copies, so solve_top needs k")
