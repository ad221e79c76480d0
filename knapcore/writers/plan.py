"""A plan for the saw: what is left of each bar, and what to buy."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from knapcore.exact.scalars import read_amount
from knapcore.model.container import Container
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.patterns import Pattern
from knapcore.writers.text import plain_number


def container_of(instance: ContainerInstance, pattern: Pattern, place: int = 0) -> Container:
    """That of a bin, or of the knapsack at this place."""
    if instance._containers is not None and pattern.container is not None:
        return instance._containers[pattern.container]
    given = instance._capacity
    return Container(given if isinstance(instance, BinPackingInstance) else given[place])


def stock_label(container: Container) -> Any:
    return container._most[0] if container.name is None else container.name


def offcut(instance: BinPackingInstance, pattern: Pattern) -> Any:
    """What is left in the first resource, once the last piece has been cut off too."""
    cuts = sum(pattern.counts) * (instance._spaces[0] if instance._spaces else 0)
    return plain_number(max(_unused(instance, pattern) - cuts, Fraction(0)))


def purchase_table(
    instance: BinPackingInstance, patterns: Sequence[Pattern]
) -> dict[str, Sequence[Any]]:
    """A row for each kind of bin in use, and then the totals. Waste is offcuts and sawdust."""
    by_kind: dict[int, list[Pattern]] = {}
    for pattern in patterns:
        by_kind.setdefault(pattern.container or 0, []).append(pattern)
    rows: list[tuple[Any, ...]] = []
    for _, own in sorted(by_kind.items()):
        container, bins = container_of(instance, own[0]), sum(p.repeats for p in own)
        waste = sum(_unused(instance, pattern) * pattern.repeats for pattern in own)
        cost = read_amount(container.cost, "") * bins
        rows.append((stock_label(container), container._most[0], bins, cost, waste))
    stock, capacity, *amounts = ([row[field] for row in rows] for field in range(5))
    sums = ([*map(plain_number, [*column, sum(column)])] for column in amounts)
    table: dict[str, Sequence[Any]] = {"stock": [*stock, "total"], "capacity": [*capacity, None]}
    return table | dict(zip(("buy", "cost", "waste"), sums, strict=True))


def _unused(instance: BinPackingInstance, pattern: Pattern) -> Fraction:
    weight = instance._weights[0]
    pieces = zip(weight.integers[list(pattern.items)].tolist(), pattern.counts, strict=True)
    load = sum(length * count for length, count in pieces) * weight.units.unit
    return Fraction(read_amount(container_of(instance, pattern)._most[0], "") - load)
