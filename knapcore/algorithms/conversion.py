"""From an instance to its `Problem`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from knapcore.algorithms.copy_limits import limit_copies
from knapcore.algorithms.problem import Problem, Rows
from knapcore.errors import InstanceError
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.labels import UNLABELLED, UNLIMITED
from knapcore.exact.sequences import nth
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.constraints import Constraint, Fixed, Pairs, Sums
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.instance import BaseInstance, Instance, SharingInstance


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


def problem_with_runners_up(instance: Instance, spare: int) -> Problem:
    """The problem in rows, with every copy that the best `spare + 1` choices may need."""
    return _with_rows(instance, _as_stated(instance), instance._constraints, spare)


def feasibility_problem(instance: Instance, constraints: Sequence[Constraint]) -> Problem:
    """A problem without profits that has a solution just if these rules can hold together."""
    problem = replace(_as_stated(instance), profit=np.zeros(len(instance._profit), np.int64))
    return _with_rows(instance, problem, constraints, 0)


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
    instance: Instance, problem: Problem, constraints: Sequence[Constraint], spare: int
) -> Problem:
    least, copies = np.zeros(problem.size, np.int64), problem.copies.copy()
    for fixed in (constraint for constraint in constraints if isinstance(constraint, Fixed)):
        (least if fixed.chosen else copies)[fixed.items] = fixed.chosen
    sums = _Sides([constraint for constraint in constraints if isinstance(constraint, Sums)])
    if ((copies > 1) | (copies == UNLIMITED)).any():
        dense = Rows.of_table(problem.weight, problem.capacity, problem.capacity)
        upper_limits = Rows.stacked([dense, *sums.upper_limits()])
        copies = limit_copies(problem.profit, upper_limits, least, copies, spare)
        _check_limited(instance, problem.profit, copies)

    parts = [sums.rows(copies)]
    # An empty row that must come to 1 stands for any plain contradiction.
    parts.append(Rows.of_table(np.zeros((int((least > copies).any()), 0), np.int64), 1, 1))
    pairs = [constraint for constraint in constraints if isinstance(constraint, Pairs)]
    problem = replace(problem, least=np.minimum(least, copies), copies=copies)
    problem = _with_indicators(problem, pairs).constrained(*parts)
    return problem.tidied()


class _Sides:
    """The sums of every `Total` and `Count` in integers, each with one limit or both."""

    def __init__(self, rules: Sequence[Sums]) -> None:
        low = [None if x is None else sums.units.ceiling(x) for sums in rules for x in sums.low]
        high = [None if x is None else sums.units.floor(x) for sums in rules for x in sums.high]
        first = accumulate((len(sums.low) for sums in rules), initial=0)
        none = np.empty(0, np.int64)
        self._rows = Rows.of_entries(
            np.concatenate([none, *(s.row + row for s, row in zip(rules, first, strict=False))]),
            np.concatenate([none, *(sums.items for sums in rules)]),
            np.concatenate([none, *(sums.values for sums in rules)]),
            narrowed([limit or 0 for limit in low]),
            narrowed([limit or 0 for limit in high]),
        )
        self._has_low = np.array([limit is not None for limit in low], np.bool_)
        self._has_high = np.array([limit is not None for limit in high], np.bool_)

    def upper_limits(self) -> Iterator[Rows]:
        """Each limit as the `high` of a row of its own. Their `low` means nothing."""
        yield self._rows.select(self._has_high)
        lower = self._rows.select(self._has_low)
        coefficient, low = lower.coefficient.astype(object), lower.low.astype(object)
        yield replace(lower, coefficient=narrowed(-coefficient), high=narrowed(-low))

    def rows(self, copies: Integers) -> Rows:
        rows = self._rows
        least, greatest = rows.reach(np.zeros_like(copies), copies)
        low = np.where(self._has_low, rows.low, least)
        return replace(rows, low=low, high=np.where(self._has_high, rows.high, greatest))


def _with_indicators(problem: Problem, pairs: Sequence[Pairs]) -> Problem:
    """The problem with its groups and these pairs as rows.

    Those speak of whether an item is chosen at all. For an item with copies, one more item says
    that: it is 1 just if the count is positive, so each choice remains one solution.
    """
    group = np.full(problem.size, UNLABELLED) if problem.group is None else problem.group
    grouped = np.flatnonzero(group != UNLABELLED)
    asked = np.unique(np.concatenate([grouped, *(e for p in pairs for e in (p.first, p.second))]))
    asked = asked[problem.copies[asked] > 1]
    chosen = np.arange(problem.size)
    chosen[asked] = problem.size + np.arange(len(asked))
    copies, groups = problem.copies[asked], np.zeros(group.max(initial=-1) + 1, np.int64)
    parts = [
        Rows.of_pairs(asked, 1, chosen[asked], -copies, -copies, 0),
        Rows.of_pairs(asked, 1, chosen[asked], -1, 0, copies),
        Rows.of_entries(group[grouped], chosen[grouped], np.ones_like(grouped), groups, groups + 1),
    ]
    for pair in pairs:
        second, low, high = (-1, -1, 0) if pair.requires else (1, 0, 1)
        parts.append(Rows.of_pairs(chosen[pair.first], 1, chosen[pair.second], second, low, high))
    return replace(problem, group=None).constrained(*parts, switches=len(asked))


def _check_limited(instance: Instance, profit: Integers, copies: Ints) -> None:
    if (endless := copies == UNLIMITED).any():
        item = int(np.argmax(endless * (1 + (profit > 0))))
        raise InstanceError(
            f"no capacity or single rule limits the copies of {nth(item, 'item', instance._names)}"
            + (", so the optimum may be unbounded" if profit[item] > 0 else "")
            + ": give it a finite number of copies"
        )
