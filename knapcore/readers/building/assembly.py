"""From a draft to an instance of the kind that it describes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from knapcore.errors import InstanceError
from knapcore.model import AnyInstance
from knapcore.model.allocations import PartitionInstance
from knapcore.model.containers import BinPackingInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.readers.building.provenance import ready_source, source_of
from knapcore.readers.cells.amounts import given_amount
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.drafts.items import Items
from knapcore.readers.limits import check_limit
from knapcore.readers.options import Options
from knapcore.readers.rules.building import build_rule
from knapcore.rules import Total

_OF_CONTAINERS = {"copies", "rules", "spacing"}
_TURNED_OFF = {
    "copies": "--copies-column none",
    "groups": "--group-column none",
    **{role: f"--{role}-column none" for role in ("include", "exclude", "requires", "conflicts")},
}


def assemble(draft: Draft, options: Options) -> AnyInstance:
    """The instance. Options take precedence over what the file says."""
    check_limit(draft.place, len(draft), options.limits.items, "items")
    if draft.instance is not None:
        return _ready(draft, draft.instance, options)
    settings = draft.settings
    stated = settings.capacities or settings.containers or settings.parts is not None
    if draft.weights and not (
        stated or options.capacities or options.containers or options.parts is not None
    ):
        raise InstanceError(f"{draft.place}: the file states no capacity. Give --capacity")
    items = Items(draft, options)
    try:
        instance = _construct(draft, items, options)
    except InstanceError as error:
        raise InstanceError(f"{draft.place}: {error}") from None
    instance._source = source_of(draft, items)
    return instance


def _ready(draft: Draft, instance: AnyInstance, options: Options) -> AnyInstance:
    """An option that the format has no use for must not be passed over in silence."""
    given = {
        "capacity": options.capacities, "max-items": options.max_items, "parts": options.parts,
        "minimize": options.minimize and not ("minimize" in draft.takes and instance._minimize),
        "count": options.counts, "total": options.sums, "include": options.include,
        "exclude": options.exclude, "slot": options.slots, "bonus": options.bonuses,
        "requires": options.requirements, "spacing": options.spacing,
        options.second[0] if options.second else "": options.second,
    }  # fmt: skip
    for name, value in given.items():
        if value and (name == "minimize" or name not in draft.takes):
            raise InstanceError(
                f"{draft.place}: a file in the format {draft.format} takes no --{name}"
            )
    instance._source = ready_source(draft)
    return instance


def _construct(draft: Draft, items: Items, options: Options) -> AnyInstance:
    weights = [items.numbers(column) for column in draft.weights]
    settings = draft.settings
    stock = options.containers or (() if options.capacities else settings.containers)
    parts = options.parts if options.parts is not None or options.capacities else settings.parts
    capacities = [] if stock or parts is not None else _capacity_rows(draft, items, options)
    extras = _extras(draft, items, options)
    labels = [] if draft.names is None else items.labels(draft.names)
    names = labels if any(labels) else None
    weight: Any = weights[0] if len(weights) == 1 else weights or None
    limits: list[Any] = [row[0] if len(row) == 1 else row for row in capacities]
    if parts is not None:
        _refuse_mix(
            "an even split", draft, [*extras.keys() - {"copies", "rules"}, *_beyond(draft, limits)]
        )
        return PartitionInstance(weight, parts, names=names, **extras)
    if options.second is not None and options.second[0] == "payments":
        _refuse_mix("matching payments", draft, extras.keys() - _OF_CONTAINERS)
        return MultipleInstance([0] * len(items), weight, stock, names=names, **extras)
    if draft.profit is None:
        _refuse_mix(
            "bin packing", draft, [*extras.keys() - _OF_CONTAINERS, *_beyond(draft, limits)]
        )
        return BinPackingInstance(weight, stock or limits[0], names=names, **extras)
    profits = items.numbers(draft.profit)
    if draft.classes is not None:
        several = ["several capacities"] * (len(items.capacities) != 1)
        _refuse_mix("sharing among classes", draft, [*extras, *several])
        return SharingInstance(profits, weight, items.labels(draft.classes), limits[0], names=names)
    if len(limits) > 1 or stock or "spacing" in extras:
        _refuse_mix("several knapsacks", draft, extras.keys() - _OF_CONTAINERS)
        return MultipleInstance(profits, weight, stock or limits, names=names, **extras)
    if list(draft.weights) == [draft.profit] and profits.least < 0:
        # A weight cannot be negative, but an amount such as a credit note can.
        extras["rules"] = [
            Total(profits, at_most=limits[0], name="capacity"),
            *extras.get("rules", []),
        ]
        return Instance(profits, names=names, **extras)
    return Instance(profits, weight, limits[0] if limits else None, names=names, **extras)


def _capacity_rows(draft: Draft, items: Items, options: Options) -> list[list[Any]]:
    """A row for each knapsack, with a capacity for each resource."""
    capacities, resources = items.capacities, len(draft.weights)
    if not resources:
        return []
    stated = options.knapsacks if options.capacities else draft.settings.knapsacks
    knapsacks = stated or (len(capacities) if resources == 1 else 1)
    if len(capacities) != knapsacks * resources:
        raise InstanceError(
            f"{resources} weight{'s' * (resources > 1)} per item need{'s' * (resources == 1)} "
            f"{resources} capacit{'ies' if resources > 1 else 'y'}"
            f"{' for each knapsack' * (knapsacks > 1)}, not {len(capacities) // knapsacks}"
        )
    return [capacities[row * resources : (row + 1) * resources] for row in range(knapsacks)]


def _extras(draft: Draft, items: Items, options: Options) -> dict[str, Any]:
    """The keyword arguments that the draft has a value for."""
    spacing = draft.settings.spacing if options.spacing is None else options.spacing
    groups = None if draft.groups is None else [g or None for g in items.labels(draft.groups)]
    rules = [rule for drafted in draft.rules for rule in build_rule(drafted, items)]
    extras = {
        "copies": math.inf if draft.unbounded else items.copies,
        "groups": groups,
        "max_items": items.max_items,
        "rules": rules or None,
        "spacing": given_amount(spacing, items.mark, "spacing"),
        "minimize": (draft.profit is not None and (options.minimize or draft.settings.minimize))
        or None,
    }
    return {key: value for key, value in extras.items() if value is not None}


def _beyond(draft: Draft, limits: list[Any]) -> list[str]:
    """What bin packing has no use for, other than keyword arguments."""
    return ["classes"] * (draft.classes is not None) + [
        "several capacities: for bins of several sizes, give --stock"
    ] * (len(limits) > 1)


def _refuse_mix(kind: str, draft: Draft, others: Iterable[str]) -> None:
    if not (others := sorted(others)):
        return
    from_columns = [role for role in draft.roles if "rules" in others]
    flags = [_TURNED_OFF[other] for other in (*others, *from_columns) if other in _TURNED_OFF]
    advice = f". To leave that out of the problem, give {' '.join(flags)}" if flags else ""
    raise InstanceError(f"{kind} cannot be combined with {' or '.join(others)}{advice}")
