"""The record with which a solve begins, and the search that improves it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.instance import BaseInstance, Instance
from knapcore.model.packing import Packing
from knapcore.search.record import Multiplied, Record
from knapcore.search.run import Run

SearchFunction: TypeAlias = Callable[[Run], None]


def prepare(
    instance: BaseInstance, method: str, start: tuple[int, Packing] | None = None
) -> tuple[Record[Any], SearchFunction]:
    """The record's solutions are a `Packing`, or for a plain 0-1 problem just its items.

    That problem skips the conversion, whose passes over the items would outlast an easy solve.
    """
    if (capacity := binary_capacity(instance)) is None:
        return _prepare_any(instance, method, start)

    profit, weight, limit = instance._profit, instance._weights[0], instance._limits[0]
    record: Record[Any] = Record(0, profit.total, _no_items)
    if start is not None:
        record.offer(start[0], lambda: start[1].items)
    scale, unit = profit.units.step, weight.units.step
    if method == "paper" and (
        max(scale * max(profit.total, -profit.least, 1), unit * max(weight.total, 1))
        < INTEGER_LIMIT
    ):
        # The paper takes out no common factors, and its lists depend on that.
        room = min(int(limit * weight.units.denominator), unit * weight.total)
        whole = Multiplied(record, scale)
        return record, lambda run: solve_binary(
            scale * profit.integers, unit * weight.integers, room, run, whole, method
        )
    return record, lambda run: solve_binary(
        profit.integers, weight.integers, capacity, run, record, method
    )


def binary_capacity(instance: BaseInstance) -> int | None:
    """The capacity in the weights' integers, if `solve_binary` takes the instance as it is."""
    if not (isinstance(instance, Instance) and instance._is_plain):
        return None
    profit, weight = instance._profit, instance._weights[0]
    if -profit.least < INTEGER_LIMIT > profit.total and weight.total < INTEGER_LIMIT:
        capacity = weight.units.floor(instance._limits[0])
        return capacity if capacity < weight.total else weight.total
    return None


def _prepare_any(
    instance: BaseInstance, method: str, start: tuple[int, Packing] | None
) -> tuple[Record[Packing], SearchFunction]:
    if isinstance(instance, ContainerInstance) and not instance._is_classic:
        from knapcore.algorithms.allocation.strategy import Allocator

        allocator = Allocator(instance)
        if start is not None:
            allocator.record.offer(start[0], lambda: start[1])
        return allocator.record, allocator.search

    from knapcore.algorithms.conversion import problem_of
    from knapcore.algorithms.precision.proof import solve_exactly

    problem, solver = problem_of(instance), solve_exactly
    if isinstance(instance, BinPackingInstance):
        from knapcore.algorithms.containers import one_per_bin
        from knapcore.algorithms.precision.bins import solve_bins_exactly

        record = Record(-sum(problem.copies.tolist()), 0, lambda: one_per_bin(problem))
        solver = solve_bins_exactly
    elif problem.is_packing:
        record = Record(0, problem.greatest_value(), problem.empty_choice)
    else:
        record = Record(problem.least_value() - 1, problem.greatest_value())
        if problem.least is None and problem.broken_limit(problem.empty_choice()) is None:
            record.offer(0, problem.empty_choice)
    if start is not None:
        record.offer(start[0], lambda: start[1])
    return record, lambda run: solver(problem, run, record, method)


def _no_items() -> Ints:
    return np.empty(0, np.int64)
