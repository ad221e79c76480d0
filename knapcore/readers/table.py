"""From a table to a draft, whatever file held it. Where two readings are possible, this asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from knapcore.readers.drafts.draft import Draft, RuleDraft, Table
from knapcore.readers.limits import check_limit
from knapcore.readers.options import Options
from knapcore.readers.roles import optional_roles
from knapcore.readers.roles.amount_roles import choose_amounts
from knapcore.readers.roles.doubts import refuse_doubts
from knapcore.readers.roles.links import LINK_ROLES, linked_rows
from knapcore.readers.roles.machines import machines_draft
from knapcore.readers.roles.marks import MARK_ROLES, mark_columns, marked_rows
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.totals import drop_totals
from knapcore.readers.rules.line_ups import counts_as_slots, pair_rules, slot_rules
from knapcore.readers.rules.options import item_rules, sum_rules

_ROLE_ORDER = ("profit", "weight", "name")


def table_draft(
    table: Table, options: Options, own_rules: Callable[[Roles, int], list[RuleDraft]] | None = None
) -> Draft:
    """`own_rules` gives the rules that the file itself states, for so many rows."""
    check_limit(table.place, len(table.headings), options.limits.columns, "columns")
    roles = Roles(table, options)
    if options.second is not None and options.second[0] == "machines":
        return machines_draft(roles, options)
    rules: list[RuleDraft] = [
        *counts_as_slots(roles, sum_rules(roles, options)),
        *slot_rules(roles, options),
    ]
    draft = _items(roles, options)
    marks = [(index, role) for role in MARK_ROLES for index in mark_columns(roles, role)]
    links = [(index, role) for role in LINK_ROLES for index in roles.candidates(role)]
    for index, role in links:
        roles.take(index, role)
    draft.copies = optional_roles.copies_column(roles, demand=draft.profit is None)
    if draft.profit is None and options.spacing is None:
        optional_roles.take_kerf(roles, draft.settings)
    draft.groups = optional_roles.group_column(roles)
    draft.classes = optional_roles.class_column(roles)
    draft.names = optional_roles.name_column(roles)
    rules[:0] = own_rules(roles, len(draft)) if own_rules else []
    refuse_doubts(roles, draft, options)
    if table.is_sheet:
        drop_totals(draft, table, options)

    for index, role in marks + links:
        faults = len(draft.faults)
        rules += (marked_rows if role in MARK_ROLES else linked_rows)(roles, index, role, draft)
        if len(draft.faults) > faults:
            draft.faulty_roles.add(role)
    draft.rules = [*rules, *item_rules(roles, options), *pair_rules(roles, options)]
    draft.notes = [*table.notes, *roles.notes, *draft.notes]
    draft.roles = {role: roles.taken.get(role, []) for role in (*_ROLE_ORDER, *roles.taken)}
    return draft


def with_options(draft: Draft, options: Options) -> Draft:
    """A format without headings takes rules from options too, on "profit" and "weight"."""
    if draft.table is not None or draft.instance is not None:
        return draft
    if options.bin_packing:
        draft = replace(draft, profit=None)
    if not (options.counts or options.sums or options.include or options.exclude):
        return draft
    numbers = [f" {i + 1}" for i in range(len(draft.weights))] if len(draft.weights) > 1 else [""]
    columns = {f"weight{n}": column for n, column in zip(numbers, draft.weights, strict=True)}
    columns |= {} if draft.profit is None else {"profit": draft.profit}
    table = Table(draft.place, list(columns), lambda index, _: list(columns.values())[index])
    roles = Roles(table, options)
    return replace(
        draft, rules=[*draft.rules, *sum_rules(roles, options), *item_rules(roles, options)]
    )


def _items(roles: Roles, options: Options) -> Draft:
    """The draft with its profit, weights and capacities."""
    table, settings = roles.table, roles.table.settings
    containers = options.containers or settings.containers
    if not (
        settings.capacities or options.capacities or containers or options.parts or settings.parts
    ):
        settings = replace(settings, capacities=optional_roles.capacity_column(roles))
    count = len(options.capacities) or sum(map(len, settings.capacities))
    knapsacks = options.knapsacks if options.capacities else settings.knapsacks
    if containers or options.parts or settings.parts:
        count, knapsacks = len(containers[0]._most) if containers else 1, 1
    profit, weights = choose_amounts(roles, options, count // (knapsacks or 1))
    return Draft(
        table.place, table.format, profit, weights, settings, table.trust_point,
        faults=dict(table.faults), dropped=dict(table.dropped), table=table,
    )  # fmt: skip
