"""JSON: lists by field, or a record for each item; one instance, a list of them, or one a line."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_DIGITS
from knapcore.readers.assembly import Draft
from knapcore.readers.columns import Column, ValueColumn
from knapcore.readers.headers import misspelt, usual, words
from knapcore.readers.limits import MAX_CELLS, MAX_COLUMNS, MAX_EXPONENT
from knapcore.readers.messages import quoted
from knapcore.readers.options import Options
from knapcore.readers.table import Table, table_draft

_START = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[\]{]|(?://[^\n]*\s*)[\[{])')
_GAP = re.compile(r"\s*")


def is_json(data: bytes) -> bool:
    """Strict enough that a title such as [Draft] above a table is not taken for JSON."""
    return _START.match(data[:4096]) is not None


def json_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    if data.count(b",") + data.count(b"[") > MAX_CELLS:
        raise InstanceError(f"{label}: the file has more values than the limit of {MAX_CELLS:,}")
    values = list(_values(data.decode(), label))
    if len(values) == 1 and isinstance(values[0], list):
        values = values[0]
    elif len(values) == 1:
        return [table_draft(_instance_table(values[0], label), options)]
    if not (values and _is_instance(values[0])):
        return [table_draft(_record_table(values, label, ""), options)]
    return [
        table_draft(_instance_table(value, f"{label}, instance {index}"), options)
        for index, value in enumerate(values)
    ]


def _values(text: str, label: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(parse_float=Decimal, parse_constant=str, object_pairs_hook=_object)
    position = 0
    try:
        while (gap := _GAP.match(text, position)) and gap.end() < len(text):
            value, position = decoder.raw_decode(text, gap.end())
            yield value
    except json.JSONDecodeError as error:
        raise InstanceError(
            f"{label}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}. "
            "JSON allows no comments, and no comma before a closing bracket"
        ) from None
    except KeyError as error:
        raise InstanceError(f"{label}: an object has the key {quoted(*error.args)} twice") from None
    except RecursionError:
        raise InstanceError(f"{label}: the JSON is nested too deeply") from None
    except (ValueError, ArithmeticError):
        raise InstanceError(
            f"{label}: a number is beyond the limit of {MAX_DIGITS} digits "
            f"or an exponent of {MAX_EXPONENT}"
        ) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise KeyError(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return found


def _is_instance(value: object) -> bool:
    """Whether this is a whole instance. An item has a list only for its weights."""
    if not isinstance(value, dict):
        return False
    lists = [key for key, member in value.items() if isinstance(member, list)]
    return bool(usual("profit", lists)) or _records_key(value) is not None


def _records_key(instance: dict[str, Any]) -> str | None:
    """The key of the list of items: "items", or else the only list of objects."""
    lists = {key: member for key, member in instance.items() if isinstance(member, list)}
    keys = [key for key, member in lists.items() if member and isinstance(member[0], dict)]
    for key in lists:
        if words(key) == ["items"] and (key in keys or not usual("profit", list(lists))):
            return key
    return keys[0] if len(keys) == 1 and not usual("profit", list(lists)) else None


def _instance_table(instance: object, place: str) -> Table:
    if not isinstance(instance, dict):
        raise InstanceError(f"{place}: expected an object, but found {quoted(instance)}")
    fields = dict(instance)
    for name in fields:
        # Other keys are ignored, but without a misspelt constraint the answer would be wrong.
        if (meant := misspelt(name)) is not None:
            raise InstanceError(
                f'{place}: the key {quoted(name)} is unknown. Write "{meant}", or remove it'
            )
    capacities, limits = _stated(fields, "capacity", place), _stated(fields, "max_items", place)
    if limits and len(limits[0]) != 1:
        raise InstanceError(f"{place}: max_items must be one number")
    key = _records_key(fields)
    table = _list_table(fields, place) if key is None else _record_table(fields[key], place, key)
    table.capacities, table.max_items = capacities, limits[0] if limits else None
    return table


def _stated(fields: dict[str, Any], role: str, place: str) -> list[Column]:
    """Take a number, or a list of them, out of the fields."""
    keys = list(fields)
    found = [keys[index] for index in usual(role, keys)]
    if len(found) > 1:
        raise InstanceError(f"{place}: {role} is stated twice")
    value = fields.pop(found[0]) if found else None
    if value is None or value == []:
        return []
    cells = value if isinstance(value, list) else [value]
    return [ValueColumn(role, cells, lambda _: f"{place}, {found[0]}")]


def _list_table(fields: dict[str, Any], place: str) -> Table:
    """A list for each field. Several weights are a list of lists, a row per resource."""
    lists: dict[str, tuple[str, list[Any]]] = {}
    shared = {}  # One count of copies may stand for all items.
    for key, value in fields.items():
        if _is_weights(key, value) and value and all(type(row) is list for row in value):
            lists |= {f"{key} {i + 1}": (f"{key}[{i}]", row) for i, row in enumerate(value)}
        elif isinstance(value, list):
            lists[key] = key, value
        elif value is not None and usual("copies", [key]):
            shared[key] = value
    columns = [*lists.values(), *shared.items()]
    lengths: list[int] = []  # Of the lists in use: others may have any length.

    def column(index: int, role: str) -> Column:
        path, cells = columns[index]
        if index >= len(lists):
            cells = [cells] * max(lengths, default=0)
        if role:
            lengths.append(len(cells))
            if len(cells) != lengths[0]:
                raise InstanceError(
                    f"{place}: {quoted(path)} has {len(cells)} entries for {lengths[0]} items"
                )
        return ValueColumn(role, cells, lambda row: f"{place}, {path}[{row}]")

    return _table(place, [*lists, *shared], column)


def _record_table(records: list[Any], place: str, path: str) -> Table:
    """An object for each item. Several weights are a list in it."""
    keys: dict[str, Any] = {}
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            raise InstanceError(
                f"{place}, {path}[{index}]: expected an object with a profit and a weight"
            )
        keys.update(record)
    fields: dict[str, tuple[str, int | None]] = {}
    for key, sample in (keys or {"profit": 0, "weight": 0}).items():
        if _is_weights(key, sample):
            fields |= {f"{key} {i + 1}": (key, i) for i in range(len(sample))}
        else:
            fields[key] = key, None
    sources = list(fields.values())

    def column(index: int, role: str) -> Column:
        key, resource = sources[index]
        cells = [record.get(key) for record in (records if role else records[:100])]
        if resource is not None:
            size = len(keys[key])
            cells = [c[resource] if type(c) is list and len(c) == size else [c] for c in cells]
        return ValueColumn(role, cells, lambda row: f"{place}, {path}[{row}].{key}")

    return _table(place, list(fields), column)


def _is_weights(key: str, value: object) -> bool:
    return isinstance(value, list) and bool(usual("weight", [key]))


def _table(place: str, headings: list[str], column: Callable[[int, str], Column]) -> Table:
    if len(headings) > MAX_COLUMNS:
        raise InstanceError(f"{place}: more fields than the limit of {MAX_COLUMNS:,}")
    return Table(place, headings, column, trust_point=True)
