"""Several results of one instance for people: the best few, or the frontier. A line each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from knapcore.cli.fitting import Listing
from knapcore.cli.layout import each, fact_lines, source_lines, table_lines
from knapcore.cli.report import overall_status, status_text
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.writers.chosen import Table, weight_headings
from knapcore.writers.text import number_text, plain_number


def ranking_lines(instance: AnyInstance, results: Sequence[Result]) -> Iterator[str]:
    table: Table = {"rank": range(1, len(results) + 1), **_totals(instance, results)}
    table["items"] = [_seated(r) if r.slots else _listed(instance, _taken(r)) for r in results]
    return _lines(instance, results, table)


def reversal_lines(instance: AnyInstance, best: Result, results: Sequence[Result]) -> Iterator[str]:
    """A line for each item: the optimum if it is dropped or forced in, and what else changes."""
    taken, others = _taken(best), [_taken(r) if r.value is not None else None for r in results]
    table: Table = {"item": instance.names or range(len(results))}
    table["if"] = ["dropped" if item in taken else "forced in" for item in range(len(results))]
    table["value"] = [result.value for result in results]
    table["costs"] = [None if r.value is None else _gap(best.value, r.value) for r in results]
    table["add"] = [_listed(instance, _excess(other or {}, taken)) for other in others]
    table["drop"] = [
        _listed(instance, {} if other is None else _excess(taken, other)) for other in others
    ]
    return _lines(instance, results, table, [("optimum", number_text(best.value))])


def _gap(one: object, other: object) -> object:
    return plain_number(abs(Fraction(str(one)) - Fraction(str(other))))


def _seated(result: Result) -> Listing:
    slots = result.slots or {}
    return Listing.of(f"{slot}: {item}" for slot, items in slots.items() for item in items)


def frontier_lines(instance: AnyInstance, results: Sequence[Result]) -> Iterator[str]:
    """Each line says what changes from the one before."""
    table: Table = {"capacity": [r.capacity for r in results], **_totals(instance, results)}
    steps = list(pairwise([{}, *map(_taken, results)]))
    table["add"] = [_listed(instance, _excess(after, before)) for before, after in steps]
    table["drop"] = [_listed(instance, _excess(before, after)) for before, after in steps]
    return _lines(instance, results, table)


def _lines(
    instance: AnyInstance,
    results: Sequence[Result],
    table: Table,
    facts: Sequence[tuple[str, str]] = (),
) -> Iterator[str]:
    statuses = [result.status for result in results]
    if set(statuses) != {"optimal"}:
        table["status"] = statuses
    yield from table_lines(table)
    status = status_text(overall_status(results))
    yield from fact_lines([("status", status), *facts, ("results", f"{len(results):,}")])
    yield from source_lines(instance)


def _totals(instance: AnyInstance, results: Sequence[Result]) -> Table:
    table: Table = {"value": [result.value for result in results]}
    for resource, heading in enumerate(weight_headings(instance)):
        table[heading] = [None if r.value is None else each(r.weight)[resource] for r in results]
    return table


def _taken(result: Result) -> dict[int, int]:
    return dict(zip(result.items, result._packing.taken.tolist(), strict=True))


def _excess(counts: dict[int, int], other: dict[int, int]) -> dict[int, int]:
    return {item: more for item, n in counts.items() if (more := n - other.get(item, 0)) > 0}


def _listed(instance: AnyInstance, counts: dict[int, int]) -> Listing:
    names = instance.names or range(len(instance._profit))
    return Listing.of(names[i] if n == 1 else f"{n} x {names[i]}" for i, n in counts.items())
