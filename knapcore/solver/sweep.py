"""The entry point for the optimum over a range of capacities, or of a rule's limit."""

from __future__ import annotations

import heapq
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from operator import itemgetter
from typing import Any

from knapcore.errors import InstanceError, OptionError, SolveInterrupted
from knapcore.exact.scalars import read_number
from knapcore.exact.units import Number, Rational
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.options import amount, refusal, whole_number
from knapcore.model.packing import Packing
from knapcore.model.result import Result
from knapcore.search.run import Run
from knapcore.solver.axis import Axis
from knapcore.solver.runner import Runner

#: A stretch that seems to hold more steps than this is halved, which costs one solve more.
_STEPS_PER_STRETCH = 12


def frontier(
    instance: Instance | SharingInstance,
    low: Number,
    high: Number,
    *,
    resource: int = 0,
    rule: str | None = None,
    points: int | None = None,
    **options: Any,
) -> list[Result]:
    """The optimum at capacity `low`, then at each capacity up to `high` at which it improves.

    Each result has its `capacity`; the instance's own is ignored. The longest stretch without a
    known step is always searched next. So if a limit ends the search, the results cover the whole
    range coarsely, and one of them has that status.

    Args:
        resource: With several resources, the position of the one whose capacity varies.
        rule: The name of a `Total` or `Count` whose upper limit varies instead. If it has only a
            lower one, that varies: the last result is then the optimum at `high`.
        points: Solve for just so many limits, evenly spread from `low` to `high`.
        options: As for `solve_top`.

    >>> [(r.capacity, r.value) for r in frontier(Instance([60, 100], [10, 20], 0), 15, 40)]
    [(15, 60), (20, 100), (30, 160)]
    """
    if not isinstance(instance, Instance | SharingInstance) or not (instance._weights or rule):
        raise InstanceError("frontier needs an Instance with weights, or a SharingInstance")
    if rule is not None:
        axis, ends = Axis.of_rule(instance, rule), [_signed("low", low), _signed("high", high)]
    elif whole_number("resource", resource, 0) >= len(instance._weights):
        raise refusal("resource", f"below {len(instance._weights)}", resource)
    else:
        axis, ends = (
            Axis.of_resource(instance, resource),
            [amount("low", low), amount("high", high)],
        )
    if ends[0] > ends[1]:
        raise OptionError(f"low must not be above high, but {low} is above {high}")
    count = None if points is None else whole_number("points", points, 1)
    sweep = _Sweep(Runner.for_a_list("frontier", instance, options), axis)
    bottom, top = map(axis.room, ends[:: axis.sign])
    try:
        if count is not None:
            sweep.sample((low, high), ends, count)
        else:
            sweep.find_all(bottom, top, (low, high)[axis.sign < 0])
    except SolveInterrupted as interruption:
        interruption.results = sweep.results()
        raise
    return sweep.results()


def _signed(name: str, number: object) -> Rational:
    try:
        return read_number(number, name)
    except InstanceError as error:
        raise OptionError(str(error)) from None


