"""From a drafted rule, which speaks of rows and text, to rules about items and numbers."""

from __future__ import annotations

from typing import Any

from knapcore.errors import InstanceError
from knapcore.readers.cells.amounts import given_amount
from knapcore.readers.drafts.draft import ItemsDraft, RuleDraft, SumDraft
from knapcore.readers.drafts.items import Items
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Rule, Total


def build_rule(draft: RuleDraft, items: Items) -> list[Rule]:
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
