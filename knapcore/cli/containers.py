"""What a report says about bins and knapsacks."""

from __future__ import annotations

from collections.abc import Iterator

from knapcore.cli.fitting import Listing
from knapcore.cli.layout import amounts, each, table_lines
from knapcore.model.containers import BinPackingInstance, ContainerInstance, MultipleInstance
from knapcore.model.contents import contents, distinct_patterns
from knapcore.model.patterns import Pattern
from knapcore.model.result import Result
from knapcore.writers.chosen import Table, weight_headings
from knapcore.writers.text import number_text


def container_lines(instance: ContainerInstance, result: Result) -> Iterator[str]:
    if isinstance(instance, BinPackingInstance):
        return _bin_lines(instance, result)
    assert isinstance(instance, MultipleInstance)
    return _knapsack_lines(instance, result)


def value_text(instance: ContainerInstance, result: Result) -> str:
    value = number_text(result.value)
    return f"{value}, the number of bins" if isinstance(instance, BinPackingInstance) else value


def load_text(instance: ContainerInstance, result: Result) -> str:
    if isinstance(instance, BinPackingInstance):
        return f"{amounts(result.weight)} in bins of {amounts(instance.capacity)}"
    assert isinstance(instance, MultipleInstance)
    capacities = ", ".join(map(amounts, instance.capacities))
    return f"{amounts(result.weight)} in knapsacks of {capacities}"


def _bin_lines(instance: BinPackingInstance, result: Result) -> Iterator[str]:
    """Each pattern once, with the number of bins that are filled so."""
    distinct = distinct_patterns(instance, result.patterns or ())
    patterns = list(distinct.values())
    table: Table = {"pattern": list(distinct), "bins": [p.repeats for p in patterns]}
    for resource, heading in enumerate(weight_headings(instance)):
        table[heading] = [each(pattern.weight)[resource] for pattern in patterns]
    table["contents"] = [_contents(instance, pattern) for pattern in patterns]
    return table_lines(table, totals={"pattern": "total", "bins": result.value})


def _contents(instance: BinPackingInstance, pattern: Pattern) -> Listing:
    """Items without names go by their weights."""
    return Listing.of(
        f"{count} x " * (count > 1) + (amounts(sort[1:]) if sort[0] is None else sort[0])
        for sort, count in contents(instance, pattern).items()
    )


def _knapsack_lines(instance: MultipleInstance, result: Result) -> Iterator[str]:
    patterns = result.patterns or ()
    table: Table = {"knapsack": range(len(patterns)), "items": [sum(p.counts) for p in patterns]}
    for resource, heading in enumerate(weight_headings(instance)):
        table[heading] = [each(pattern.weight)[resource] for pattern in patterns]
        capacities = [each(capacity)[resource] for capacity in instance.capacities]
        table[heading.replace("weight", "capacity")] = capacities
    return table_lines(table, advice="--json has them all")