class _Sweep:
    """An optimum is still one at the room that it uses, so the next solve is for one unit less."""

    def __init__(self, runner: Runner, axis: Axis) -> None:
        self._runner, self._axis = runner, axis
        #: For each value as the solvers count it, the least room that is known to reach it.
        self._steps: dict[int, tuple[int, Result]] = {}
        #: The results that are listed whatever their value, each with its room.
        self._fixed: list[tuple[int, Result]] = []
        self._first: tuple[int, Packing] | None = None

    def results(self) -> list[Result]:
        listed = sorted([*self._fixed, *self._steps.values()], key=lambda entry: entry[0])
        return [result for _, result in listed][:: self._axis.sign]

    def sample(self, given: tuple[Number, Number], ends: list[Rational], count: int) -> None:
        """The ends first, then ever finer halves. One point is the end that allows more."""
        last, axis = max(count - 1, 1), self._axis
        for place in sorted(range(count), key=lambda k: 0 < k < last and 1 + count - (k & -k)):
            share = Fraction(place if count > 1 else axis.sign > 0, last)
            room = axis.room(limit := ends[0] + (ends[1] - ends[0]) * share)
            if (result := self._solve(room, None)) is None:
                return
            if share.denominator == 1:
                result = replace(result, capacity=given[share.numerator])
            elif limit.denominator == 1 and limit != read_number(result.capacity, ""):
                result = replace(result, capacity=limit.numerator)
            self._fixed.append((room, result))

    def find_all(self, bottom: int, top: int, first_limit: Number) -> None:
        from knapcore.algorithms.ranking.pareto import FrontierParameters

        if (first := self._solve(bottom, None)) is None:
            self._fixed = [(bottom, replace(self._fixed[0][1], capacity=first_limit))]
            return
        self._fixed.append((bottom, replace(first, capacity=first_limit)))
        runner, axis = self._runner, self._axis
        tuning, base = runner.run.tuning[FrontierParameters], runner.run.record.value
        self._first = None if first.value is None else (base, first._packing)
        # Each stretch: minus its length, the room below it, its top, and the ties in a row there.
        stretches, solves, skipped = [(bottom - top, bottom, top, 0)] * (top > bottom), 0, 0
        while stretches:
            _, below, room, ties = heapq.heappop(stretches)
            is_tied = ties >= tuning.ties_in_a_row and axis.rule is None and axis.resource == 0
            if (result := self._solve(room, "least_weight" if is_tied else None)) is None:
                return
            value = runner.run.record.value
            if result.value is None or (self._first is not None and value == base):
                continue
            ties, used = ties + 1 if value in self._steps else 0, self._add(value, result)
            top = used if solves == 0 else top
            solves, skipped = solves + 1, skipped + min(room, top) - used + 1
            if solves == tuning.single_solves and self._search_all(
                top, (top - bottom) * solves // skipped
            ):
                return
            ends = [below, used - 1]
            if (used - below) * solves > _STEPS_PER_STRETCH * skipped:
                ends.insert(1, (below + used) // 2)
            for start, end in pairwise(ends):
                if end > start:
                    heapq.heappush(stretches, (start - end, start, end, ties * (end == used - 1)))

    def _solve(self, room: int, tie_break: str | None) -> Result | None:
        """None if a limit has stopped it. Its result is then listed."""
        axis = self._axis
        known = [(value, r._packing) for value, (used, r) in self._steps.items() if used <= room]
        start = (
            None if axis.instance._factored else max(known, key=itemgetter(0), default=self._first)
        )
        try:
            result = self._runner.solve(
                axis.at(room), start, tie_break, needs_run=True, explain=not self._fixed
            )
        except SolveInterrupted as interruption:
            self._fixed.append((room, replace(interruption.result, capacity=axis.number(room))))
            raise
        result = replace(result, capacity=axis.number(room))
        if result.status in ("optimal", "infeasible"):
            return result
        self._fixed.append((room, result))
        return None

    def _search_all(self, room: int, solves: int) -> bool:
        """Try to find all steps up to `room` in one search that costs less than so many solves."""
        from knapcore.algorithms.conversion import problem_of
        from knapcore.algorithms.ranking.pareto import undominated

        runner, instance, start = self._runner, self._axis.at(room), self._first
        found: list[tuple[int, Packing]] = []
        if start is None or instance._constraints:
            return False

        def search(run: Run) -> None:
            found[:] = undominated(problem_of(instance), run, start[0], solves) or ()

        # If a limit ends this search, it ends the next solve too, which reports it.
        bound = max(self._steps)
        runner.finish(search, lambda status: [runner.result(instance, status, start, bound)])
        for solution in found:
            self._add(solution[0], runner.result(instance, "optimal", solution, solution[0]))
        return bool(found)

    def _add(self, value: int, result: Result) -> int:
        """Returns the room that the result uses."""
        used = self._axis.used(result)
        if value not in self._steps or used < self._steps[value][0]:
            self._steps[value] = used, replace(result, capacity=self._axis.number(used))
        return used
