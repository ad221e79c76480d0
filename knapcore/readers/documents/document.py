"""JSON: one instance, a list of them or of bare items, or one of either on each line."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import Column, ValueColumn
from knapcore.readers.cells.sheets import CellSheet
from knapcore.readers.documents.containers import assignment_draft, take_containers
from knapcore.readers.documents.records import Records, SpanColumn, uniform_records
from knapcore.readers.documents.tables import (
    amounts_table,
    fields_table,
    record_table,
    records_key,
    uniform_table,
)
from knapcore.readers.documents.values import check_size, json_values
from knapcore.readers.drafts.draft import Draft, Settings, Table
from knapcore.readers.layout.settings import Stated, settle
from knapcore.readers.layout.tables import sheet_table
from knapcore.readers.messages import quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.vocabulary import misspelt, phrase, setting, usual
from knapcore.readers.rules.documents import rule_drafts, take_rules
from knapcore.readers.table import table_draft

_START = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[\]{]|(?://[^\n]*\s*)[\[{])')
_RULE_WORD = re.compile(
    r"\b(?:pairs|conflict|incompatib|exclu|clash|requir|depend|prereq|must|mandatory|forbid|"
    r"banned|constraint|together|at (?:least|most)|(?:min|max) per)"
)
_SENSE_KEYS = ("sense", "objective", "direction", "goal")
_LEAST = ("min", "minimize", "minimise", "minimum")
# Under these keys, only a value of this type can be a misspelt constraint.
_TYPES = {"rules": list, "minimize": bool, "minimise": bool, "bin_packing": bool}


def is_json(data: bytes) -> bool:
    """Strict enough that a title such as [Draft] above a table is not taken for JSON."""
    return _START.match(data[:4096]) is not None


def json_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    check_size(data, label, options.limits)
    records = uniform_records(data)
    if records is not None and (draft := _uniform_draft(records, label, options)) is not None:
        return [draft]
    values = json_values(data, label)
    if len(values) == 1 and isinstance(values[0], list):
        values = values[0]
    elif len(values) == 1:
        return [_instance_draft(values[0], label, options)]
    if values and all(type(row) is list for row in values):
        return [_rows_draft(values, label, options)]
    if not (values and _is_instance(values[0])):
        return [table_draft(record_table(values, label, "", options), options)]
    return [
        _instance_draft(value, f"{label}, instance {index}", options)
        for index, value in enumerate(values)
    ]


def _uniform_draft(records: Records, label: str, options: Options) -> Draft | None:
    """None unless these records are the items of the file's only instance."""
    try:
        values = json_values(records.rest, label)
    except InstanceError:  # Its place is known only in the whole text.
        return None
    value = values[0] if len(values) == 1 else None
    if _is_one_of(records, values) or _is_one_of(records, value):
        return table_draft(uniform_table(records, label, ""), options)
    if not isinstance(value, dict):
        return None
    lists = [key for key, member in value.items() if _is_one_of(records, member)]
    if lists != [records_key(value)] or phrase(lists[0]) in ("rules", "containers", "stock"):
        return None
    return _instance_draft(value, label, options, uniform_table(records, label, lists[0]))


def _is_one_of(records: Records, value: object) -> bool:
    """Whether this is what is left of their list."""
    return value == [
        {key: SpanColumn("", records, key, "").values(slice(1))[0] for key in records.spans}
    ]


def _is_instance(value: object) -> bool:
    """Whether this is a whole instance. An item has a list only for its weights, or its rules."""
    if not isinstance(value, dict):
        return False
    lists = [key for key, member in value.items() if isinstance(member, list)]
    is_packing = bool(usual("bin_packing", list(value))) or (
        "weights" in lists and "parts" in value
    )
    return bool(usual("profit", lists)) or is_packing or records_key(value) is not None


def _rows_draft(rows: list[list[Any]], label: str, options: Options) -> Draft:
    """A list for each row, perhaps with the headings in the first."""
    sheet = CellSheet(label, list(enumerate(rows)), lambda row, index: f"[{row}][{index}]")
    table = sheet_table(sheet, options)
    table.format, table.trust_point = "JSON", True
    return table_draft(table, options)


