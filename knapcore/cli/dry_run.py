"""`knapcore solve --dry-run`: the problem as it was understood."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from knapcore.cli.fitting import Listing
from knapcore.cli.layout import (
    amounts,
    each,
    fact_lines,
    item_limits,
    most_rows,
    range_text,
    source_lines,
    table_lines,
)
from knapcore.cli.outputs import source_record
from knapcore.cli.report import RULE_ROLES
from knapcore.model import AnyInstance
from knapcore.model.allocations import PartitionInstance
from knapcore.model.constraints import Alternatives, Bonuses, Constraint, Fixed, Pairs
from knapcore.model.containers import BinPackingInstance, ContainerInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.seats import Seats
from knapcore.writers.chosen import item_table, with_input_columns
from knapcore.writers.instances import instance_document

#: How many labels, items or pairs of one rule are spelled out.
_MOST_LISTED = 8


def problem_record(instance: AnyInstance) -> dict[str, Any]:
    return {"instance": instance_document(instance)} | source_record(instance)


def problem_lines(instance: AnyInstance) -> Iterator[str]:
    size = len(instance._profit)
    items = range(size)[: most_rows()]
    copies = getattr(instance, "copies", None)
    more = {} if copies is None else {"copies": copies[: len(items)]}
    table = with_input_columns(item_table(instance, items, **more), instance, RULE_ROLES)
    yield from table_lines(table, rows=size, advice="a pipe gets them all")
    yield from fact_lines(_facts(instance))
    yield from source_lines(instance)


def _facts(instance: AnyInstance) -> Iterator[tuple[str, str]]:
    yield "goal", _goal(instance)
    if isinstance(instance, ContainerInstance) and instance._containers:
        yield from (("container", repr(c)) for c in instance._containers[: most_rows()])
    elif isinstance(instance, MultipleInstance):
        yield "knapsacks", ", ".join(map(amounts, instance.capacities))
    elif isinstance(instance, PartitionInstance):
        yield "parts", f"{instance.parts:,}"
    elif instance._weights:
        yield "capacity", Listing.of(each(instance._capacity))
    if isinstance(instance, ContainerInstance) and instance._spaces:
        yield "spacing", amounts(instance.spacing)
    yield "items", f"{len(instance._profit):,}" + item_limits(instance)
    if isinstance(instance, Instance | ContainerInstance):
        held = (
            instance._constraints if isinstance(instance, Instance) else instance._inner_constraints
        )
        for rule, constraint in zip(instance.rules, held, strict=True):
            parts = _meaning(instance, constraint)
            more = f"; and {len(parts) - _MOST_LISTED:,} more" * (len(parts) > _MOST_LISTED)
            yield "rule", f"{rule}: {'; '.join(parts[:_MOST_LISTED])}{more}"


def _goal(instance: AnyInstance) -> str:
    if isinstance(instance, BinPackingInstance):
        return f"the {'cheapest' if instance._containers else 'fewest'} bins that hold every item"
    if isinstance(instance, PartitionInstance):
        return "the lightest load of the heaviest part"
    if isinstance(instance, SharingInstance):
        return "the greatest profit that every class reaches"
    return "the least total cost" if instance._minimize else "the greatest total profit"


def _meaning(instance: AnyInstance, rule: Constraint) -> list[str]:
    names = instance.names or [f"item {item}" for item in range(len(instance._profit))]
    if isinstance(rule, Fixed):
        return [f"{'take' if rule.chosen else 'leave'} {names[item]}" for item in rule.items]
    if isinstance(rule, Pairs):
        link = "only with" if rule.requires else "not with"
        return [
            f"{names[a]} {link} {names[b]}" for a, b in zip(rule.first, rule.second, strict=True)
        ]
    if isinstance(rule, Alternatives):
        return [
            f"{names[a]} only with "
            + " or ".join(str(names[b]) for b in rule.option[rule.clause == k])
            for k, a in enumerate(rule.first)
        ]
    if isinstance(rule, Bonuses):
        pairs = zip(rule.first, rule.second, rule.column.numbers(), strict=True)
        return [f"{amounts(value)} for {names[a]} with {names[b]}" for a, b, value in pairs]
    if isinstance(rule, Seats):
        return [
            f"{count} in {label}" for label, count in zip(rule.labels, rule.counts, strict=True)
        ]
    soft = "" if rule.penalty is None else f", or {amounts(rule.penalty.numbers()[0])} a unit"
    return [
        range_text(low, high) + ("" if label is None else f" for {label}") + soft
        for label, low, high in zip(rule.labels, rule.at_least, rule.at_most, strict=True)
    ]
