"""Kantorovich's model of several containers: a variable for each container and item."""

from __future__ import annotations

import math

import numpy as np

from knapcore.exact.column import Integers, narrowed
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.writers.linear import (
    MOST_CONTAINER_VARIABLES,
    Block,
    Filled,
    LinearModel,
    TooLargeError,
    fitting_copies,
    unit_of,
)


def assignment_model(instance: ContainerInstance) -> LinearModel:
    if isinstance(instance, BinPackingInstance):
        return _bins_model(instance)
    limits, copies = instance._limits_by_resource(), packable_copies(instance)
    model = LinearModel(unit_of(instance._profit), minimize=False)
    placed = _add_placements(model, len(limits[0]), copies, instance._profit.integers)
    knapsacks = np.arange(len(placed))[:, np.newaxis]
    for number, (column, capacities) in enumerate(zip(instance._weights, limits, strict=True)):
        loads, unit = [(knapsacks, placed, column.integers)], unit_of(column)
        block = Block.of(f"capacity{number}", len(placed), loads, high=capacities, unit=unit)
        model.blocks.append(block)
    taken = [(np.arange(len(copies)), placed, 1)]
    model.blocks.append(Block.of("copies", len(copies), taken, high=copies.tolist()))
    return model


def packable_copies(instance: ContainerInstance) -> Integers:
    """The copies of each item, with no more in place of unlimited ones than could be packed."""
    copies = np.array(instance.copies or [1] * len(instance._profit), object)
    if (endless := copies == math.inf).any():
        for column, limits in zip(instance._weights, instance._limits_by_resource(), strict=True):
            fitting = fitting_copies(column, sum(limits))
            copies[endless] = np.minimum(copies, fitting)[endless]
        copies[copies == math.inf] = 0  # What has no weight and no end has no profit either.
    return narrowed(copies)


def _add_placements(
    model: LinearModel, containers: int, copies: Integers, gain: Integers
) -> Integers:
    shape = containers, len(copies)
    if math.prod(shape) > MOST_CONTAINER_VARIABLES:
        raise TooLargeError
    labels = [f"{item}_{container}" for container, item in np.ndindex(shape)]
    most, gains = np.tile(copies, containers), np.tile(gain, containers)
    meaning = "with the label N_K, the copies of item N in container K"
    placed = model.add("x", meaning, labels, upper=most, gain=gains).reshape(shape)
    model.solution_of = lambda values: Filled.once_each(values[placed])
    return placed


def _bins_model(instance: BinPackingInstance) -> LinearModel:
    copies = packable_copies(instance)
    model = LinearModel(1, minimize=True)
    bins = np.arange(_first_fit_bins(instance, copies))
    placed = _add_placements(model, len(bins), copies, np.zeros_like(copies))
    used = model.add("y", "1 if bin N is used", bins.tolist(), upper=1, gain=1)
    model.solution_of = lambda values: Filled.once_each(values[placed][values[used] > 0])
    for number, (column, limit) in enumerate(zip(instance._weights, instance._limits, strict=True)):
        room = narrowed(-column.units.floor(limit))
        loads = [(bins[:, np.newaxis], placed, column.integers), (bins, used, room)]
        block = Block.of(f"capacity{number}", len(bins), loads, high=0, unit=unit_of(column))
        model.blocks.append(block)
    demand = copies.tolist()
    taken = [(np.arange(len(demand)), placed, 1)]
    model.blocks.append(Block.of("demand", len(demand), taken, low=demand, high=demand))
    # The bins in use come first. Any item needs one, also if it has no weight.
    order = [(bins[:-1], used[:-1], 1), (bins[:-1], used[1:], -1)]
    model.blocks.append(Block.of("order", len(bins[:-1]), order, low=0))
    model.variables[-1].lower[:1] = 1
    return model


def _first_fit_bins(instance: BinPackingInstance, copies: Integers) -> int:
    """How many bins first fit decreasing takes. No optimum needs more."""
    columns = zip(instance._weights, instance._limits, strict=True)
    capacity = np.array([column.units.floor(limit) for column, limit in columns], object)
    weights = np.array([column.integers for column in instance._weights], object).T
    rooms = np.tile(capacity, (int(copies.any()), 1))
    for item in np.argsort(-weights[:, 0], kind="stable"):
        weight, left = weights[item], int(copies[item])
        if not left or not (heavy := weight > 0).any():
            continue
        fitting = (rooms[:, heavy] // weight[heavy]).min(axis=1)
        in_a_new_bin = min(capacity[heavy] // weight[heavy])
        opened = max(0, -((fitting.sum() - left) // in_a_new_bin))
        if (len(rooms) + opened) * len(copies) > MOST_CONTAINER_VARIABLES:
            raise TooLargeError
        rooms = np.vstack([rooms, np.tile(capacity, (opened, 1))])
        fitting = np.append(fitting, np.full(opened, in_a_new_bin, object))
        rooms -= np.outer(np.diff(np.minimum(fitting.cumsum(), left), prepend=0), weight)
    return len(rooms)
