"""The textbook integer program of each kind of instance.

It is built from what the user stated, and not from what the solver makes of that, so that another
solver's answer is a check on knapcore's.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from knapcore.exact.column import Integers
from knapcore.interface.nodes import Ints
from knapcore.model import AnyInstance
from knapcore.model.constraints import Fixed, Pairs, Sums
from knapcore.model.containers import ContainerInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.writers.arc_flow import arc_flow_model, suits_arc_flow
from knapcore.writers.assignment import assignment_model
from knapcore.writers.linear import (
    MOST_CONTAINER_VARIABLES,
    Block,
    LinearModel,
    TooLargeError,
    fitting_copies,
    unit_of,
)

#: Up to this many variables the textbook model is easy to read, and to solve.
_FEW_PLACEMENTS = 100
#: Past that, an arc-flow model is taken if it has at most this many times as many.
_ARCS_PER_PLACEMENT = 20


def textbook_model(instance: AnyInstance) -> LinearModel:
    if isinstance(instance, ContainerInstance):
        return assignment_model(instance)
    if isinstance(instance, SharingInstance):
        return _sharing_model(instance)
    return _selection_model(instance)


def linear_model(instance: AnyInstance) -> LinearModel:
    """The textbook model, or for many containers the arc-flow model, which solvers do better on."""
    if not (isinstance(instance, ContainerInstance) and suits_arc_flow(instance)):
        return textbook_model(instance)
    try:
        textbook = assignment_model(instance)
    except TooLargeError:
        return arc_flow_model(instance)
    if (size := len(textbook.joined("gain"))) > _FEW_PLACEMENTS:
        with suppress(TooLargeError):
            return arc_flow_model(
                instance, min(_ARCS_PER_PLACEMENT * size, MOST_CONTAINER_VARIABLES)
            )
    return textbook


def _add_items(
    model: LinearModel, instance: Instance | SharingInstance, most: Integers | int, gain: object
) -> Ints:
    """A variable for each item, and a row for each resource."""
    size = len(instance._profit)
    items = model.add("x", "the copies taken of item N", range(size), upper=most, gain=gain)
    model.solution_of = lambda values: values[:size]
    for number, (column, limit) in enumerate(zip(instance._weights, instance._limits, strict=True)):
        entries = [(0, items, column.integers)]
        name = f"capacity{number}" if len(instance._weights) > 1 else "capacity"
        model.blocks.append(Block.of(name, 1, entries, high=limit, unit=unit_of(column)))
    return items


def _sharing_model(instance: SharingInstance) -> LinearModel:
    profit, classes = instance._profit, len(instance._class_labels)
    model = LinearModel(unit_of(profit), minimize=False)
    items = _add_items(model, instance, 1, 0)
    meaning = f"the least profit of a class, in units of {model.unit}"
    least = model.add("least", meaning, [""], upper=profit.total if classes else 0, gain=1)
    shares = [(instance._classes, items, profit.integers), (np.arange(classes), least, -1)]
    model.blocks.append(Block.of("class", classes, shares, low=0, unit=model.unit))
    return model


def _selection_model(instance: Instance) -> LinearModel:
    model = LinearModel(unit_of(instance._profit), instance.minimize)
    most = _most_copies(instance)
    items = _add_items(model, instance, most, instance._profit.integers)
    chosen = _indicators(model, instance, most)
    if instance.max_items is not None:
        model.blocks.append(Block.of("max_items", 1, [(0, items, 1)], high=instance.max_items))
    if (group := instance._groups) is not None:
        entries = [(group[group >= 0], chosen[group >= 0], 1)]
        model.blocks.append(Block.of("group", len(instance._group_labels), entries, high=1))
    for number, constraint in enumerate(instance._constraints):
        model.blocks.append(_rule_block(f"rule{number}", constraint, chosen))
    return model


def _rule_block(name: str, rule: Sums | Fixed | Pairs, chosen: Ints) -> Block:
    if isinstance(rule, Sums):
        values = 1 if rule.column is None else rule.column.integers[rule.items]
        unit = 1 if rule.column is None else unit_of(rule.column)
        entries = [(rule.row, rule.items, values)]
        return Block.of(name, len(rule.labels), entries, low=rule.low, high=rule.high, unit=unit)
    if isinstance(rule, Fixed):
        rows = np.arange(len(rule.items))
        low, high = (1, None) if rule.chosen else (None, 0)
        return Block.of(name, len(rows), [(rows, rule.items, 1)], low=low, high=high)
    rows = np.arange(len(rule.first))
    sign, limit = (-1, 0) if rule.requires else (1, 1)
    ends = [(rows, chosen[rule.first], 1), (rows, chosen[rule.second], sign)]
    return Block.of(name, len(rows), ends, high=limit)


def _most_copies(instance: Instance) -> Integers:
    """A finite limit for each item, which the rows that say "if it is chosen" need."""
    if instance.copies is None:
        return np.ones(len(instance._profit), np.int64)
    most = np.array(instance.copies, object)
    for column, capacity in zip(instance._weights, instance._limits, strict=True):
        most = np.minimum(most, fitting_copies(column, capacity))
    if instance.max_items is not None:
        most = np.minimum(most, instance.max_items)
    if (endless := most == math.inf).any():
        # Only the rules and the objective limit these. Some optimum keeps to the solver's limits.
        from knapcore.algorithms.conversion import problem_of

        most[endless] = problem_of(instance).copies[: len(most)][endless].tolist()
    return most


def _indicators(model: LinearModel, instance: Instance, most: Integers) -> Ints:
    """For each item that is in a group or a pair, a variable that is 1 just if it is chosen."""
    chosen = np.arange(len(most))
    asked = np.zeros(len(most), bool) if instance._groups is None else instance._groups >= 0
    for rule in instance._constraints:
        if isinstance(rule, Pairs):
            asked[rule.first] = asked[rule.second] = True
    if len(items := np.flatnonzero(asked & (most > 1))):
        chosen[items] = model.add("y", "1 if item N is chosen at all", items.tolist(), upper=1)
        rows = np.arange(len(items))
        at_most = [(rows, items, 1), (rows, chosen[items], -most[items])]
        at_least = [(rows, items, 1), (rows, chosen[items], -1)]
        model.blocks.append(Block.of("only_if_chosen", len(rows), at_most, high=0))
        model.blocks.append(Block.of("if_chosen", len(rows), at_least, low=0))
    return chosen
