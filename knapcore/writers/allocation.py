"""Kantorovich's model of containers with costs, least loads, spacing and rules."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from knapcore.exact.column import Integers, narrowed
from knapcore.exact.scalars import read_number
from knapcore.interface.nodes import Ints
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.writers.linear import (
    MOST_CONTAINER_VARIABLES,
    Block,
    Filled,
    LinearModel,
    TooLargeError,
    plain_unit,
    unit_of,
)
from knapcore.writers.rules import RuleWriter


def allocation_model(instance: ContainerInstance) -> LinearModel:
    model = LinearModel(
        plain_unit(instance._value_units or instance._profit.units), instance._minimize
    )
    copies = _finite_copies(instance)
    places, size = _places(instance, sum(copies.tolist())), len(copies)
    if len(places) * size > MOST_CONTAINER_VARIABLES:
        raise TooLargeError
    writers = [_add_container(model, instance, copies, *each) for each in enumerate(places)]
    placed = np.array([writer.items for writer in writers], np.int64).reshape(len(places), size)
    demand = copies.tolist()
    low = demand if instance._places_all else None
    model.blocks.append(
        Block.of("copies", size, [(np.arange(size), placed, 1)], low=low, high=demand)
    )
    model.solution_of = lambda values: Filled.once_each(values[placed])
    if isinstance(instance, PartitionInstance):
        _add_heaviest(model, instance, copies, placed)
    elif isinstance(instance, BinPackingInstance):  # Of one kind, the bins in use come first.
        used, later = (
            np.array([w.used for w in writers], np.int64),
            np.flatnonzero(np.diff(places) == 0),
        )
        rows = np.arange(len(later))
        order = [(rows, used[later], 1), (rows, used[later + 1], -1)]
        model.blocks.append(Block.of("order", len(rows), order, low=0))
    return model


def _finite_copies(instance: ContainerInstance) -> Integers:
    copies = np.array(instance.copies or [1] * len(instance._profit), object)
    if (endless := copies == math.inf).any():
        # Some optimum keeps to the solver's limits.
        from knapcore.algorithms.allocation.form import allocation_of

        copies[endless] = allocation_of(instance).copies[endless].tolist()
    return narrowed(copies)


def _places(instance: ContainerInstance, pieces: int) -> list[int]:
    """For each container of the model, its position among the instance's limits."""
    if isinstance(instance, PartitionInstance):
        return [0] * instance.parts
    kinds = range(len(instance._limits) // len(instance._weights))
    if not isinstance(instance, BinPackingInstance):
        return [*kinds]
    stock = [c._count for c in instance._containers or ()] or [None]
    counts = [pieces if count is None else min(count, pieces) for count in stock]
    if sum(counts) > MOST_CONTAINER_VARIABLES:
        raise TooLargeError
    return [kind for kind in kinds for _ in range(counts[kind])]


def _add_container(
    model: LinearModel, instance: ContainerInstance, copies: Integers, number: int, place: int
) -> RuleWriter:
    size, kind = len(copies), instance._listed_as[place] if instance._containers else 0
    cells, gain = kind * instance._stride + np.arange(size), instance._profit.integers
    if isinstance(instance, AssignmentInstance):
        gain, copies = instance._profit_table.integers[cells], copies * instance._allowed[kind]
    elif instance._places_all:
        gain = 0 * gain
    writer = RuleWriter(model, copies, f"_{number}")
    labels, meaning = (
        [f"{item}_{number}" for item in range(size)],
        "with the label N_K, the copies of item N in container K",
    )
    writer.items = model.add("x", meaning, labels, upper=copies, gain=gain)
    writer.add_indicators(instance._inner_constraints)
    if isinstance(instance, BinPackingInstance):
        cost = 1 if instance._costs is None else instance._costs.integers[place]
        writer.used = int(model.add("used", "1 if bin N is used", [number], upper=1, gain=cost)[0])
        writer.add_rows("pieces", 1, [(0, writer.items, 1)], low=1, high=sum(copies.tolist()))
    for resource, limits in enumerate(instance._limits_by_resource() if instance._limits else ()):
        column, space = (
            instance._weights[resource],
            Fraction(instance._spaces[resource] if instance._spaces else 0),
        )
        # Each piece takes the space after it along, and the last one's lies beyond the end.
        unit, weight = unit_of(column), column.integers[cells]
        ratio = space / unit
        spaced = narrowed(weight.astype(object) * ratio.denominator + ratio.numerator)
        room, part = limits[place] + space, Fraction(unit) / ratio.denominator
        writer.add_rows(f"capacity{resource}", 1, [(0, writer.items, spaced)], high=room, unit=part)
        least = instance._containers[kind]._least[resource] if instance._containers else None
        if least is not None:
            entries = [(0, writer.items, weight)]
            writer.add_rows(f"least{resource}", 1, entries, low=read_number(least, ""), unit=unit)
    for position, constraint in enumerate(instance._inner_constraints):
        writer.add(f"rule{position}", constraint)
    return writer


def _add_heaviest(
    model: LinearModel, instance: PartitionInstance, copies: Integers, placed: Ints
) -> None:
    weight, parts = instance._weights[0].integers, np.arange(len(placed))
    meaning, total = f"the heaviest load, in units of {model.unit}", weight.astype(object) @ copies
    heaviest = model.add("load", meaning, [""], upper=total, gain=1)
    loads = [(parts[:, np.newaxis], placed, weight), (parts, heaviest, -1)]
    model.blocks.append(Block.of("part", len(parts), loads, high=0))
