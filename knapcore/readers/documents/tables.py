"""The shapes in which JSON holds a table: lists by field, records, and those of pandas."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import Column, LazyColumn, Rows, ValueColumn
from knapcore.readers.documents.records import Records, SpanColumn
from knapcore.readers.drafts.draft import Table
from knapcore.readers.limits import check_limit
from knapcore.readers.messages import quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.headers import named
from knapcore.readers.roles.vocabulary import KEYWORDS, Evidence, evidence, usual, words

_SAMPLE_KEYS = 50


def fields_table(fields: dict[str, Any], place: str, options: Options) -> Table:
    """The table among an object's fields."""
    if (key := records_key(fields)) is not None:
        return record_table(fields[key], place, key, options)
    if type(fields.get("columns")) is list and type(fields.get("data")) is list:
        return _split_table(fields, place)
    objects = {key: value for key, value in fields.items() if type(value) is dict and value}
    lists = [key for key, value in fields.items() if type(value) is list]
    if objects and _naming(list(objects), options) >= _naming(lists, options) == 0:
        return _keyed_table(objects, place, options)
    return _list_table(fields, place)


def records_key(instance: dict[str, Any]) -> str | None:
    """The key of the list of items: "items", or else the only list of objects."""
    lists = {key: member for key, member in instance.items() if isinstance(member, list)}
    keys = [key for key, member in lists.items() if member and isinstance(member[0], dict)]
    for key in lists:
        if words(key) == ("items",) and (key in keys or not _names_amounts(list(lists))):
            return key
    return keys[0] if len(keys) == 1 and not usual("profit", list(lists)) else None


def _names_amounts(keys: list[str]) -> bool:
    return bool(usual("profit", keys) or usual("weight", keys))


def _naming(keys: list[str], options: Options) -> int:
    """How many of the keys name a profit or a weight."""
    keys = keys[:_SAMPLE_KEYS]
    given = [key for role in KEYWORDS for key in options.columns.get(role, []) if type(key) is str]
    found = {i for key in given if not key.isdecimal() for i in named(key, keys)}
    for role in KEYWORDS:
        found |= {i for i in usual(role, keys) if evidence(role, keys[i]) != Evidence.MENTION}
        found |= {i for i, key in enumerate(keys) if evidence(role, key) == Evidence.SYNONYM}
    return len(found)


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


def record_table(records: list[Any], place: str, path: str, options: Options) -> Table:
    """An object for each item. Several weights are a list in it."""
    if set(map(type, records)) - {dict}:
        index = next(i for i, record in enumerate(records) if type(record) is not dict)
        raise InstanceError(
            f"{place}, {path}[{index}]: expected an object with a profit and a weight"
        )
    size, fetchers = len(records), _fetchers(records)
    check_limit(place, len(fetchers), options.limits.columns, "fields")
    fields: dict[str, tuple[str, Callable[[Rows], list[Any]]]] = {}
    for key, fetch in fetchers.items():
        sample = next(iter(fetch(slice(-1, None))), None)
        if _is_weights(key, sample):
            parts = range(len(sample))  # type: ignore[arg-type]
            fields |= {f"{key} {i + 1}": (key, _part(fetch, i, len(parts))) for i in parts}
        else:
            fields[key] = key, fetch
    sources = list(fields.values())

    def column(index: int, role: str) -> Column:
        key, fetch = sources[index]
        return LazyColumn(role, size, fetch, lambda row: f"{place}, {path}[{row}].{key}")

    return _table(place, list(fields), column)


def uniform_table(records: Records, place: str, path: str) -> Table:
    keys = list(records.spans)
    return _table(
        place, keys, lambda i, role: SpanColumn(role, records, keys[i], f"{place}, {path}")
    )


def _fetchers(records: list[dict[str, Any]]) -> dict[str, Callable[[Rows], list[Any]]]:
    """By key, a way to its values."""
    keys: dict[str, Any] = {} if records else {"profit": 0, "weight": 0}
    for record in records:
        keys.update(record)
    pick = ValueColumn("", records, str).values

    def fetcher(key: str) -> Callable[[Rows], list[Any]]:
        return lambda rows: [record.get(key) for record in pick(rows)]

    return {key: fetcher(key) for key in keys}


def _part(fetch: Callable[[Rows], list[Any]], index: int, size: int) -> Callable[[Rows], list[Any]]:
    return lambda rows: [
        c[index] if type(c) is list and len(c) == size else [c] for c in fetch(rows)
    ]


def _keyed_table(objects: dict[str, dict[str, Any]], place: str, options: Options) -> Table:
    """Objects in objects: {column: {item: cell}}, as pandas writes, or {item: {column: cell}}."""
    nested = [o for o in objects.values() if all(type(member) is dict for member in o.values())]
    if len(nested) == 1 and all(nested[0].values()):  # Under a key such as "items".
        objects = nested[0]
    outer, first = list(objects), list(next(iter(objects.values())))
    inner = first
    if any(list(members) != first for members in objects.values()):
        inner = list({key: None for members in objects.values() for key in members})
    if all(map(str.isdecimal, inner)):  # Sorted as text, row 10 comes before row 2.
        inner = sorted(inner, key=lambda key: (len(key), key))
    check_limit(place, len(outer) * len(inner), options.limits.cells, "values")
    is_numbered = all(key.isdecimal() for key in outer[:_SAMPLE_KEYS])
    if is_numbered or _naming(inner, options) > _naming(outer, options):
        labels = outer
        cells = {key: [members.get(key) for members in objects.values()] for key in inner}
    else:
        labels, cells = inner, {key: list(map(objects[key].get, inner)) for key in outer}
    return _labelled_table(place, labels, list(cells), list(cells.values()))


def _split_table(fields: dict[str, Any], place: str) -> Table:
    """What pandas writes for orient="split"."""
    headings, rows = list(map(str, fields["columns"])), fields["data"]
    for index, row in enumerate(rows):
        if type(row) is not list or len(row) != len(headings):
            raise InstanceError(f"{place}, data[{index}]: expected a list of {len(headings)} cells")
    labels = fields.get("index")
    if type(labels) is not list or len(labels) != len(rows):
        labels = range(len(rows))
    columns = [[row[index] for row in rows] for index in range(len(headings))]
    return _labelled_table(place, list(map(str, labels)), headings, columns)


def amounts_table(amounts: dict[str, Any], place: str) -> Table:
    """An object of names and numbers."""
    columns = [[*amounts], [*amounts.values()]]
    return _table(
        place,
        ["name", "amount"],
        lambda index, role: ValueColumn(
            role, columns[index], lambda row: f"{place}, {quoted(columns[0][row])}"
        ),
    )


def _labelled_table(
    place: str, labels: list[str], headings: list[str], columns: list[list[Any]]
) -> Table:
    """The labels are a column too, unless they only number the rows."""
    if not all(map(str.isdecimal, labels)):
        headings, columns = ["index", *headings], [labels, *columns]

    def column(index: int, role: str) -> Column:
        heading = quoted(headings[index])
        return ValueColumn(
            role, columns[index], lambda row: f"{place}, {heading} of row {quoted(labels[row])}"
        )

    return _table(place, headings, column)


def _is_weights(key: str, value: object) -> bool:
    return isinstance(value, list) and bool(usual("weight", [key]))


def _table(place: str, headings: list[str], column: Callable[[int, str], Column]) -> Table:
    return Table(place, headings, column, format="JSON", trust_point=True)
