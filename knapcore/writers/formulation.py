"""The textbook integer program of each kind of instance.

It is built from what the user stated, and not from what the solver makes of that, so that another
solver's answer is a check on knapcore's.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from knapcore.exact.column import Integers, narrowed
from knapcore.interface.nodes import Ints
from knapcore.model import AnyInstance
from knapcore.model.containers import ContainerInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.seats import Seats
from knapcore.writers.allocation import allocation_model
from knapcore.writers.arc_flow import arc_flow_model, suits_arc_flow
from knapcore.writers.assignment import assignment_model
from knapcore.writers.linear import (
    MOST_CONTAINER_VARIABLES,
    Block,
    LinearModel,
    TooLargeError,
    fitting_copies,
    plain_unit,
    unit_of,
)
from knapcore.writers.rules import RuleWriter

#: Up to this many variables the textbook model is easy to read, and to solve.
_FEW_PLACEMENTS = 100
#: Past that, an arc-flow model is taken if it has at most this many times as many.
_ARCS_PER_PLACEMENT = 20


def textbook_model(instance: AnyInstance) -> LinearModel:
    if isinstance(instance, ContainerInstance):
        return (assignment_model if instance._is_classic else allocation_model)(instance)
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
    units = instance._value_units or instance._profit.units
    model, most = LinearModel(plain_unit(units), instance.minimize), _most_copies(instance)
    scaled = next(
        (s for s in instance._constraints if isinstance(s, Seats) and s.has_factors), None
    )
    rules = RuleWriter(model, most)
    if scaled is None:
        rules.items = _add_items(model, instance, most, rules.gains(instance._profit))
    else:
        rules.items = model.add("x", "the copies taken of item N", range(len(most)), upper=most)
        model.solution_of = lambda values: values[: len(most)]
        _add_scaled_seats(rules, instance, scaled)
    rules.add_indicators(instance._constraints, instance._groups)
    if instance.max_items is not None:
        rules.add_rows("max_items", 1, [(0, rules.items, 1)], high=instance.max_items)
    if (group := instance._groups) is not None:
        entries = [(group[group >= 0], rules.chosen[group >= 0], 1)]
        rules.add_rows("group", len(instance._group_labels), entries, high=1)
    for number, constraint in enumerate(instance._constraints):
        if constraint is not scaled:
            rules.add(f"rule{number}", constraint)
    return model


def _add_scaled_seats(rules: RuleWriter, instance: Instance, seats: Seats) -> None:
    """Profit and weight depend on the slot, so they belong to the variables of the seats."""
    item, slot, seat = rules.add_seats("slots", seats)
    factors = [
        next(t.factor for t in seats.tiers if t.slots >> s & 1) for s in range(len(seats.counts))
    ]
    factor, profit = np.array(factors, object)[slot], instance._profit
    worth = int(profit.units.unit * seats.units.unit / rules.model.unit)
    rules.model.variables[-1].gain = narrowed(profit.integers[item] * factor * worth)
    for number, (column, limit) in enumerate(zip(instance._weights, instance._limits, strict=True)):
        entries, unit = (
            [(0, seat, narrowed(column.integers[item] * factor))],
            unit_of(column) * seats.units.unit,
        )
        rules.add_rows(f"capacity{number}", 1, entries, high=limit, unit=unit)


def _most_copies(instance: Instance) -> Integers:
    """A finite limit for each item, which the rows that say "if it is chosen" need."""
    if instance.copies is None:
        return np.ones(len(instance._profit), np.int64)
    most = np.array(instance.copies, object)
    seats = [rule for rule in instance._constraints if isinstance(rule, Seats)]
    if seats:  # A factor may let more fit.
        return narrowed(np.minimum(most, sum(seats[0].counts)))
    for column, capacity in zip(instance._weights, instance._limits, strict=True):
        most = np.minimum(most, fitting_copies(column, capacity))
    if instance.max_items is not None:
        most = np.minimum(most, instance.max_items)
    if (endless := most == math.inf).any():
        # Only the rules and the objective limit these. Some optimum keeps to the solver's limits.
        from knapcore.algorithms.conversion import problem_of

        most[endless] = problem_of(instance).copies[: len(most)][endless].tolist()
    return most
