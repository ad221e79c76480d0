"""The entry point for what it costs to force an item in, or to drop it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from knapcore.errors import InstanceError
from knapcore.model.instance import Instance
from knapcore.model.result import Result, Status
from knapcore.search.run import Run
from knapcore.solver.runner import Runner
from knapcore.solver.sequel import as_packing

if TYPE_CHECKING:
    from knapcore.algorithms.ranking.reversals import Reversals


def sensitivity(instance: Instance, **options: Any) -> list[Result]:
    """For each item, the optimum with its place in the optimal choice reversed.

    An item that `solve` takes is left out, and one that it leaves is taken at least once. Where
    there is then no solution the status is "infeasible", and the value None. If a limit ends the
    search, the open results have that status. The options are as for `solve_top`.

    >>> [r.value for r in sensitivity(Instance([60, 100, 120], [10, 20, 30], 50))]
    [180, 180, 160]
    """
    if not isinstance(instance, Instance):
        raise InstanceError(f"sensitivity needs an Instance, not {type(instance).__name__}")
    runner, size = Runner.for_a_list("sensitivity", instance, options), len(instance._profit)
    search, found = runner.begin(instance, None), list["Reversals"]()

    def search_on(run: Run) -> None:
        from knapcore.algorithms.ranking.reversals import Reversals

        search(run)
        if run.record.closed and (best := run.record.best()) is not None:
            found[:] = [Reversals(instance, best[0], as_packing(best[1]))]
            found[0].proceed(run)

    def conclude(status: Status) -> list[Result]:
        results, shared = [], dict[tuple[int, int], Result]()
        for record in found[0].records if found else [runner.run.record] * size:
            best = record.best() if found else None
            if best is None:
                ending = (
                    ("infeasible", None, None) if record.closed else (status, None, record.bound)
                )
                results.append(runner.result(instance, *ending))
                continue
            if (key := (id(best[1]), record.bound)) not in shared:
                own = "optimal" if record.closed else status
                shared[key] = runner.result(instance, own, best, max(record.bound, best[0]))
            results.append(shared[key])
        return results

    return runner.finish(search_on, conclude)
