"""A result for people: the chosen items, the containers or the rules' totals, and a summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from knapcore.cli.containers import container_lines, load_text, uniqueness, value_text
from knapcore.cli.fitting import Listing
from knapcore.cli.layout import (
    each,
    fact_lines,
    item_limits,
    most_rows,
    percent,
    range_text,
    source_lines,
    table_lines,
)
from knapcore.model import AnyInstance
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.instance import Instance
from knapcore.model.result import Result, RuleTotal
from knapcore.writers.chosen import (
    Table,
    chosen_table,
    profit_heading,
    weight_headings,
    with_input_columns,
)
from knapcore.writers.text import number_text

#: The input's columns in these roles explain the rules' totals, so the report shows them too.
RULE_ROLES = ("count", "total", "by")
_MANY_LABELS = 4
_CAUSES = {
    "infeasible": "no choice obeys all the rules",
    "time_limit": "stopped at the time limit",
    "memory_limit": "stopped at the memory limit",
    "gap_limit": "stopped at the gap",
    "precision_limit": "the numbers are too long for a proof",
    "interrupted": "stopped before the end",
}


def report_lines(instance: AnyInstance, result: Result) -> Iterator[str]:
    if result.items and not isinstance(instance, BinPackingInstance):
        yield from _item_lines(instance, result)
    if result.items and isinstance(instance, ContainerInstance):
        yield from container_lines(instance, result)
    if result.totals:
        yield from _rule_lines(result)
    yield from fact_lines(_facts(instance, result))
    yield from source_lines(instance)


def status_text(status: str) -> str:
    return f"{status} ({_CAUSES[status]})" if status in _CAUSES else status


def overall_status(results: Sequence[Result]) -> str:
    """The limit that cut a list short, if any did. A frontier may begin without a solution."""
    statuses = {result.status for result in results} - {"infeasible"}
    return min(statuses, key="optimal".__eq__, default="infeasible")


def _item_lines(instance: AnyInstance, result: Result) -> Iterator[str]:
    table = chosen_table(instance, result, most_rows())
    profit = instance._profit
    if result.class_profits is None:
        earned = result.value  # With any bonuses and penalties.
    else:
        earned = profit.units.number(sum(profit.integers[list(result.items)].tolist()))
    totals = {
        "item": "total",
        "count": sum(result.counts) if "count" in table else "",
        profit_heading(instance): earned,
        **dict(zip(weight_headings(instance), each(result.weight), strict=True)),
    }
    rows = sum(len(pattern.items) for pattern in result.patterns or ()) or len(result.items)
    table = with_input_columns(table, instance, RULE_ROLES)
    return table_lines(table, rows=rows, totals=totals)


def _rule_lines(result: Result) -> Iterator[str]:
    totals = list(_without_idle_labels(result.totals))
    table: Table = {"rule": [total.name for total in totals]}
    if any(total.label is not None for total in totals):
        table["for"] = [None if total.label is None else str(total.label) for total in totals]
    table["total"] = [total.total for total in totals]
    table["limit"] = [range_text(total.at_least, total.at_most) for total in totals]
    return table_lines(table, advice="--json has them all")


def _without_idle_labels(totals: Sequence[RuleTotal]) -> Iterator[RuleTotal]:
    """A rule's labels that have a total of 0 and the same limits share a line, if they are many."""
    for _, of_rule in groupby(totals, attrgetter("rule")):
        members = list(of_rule)
        idle = [total for total in members if total.total == 0]
        if len(idle) < _MANY_LABELS or len({(total.at_least, total.at_most) for total in idle}) > 1:
            yield from members
        else:
            yield from (total for total in members if total.total != 0)
            yield replace(idle[0], label=f"{len(idle):,} others")


def _facts(instance: AnyInstance, result: Result) -> Iterator[tuple[str, str]]:
    yield "status", status_text(result.status)
    if result.status == "infeasible":
        yield from _conflict(instance, result)
    elif result.value is None:
        yield "value", "no solution was found yet"
        yield "bound", number_text(result.bound)
    else:
        yield from _solution_facts(instance, result)
    yield "search", f"{result.stats.seconds:.3f} s, {result.stats.nodes:,} nodes"


def _conflict(instance: AnyInstance, result: Result) -> Iterator[tuple[str, str]]:
    names = result.conflict_names or ()
    if isinstance(instance, ContainerInstance):
        fault = "the items do not all fit" if instance._places_all else "they cannot all be filled"
        yield "conflict", f"{fault}, given:" if names else fault
        yield from (("", f"  {name}") for name in names)
        return
    limits = (["the capacity"] if instance._weights else []) + item_limits(instance).split(", ")[1:]
    subject = "these rules cannot hold together" if len(names) > 1 else "this rule cannot hold"
    given = ", ".join(limit for limit in limits if limit != "with copies")
    yield "conflict", f"{subject}, given {given}:" if given else f"{subject}:"
    yield from (("", f"  {name}") for name in names)


def _solution_facts(instance: AnyInstance, result: Result) -> Iterator[tuple[str, str]]:
    value = number_text(result.value)
    if (by_class := result.class_profits) is not None:
        yield "value", f"{value}, the least profit of any class"
        yield "classes", Listing.of(f"{key}: {number_text(got)}" for key, got in by_class.items())
    elif isinstance(instance, ContainerInstance):
        yield "value", value_text(instance, result)
    else:
        minimized = isinstance(instance, Instance) and instance.minimize
        yield "value", f"{value}, minimised" if minimized else value
    if result.status != "optimal":
        yield "bound", f"{number_text(result.bound)} (gap {percent(result.gap)})"
    if instance._weights:
        yield "weight", _load(instance, result)
    yield "items", f"{len(result.items):,} of {len(instance._profit):,}" + item_limits(instance)
    if isinstance(instance, ContainerInstance):
        yield from uniqueness(instance, result)
    if result.status == "optimal" and not result.items:
        from knapcore.cli.nothing import why_nothing

        yield "why none", why_nothing(instance)


def _load(instance: AnyInstance, result: Result) -> str:
    if isinstance(instance, ContainerInstance):
        return load_text(instance, result)
    pairs = zip(each(result.weight), each(instance.capacity), strict=True)
    return ", ".join(f"{number_text(used)} of {number_text(limit)}" for used, limit in pairs)
