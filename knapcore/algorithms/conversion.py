"""From an instance to its `Problem`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knapcore.algorithms.copy_limits import limit_copies
from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.rule_rows import RuleRows, Sides, fixed_counts, with_factors
from knapcore.errors import InstanceError
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.labels import UNLIMITED
from knapcore.exact.sequences import nth
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.constraints import Constraint, Sums
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.instance import BaseInstance, Instance, SharingInstance
from knapcore.model.seats import Seats


def problem_of(instance: BaseInstance) -> Problem:
    """The problem, without the copies that some optimum does not need."""
    problem = _as_stated(instance)
    if isinstance(instance, BinPackingInstance):
        return replace(problem, profit=0 * problem.profit, least=problem.copies)
    if isinstance(instance, Instance) and instance._constraints:
        return _with_rows(instance, problem, instance._constraints, 0)
    if not problem.resources:  # Every solver of a packing problem expects one.
        problem.weight, problem.capacity = np.zeros((1, problem.size), np.int64), narrowed([0])
    problem.drop_useless_copies()
    return problem


def problem_with_runners_up(instance: Instance, spare: int, *, one_to_one: bool = True) -> Problem:
    """The problem in rows, with every copy that the best `spare + 1` choices may need."""
    return _with_rows(
        instance, _as_stated(instance), instance._constraints, spare, one_to_one=one_to_one
    )


def feasibility_problem(instance: Instance, constraints: Sequence[Constraint]) -> Problem:
    """A problem without profits that has a solution just if these rules can hold together."""
    problem = replace(_as_stated(instance), profit=np.zeros(len(instance._profit), np.int64))
    return _with_rows(instance, problem, constraints, 0, valued=False)


def _as_stated(instance: BaseInstance) -> Problem:
    """Without the rules, and with copies that may be UNLIMITED."""
    profit, columns = instance._profit.integers, instance._weights
    if instance._minimize:
        profit = -(profit if instance._profit.least > -INTEGER_LIMIT else profit.astype(object))
    rows, ones = [column.integers for column in columns], np.ones(len(profit), np.int64)
    copies = ones if instance._copies is None else instance._copies
    if isinstance(instance, ContainerInstance):
        table = zip(columns, instance._limits_by_resource(), strict=True)
        capacity = narrowed([[*map(column.units.floor, limits)] for column, limits in table])
        return Problem(profit, np.array(rows), capacity, copies)

    resources = zip(columns, instance._limits, strict=True)
    limits = [column.units.floor(limit) for column, limit in resources]
    most = instance._max_items if isinstance(instance, Instance) else None
    if most is not None:
        rows, limits = [*rows, ones], [*limits, most]
    weight = np.array(rows) if rows else np.empty((0, len(profit)), np.int64)
    problem = Problem(profit, weight, narrowed(limits), copies, counted=most is not None)
    if isinstance(instance, SharingInstance):
        problem.classes, problem.head_start = instance._classes, (0,) * len(instance._class_labels)
    elif isinstance(instance, Instance):
        problem.group = instance._groups
    return problem


def _with_rows(
    instance: Instance,
    problem: Problem,
    rules: Sequence[Constraint],
    spare: int,
    *,
    valued: bool = True,
    one_to_one: bool = False,
) -> Problem:
    least, copies = fixed_counts(problem.copies, rules)
    seats = instance._factored if instance._factored in rules else None
    if seats is None and ((copies > 1) | (copies == UNLIMITED)).any():
        sums = [rule for rule in rules if isinstance(rule, Sums)]
        dense = Rows.of_table(problem.weight, problem.capacity, problem.capacity)
        hard = Rows.stacked([dense, *Sides([s for s in sums if s.penalty is None]).upper_limits()])
        wished = Rows.stacked([dense, *Sides(sums).upper_limits()])
        # Slots must be filled, also by items that earn nothing.
        spare = 1 << 61 if any(isinstance(rule, Seats) for rule in rules) else spare
        copies = limit_copies(problem.profit, hard, wished, least, copies, spare)
        _check_limited(instance, problem.profit, copies)
    problem, units = replace(problem, least=least, copies=copies), instance._profit.units
    if seats is not None:
        columns = [column.units for column in instance._weights]
        problem, units = (
            with_factors(problem, seats, columns, instance._limits),
            units.times(seats.units),
        )
    if valued and instance._value_units is not None:
        scale = units.in_terms_of(instance._value_units)
        problem.profit = narrowed(problem.profit.astype(object) * scale)
    builder = RuleRows(problem, one_to_one=one_to_one)
    builder.add_rules(rules, instance._units if valued else None)
    return builder.problem()


def _check_limited(instance: Instance, profit: Integers, copies: Ints) -> None:
    if (endless := copies == UNLIMITED).any():
        item = int(np.argmax(endless * (1 + (profit > 0))))
        raise InstanceError(
            f"no capacity or single rule limits the copies of {nth(item, 'item', instance._names)}"
            + (", so the optimum may be unbounded" if profit[item] > 0 else "")
            + ": give it a finite number of copies"
        )