def _instance_draft(
    instance: object, place: str, options: Options, table: Table | None = None
) -> Draft:
    if not isinstance(instance, dict):
        raise InstanceError(f"{place}: expected an object, but found {quoted(instance)}")
    fields = dict(instance)
    stock = take_containers(fields, place)
    if fields.get("assignment") is True:
        return assignment_draft(fields, stock, place, options)
    ignored = [
        key for key in options.columns.get("ignore", []) if fields.pop(str(key), None) is None
    ]
    options = replace(
        options,
        columns=options.columns | {"ignore": ignored}
        if ignored
        else {role: keys for role, keys in options.columns.items() if role != "ignore"},
    )
    amounts = {key: value for key, value in fields.items() if setting(key) is None}
    if table is None and len(amounts) > 2 and {*map(type, amounts.values())} <= {int, bytes}:
        table = amounts_table({key: fields.pop(key) for key in amounts}, place)
    _refuse_misspelt(fields, place)
    settings, notes = _take_settings(fields, place, options)
    settings.containers, settings.spacing, settings.parts = (
        stock.containers,
        stock.spacing,
        stock.parts,
    )
    settings.bin_packing |= stock.bin_packing
    rules = take_rules(fields, place)
    table = table or fields_table(fields, place, options)
    table.settings, table.notes, table.has_rules = settings, notes, bool(rules)
    draft = table_draft(table, options, partial(rule_drafts, rules))
    used = {table.headings[index] for indices in draft.roles.values() for index in indices}
    for key, value in fields.items():
        if (
            key not in used
            and _may_be_rule(key, value)
            and not any(h.startswith(f"{key} ") for h in used)
        ):
            raise InstanceError(
                f"{place}: the key {quoted(key)} is unknown, and may be a rule. State it under "
                f'"rules", or give --ignore-column {quoted(key)}'
            )
    return draft


def _refuse_misspelt(fields: dict[str, Any], place: str) -> None:
    for name, value in fields.items():
        meant = None if isinstance(value, dict) else misspelt(name)
        if meant is not None and isinstance(value, _TYPES.get(meant, object)):
            raise InstanceError(
                f'{place}: the key {quoted(name)} is unknown. Write "{meant}", or remove it'
            )


def _may_be_rule(key: str, value: object) -> bool:
    """A list of pairs, or anything filled under a word that rules go by."""
    if not isinstance(value, list | dict) or not value or key in ("data", "index"):
        return False
    are_pairs = all(type(pair) is list and len(pair) == 2 for pair in value)
    are_named = are_pairs and all(type(end) is str for pair in value for end in pair)
    return are_named or _RULE_WORD.search(phrase(key)) is not None


def _take_settings(
    fields: dict[str, Any], place: str, options: Options
) -> tuple[Settings, list[str]]:
    """Take the settings out of the fields. Notes name the other numbers that look like limits."""
    stated, knapsacks = [], None
    for key, value in list(fields.items()):
        role = setting(key)
        is_column = type(value) is dict or (type(value) is list and role == "budget")
        if type(value) is dict and role and not all(map(str.isdecimal, value)):
            is_column = role == "budget"  # Not one that pandas wrote.
        if role is not None and not is_column:
            del fields[key]
        elif type(value) not in (int, bytes):
            continue
        if role == "capacity" and type(value) is list and value and type(value[0]) is list:
            value, knapsacks = _flattened(value, f"{place}, {key}"), len(value)
        if role == "max_items" and type(value) is list and len(value) > 1:
            raise InstanceError(f"{place}: max_items must be one number")
        if value is not None and value != []:
            stated.append(Stated(role, key, place, [_setting(role, value, f"{place}, {key}")]))
    settings, notes = settle(stated, options)
    settings.knapsacks = knapsacks
    senses = [value for key, value in fields.items() if phrase(key) in _SENSE_KEYS]
    settings.minimize |= any(type(sense) is str and phrase(sense) in _LEAST for sense in senses)
    settings.minimize |= fields.get("maximize") is False
    return settings, notes


def _setting(role: str | None, value: Any, place: str) -> Column:
    name = "capacity" if role == "budget" else role or ""
    return ValueColumn(name, value if type(value) is list else [value], lambda _: place)


def _flattened(rows: list[Any], place: str) -> list[Any]:
    if any(type(row) is not list or len(row) != len(rows[0]) for row in rows):
        raise InstanceError(f"{place}: each knapsack needs a row with a capacity for each resource")
    return [capacity for row in rows for capacity in row]
