"""The entry point for the optimum over a range of capacities."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from knapcore.errors import InstanceError, OptionError, SolveInterrupted
from knapcore.exact.units import Number, Rational
from knapcore.model.instance import BaseInstance, Instance, SharingInstance
from knapcore.model.options import amount, refusal, whole_number
from knapcore.model.packing import Packing
from knapcore.model.result import Result
from knapcore.search.run import Run
from knapcore.solver.runner import Runner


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
    least, most = amount("low", low), amount("high", high)
    if least > most:
        raise OptionError(f"low must not be above high, but {low} is above {high}")
    runner = Runner.for_a_list("frontier", instance, options)
    first = runner.solve(instance._at_capacity(resource, least), needs_run=True)
    first = replace(first, capacity=low)
    descent = _Descent(runner, instance, resource, first)
    try:
        if first.status in ("optimal", "infeasible"):
            descent.proceed(least, most)
    except SolveInterrupted as interruption:
        interruption.results = [first, *reversed(descent.steps)]
        raise
    return [first, *reversed(descent.steps)]


class _Descent:
    """Finds the steps above the first result.

    An optimum is still one at the capacity that it uses. So the next solve is for one unit less,
    and the step is known once that solve is worse.

    Attributes:
        steps: Highest first.
    """

    def __init__(
        self, runner: Runner, instance: BaseInstance, resource: int, first: Result
    ) -> None:
        self._runner, self._instance, self._resource = runner, instance, resource
        self._column = instance._weights[resource]
        self._start = None if first.value is None else (runner.run.record.value, first._packing)
        self.steps: list[Result] = []

    def proceed(self, least: Rational, most: Rational) -> None:
        from knapcore.algorithms.ranking.pareto import FrontierParameters

        runner, units = self._runner, self._column.units
        tuning, top, bottom = (
            runner.run.tuning[FrontierParameters],
            *map(units.floor, (most, least)),
        )
        room, value, ties, solves = top, None, 0, 0
        while room > bottom:
            tied = ties >= tuning.ties_in_a_row and self._resource == 0
            result = self._solve(room, "least_weight" if tied else None)
            if result is None or result.value is None:
                return
            before, value = value, runner.run.record.value
            if self._start is not None and value == self._start[0]:
                return
            ties, solves = ties + 1 if value == before else 0, solves + 1
            if ties:
                self.steps.pop()
            top = top if solves > 1 else self._used(result)
            if solves == tuning.single_solves:
                expected = solves * (room - bottom) // max(top - room, 1)
                if self._search_all(room, expected):
                    return
            self._add(result)
            room = self._used(result) - 1

    def _solve(self, room: int, tie_break: str | None) -> Result | None:
        """None if a limit has stopped it. Its result is then the last step."""
        capacity = self._column.units.number(room)
        try:
            result = self._runner.solve(self._within(room), self._start, tie_break, needs_run=True)
        except SolveInterrupted as interruption:
            self.steps.append(replace(interruption.result, capacity=capacity))
            raise
        if result.status in ("optimal", "infeasible"):
            return result
        self.steps.append(replace(result, capacity=capacity))
        return None

    def _search_all(self, room: int, solves: int) -> bool:
        """Try to find all steps up to `room` in one search that costs less than so many solves."""
        from knapcore.algorithms.conversion import problem_of
        from knapcore.algorithms.ranking.pareto import undominated

        runner, instance, start = self._runner, self._within(room), self._start
        found: list[tuple[int, Packing]] = []
        if start is None:
            return False

        def search(run: Run) -> None:
            found[:] = undominated(problem_of(instance), run, start[0], solves) or ()

        # If a limit ends this search, it ends the next solve too, which reports it.
        bound = runner.run.record.bound
        runner.finish(search, lambda status: [runner.result(instance, status, start, bound)])
        for solution in reversed(found):
            self._add(runner.result(instance, "optimal", solution, solution[0]))
        return bool(found)

    def _within(self, room: int) -> BaseInstance:
        units = self._column.units
        limit = Fraction(room * units.step, units.denominator)
        return self._instance._at_capacity(self._resource, limit)

    def _used(self, result: Result) -> int:
        return self._column.sum_of(result._packing.items, result._packing.counts)

    def _add(self, result: Result) -> None:
        self.steps.append(replace(result, capacity=self._column.units.number(self._used(result))))
