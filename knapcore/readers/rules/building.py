"""From a drafted rule, which speaks of rows and text, to rules about items and numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.model.matrix import Matrix
from knapcore.readers.cells.amounts import given_amount
from knapcore.readers.drafts.draft import ItemsDraft, RuleDraft, SumDraft
from knapcore.readers.drafts.items import Items
from knapcore.rules import Bonus, Conflicts, Count, Exclude, Include, Requires, Rule, Slots, Total


def build_rule(draft: RuleDraft, items: Items) -> list[Rule]:
    if callable(draft):
        return [draft(items.positions(np.arange(items.listed)).tolist(), items.mark)]
    return [_sum(draft, items)] if isinstance(draft, SumDraft) else _about_items(draft, items)


def _sum(draft: SumDraft, items: Items) -> Rule:
    arguments: dict[str, Any] = {"name": draft.name}
    for side, limit in draft.limits.items():
        if isinstance(limit, dict):
            arguments[side] = {
                key: given_amount(n, items.mark, "limit") for key, n in limit.items()
            }
        else:
            arguments[side] = given_amount(limit, items.mark, "limit")
    if draft.penalty is not None:
        arguments["penalty"] = given_amount(draft.penalty, items.mark, "penalty")
    if draft.by is not None:
        arguments["by"] = [label or None for label in items.labels(draft.by)]
    if draft.values is not None:
        return Total(items.numbers(draft.values), **arguments)
    if draft.rows is None:
        return Count(**arguments)
    counted = items.positions(draft.rows)
    return Count(counted[counted >= 0].tolist(), **arguments)


def _about_items(draft: ItemsDraft, items: Items) -> list[Rule]:
    """A row that was left out is an item that is never chosen."""
    positions = items.positions(draft.rows)
    if draft.kind == "include":
        if (positions < 0).any():
            place, reason = items.skipped[int(draft.rows[positions.argmin()])]
            raise InstanceError(f"a required item cannot be left out. Mend {place}: {reason}")
        return [Include(positions.tolist(), name=draft.name)]
    if draft.kind == "exclude":
        return [Exclude(positions[positions >= 0].tolist(), name=draft.name)]
    pairs = positions[(positions >= 0).all(axis=1)]
    if draft.kind == "conflicts":
        return [Conflicts(pairs, name=draft.name)]
    rules: list[Rule] = [Requires(pairs, name=draft.name)]
    if stranded := sorted({*positions[(positions[:, 0] >= 0) & (positions[:, 1] < 0), 0].tolist()}):
        rules.append(Exclude(stranded, name="requires a row that was left out"))
    return rules


def slots_rule(
    name: str | None, eligible: list[Any], counts: Any, factors: Any, item: list[int], _mark: int
) -> Rule:
    kept = [slots for slots, at in zip(eligible, item, strict=True) if at >= 0]
    return Slots(kept, counts, factors=factors, name=name)


def bonus_rule(name: str | None, pairs: Any, values: list[Any], item: list[int], mark: int) -> Rule:
    kept = [k for k, (first, second) in enumerate(pairs) if min(item[first], item[second]) >= 0]
    amounts = [given_amount(values[k], mark, "bonus") for k in kept]
    return Bonus([(item[pairs[k][0]], item[pairs[k][1]]) for k in kept], amounts, name=name)


def requires_rule(name: str | None, needs: Any, item: list[int], _mark: int) -> Rule:
    pairs = [
        (item[first], [item[k] for k in rest if item[k] >= 0] if type(rest) is list else item[rest])
        for first, rest in needs
        if item[first] >= 0
    ]
    return Requires(pairs, name=name)


def sparse_rule(
    rows: int | None,
    entries: list[tuple[int, int, Any]],
    arguments: dict[str, Any],
    item: list[int],
    _mark: int,
) -> Rule:
    """A `Total` from entries of a row, a row of the file and a value. Without `rows` it has one."""
    kept = [(row, item[at], value) for row, at, value in entries if item[at] >= 0]
    if rows is None:
        by = arguments.get("by")
        labels = by and [label for label, at in zip(by, item, strict=True) if at >= 0]
        arguments = {**arguments, "by": labels}
        return Total({at: value for _, at, value in kept}, **arguments)
    row, column, values = ([entry[k] for entry in kept] for k in range(3))
    return Total(
        Matrix.of_entries((rows, max(item, default=-1) + 1), row, column, values), **arguments
    )
