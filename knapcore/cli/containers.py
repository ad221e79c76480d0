"""What a report says about bins, knapsacks, parts and machines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from knapcore.cli.fitting import Listing
from knapcore.cli.layout import amounts, each, table_lines
from knapcore.model.allocations import PartitionInstance
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.contents import contents, distinct_patterns
from knapcore.model.patterns import Pattern
from knapcore.model.result import Result
from knapcore.writers.chosen import Table, container_names, place_heading, weight_headings
from knapcore.writers.plan import container_of, offcut, purchase_table, stock_label
from knapcore.writers.text import number_text


def container_lines(instance: ContainerInstance, result: Result) -> Iterator[str]:
    if isinstance(instance, BinPackingInstance):
        return _bin_lines(instance, result)
    return _knapsack_lines(instance, result.patterns or ())


def value_text(instance: ContainerInstance, result: Result) -> str:
    value = number_text(result.value)
    if isinstance(instance, BinPackingInstance):
        return f"{value}, the {'cost of the' if instance._containers else 'number of'} bins"
    if isinstance(instance, PartitionInstance):
        return f"{value}, the load of the heaviest part"
    return f"{value}, minimised" if instance._minimize else value


def load_text(instance: ContainerInstance, result: Result) -> str:
    weight = amounts(result.weight)
    if isinstance(instance, PartitionInstance):
        return f"{weight} in {instance.parts:,} parts"
    if instance._containers:
        count = sum(pattern.repeats for pattern in result.patterns or ())
        return f"{weight} in {count:,} container{'s' * (count != 1)}"
    if isinstance(instance, BinPackingInstance):
        return f"{weight} in bins of {amounts(instance.capacity)}"
    return f"{weight} in knapsacks of {', '.join(map(amounts, instance._capacity))}"


def uniqueness(instance: ContainerInstance, result: Result) -> Iterator[tuple[str, str]]:
    """A match that looks certain and is not is worse than none."""
    if result.unique:
        yield "unique", "yes, no other match is as good"
    elif result.alternative is not None:
        yield "unique", "NO: there is more than one way. Another is"
        names, labels = instance.names or range(len(instance._profit)), container_names(instance)
        for place, (own, other) in enumerate(
            zip(result.patterns or (), result.alternative, strict=True)
        ):
            if own != other:
                held = Listing.of(names[item] for item in other.items)
                yield "", f"  {labels[place] or f'knapsack {place}'}: {held}"
    elif not instance._places_all and any(
        c.at_least is not None for c in instance._containers or ()
    ):
        yield "unique", "not known: there may be another way"


def _bin_lines(instance: BinPackingInstance, result: Result) -> Iterator[str]:
    """Each pattern once, with the number of bins that are filled so. Then what to buy."""
    distinct = distinct_patterns(instance, result.patterns or ())
    patterns = list(distinct.values())
    table: Table = {"pattern": list(distinct), "bins": [p.repeats for p in patterns]}
    if instance._containers:
        table["stock"] = [stock_label(container_of(instance, pattern)) for pattern in patterns]
    for resource, heading in enumerate(weight_headings(instance)):
        table[heading] = [each(pattern.weight)[resource] for pattern in patterns]
    if is_plan := bool(instance._containers or instance._spaces):
        table["offcut"] = [offcut(instance, pattern) for pattern in patterns]
    table["contents"] = [_contents(instance, pattern, is_plan) for pattern in patterns]
    yield from table_lines(table, totals={"pattern": "total", "bins": sum(table["bins"])})
    if is_plan:
        purchases = purchase_table(instance, patterns)
        totals = {heading: cells[-1] for heading, cells in purchases.items()} | {"capacity": ""}
        yield from table_lines({h: cells[:-1] for h, cells in purchases.items()}, totals=totals)


def _contents(instance: BinPackingInstance, pattern: Pattern, with_lengths: bool) -> Listing:
    """Items without names go by their weights."""

    def label(name: str | None, *weights: object) -> str:
        size = amounts(weights)
        return size if name is None else f"{name} ({size})" if with_lengths else name

    sorts = contents(instance, pattern).items()
    return Listing.of(f"{count} x " * (count > 1) + label(*sort) for sort, count in sorts)


def _knapsack_lines(instance: ContainerInstance, patterns: Sequence[Pattern]) -> Iterator[str]:
    table: Table = {place_heading(instance): range(len(patterns))}
    if any(names := container_names(instance)):
        table["name"] = names
    table["items"] = [sum(pattern.counts) for pattern in patterns]
    places = enumerate(patterns if instance._limits else ())
    containers = [container_of(instance, pattern, place) for place, pattern in places]
    for resource, heading in enumerate(weight_headings(instance)):
        table[heading] = [each(pattern.weight)[resource] for pattern in patterns]
        if any(c._least[resource] is not None for c in containers):
            table[heading.replace("weight", "at least")] = [c._least[resource] for c in containers]
        if containers:
            table[heading.replace("weight", "capacity")] = [c._most[resource] for c in containers]
    return table_lines(table, advice="--json has them all")
