"""The entry point for the best few choices."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from knapcore.errors import InstanceError, OptionError
from knapcore.exact.labels import UNLIMITED
from knapcore.exact.units import Number
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.constraints import Items
from knapcore.model.instance import Instance
from knapcore.model.options import amount, whole_number
from knapcore.model.packing import Packing
from knapcore.model.result import Result, Status
from knapcore.model.rules import Exclude
from knapcore.search.run import Run
from knapcore.solver.runner import Runner
from knapcore.solver.sequel import as_packing

if TYPE_CHECKING:
    from knapcore.algorithms.ranking.runners_up import RunnersUp


def solve_top(
    instance: Instance,
    k: int | None = None,
    differ_by: int = 1,
    *,
    within: Number | None = None,
    max_uses: int | Mapping[Any, int] | None = None,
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
        max_uses: Each choice is the best that remains once the items that are in so many earlier
            ones are out. A dict by position or name gives a number for some items.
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
    units = instance._value_units or instance._profit.units
    reach = None if within is None else units.floor(amount("within", within))
    uses = _uses_left(instance, max_uses)
    if not uses.all():
        instance = instance.replace(rules=[*instance.rules, Exclude(uses == 0, name="max_uses")])
    if k is None and instance._copies is not None:
        _check_finitely_many(instance)
    runner = Runner.for_a_list("solve_top", instance, options)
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
            found[:] = [RunnersUp(problem, instance._width, optimum, uses, **limits)]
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


def _uses_left(instance: Instance, max_uses: int | Mapping[Any, int] | None) -> Ints:
    uses = np.full(len(instance._profit), INTEGER_LIMIT)
    if isinstance(max_uses, Mapping):
        try:
            items = Items(len(uses), instance._names).find(list(max_uses), "max_uses")
        except InstanceError as error:
            raise OptionError(str(error)) from None
        uses[items] = [
            min(whole_number("max_uses", n, 0), INTEGER_LIMIT) for n in max_uses.values()
        ]
    elif max_uses is not None:
        uses[:] = min(whole_number("max_uses", max_uses, 1), INTEGER_LIMIT)
    return uses


def _check_finitely_many(instance: Instance) -> None:
    """An item that changes neither the value nor any weight could repeat without end."""
    from knapcore.algorithms.conversion import problem_with_runners_up

    size, free = len(instance._profit), instance._profit.integers == 0
    few, more = (problem_with_runners_up(instance, spare).copies[:size] for spare in (0, 1 << 61))
    if (free & (instance._copies == UNLIMITED) & (more >= 1 << 61) & (few < more)).any():
        raise OptionError("an item without profit has unlimited copies, so solve_top needs k")
