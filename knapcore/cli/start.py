"""`--start FILE`: the solution in a file that `--output` wrote."""

from __future__ import annotations

import csv
import json
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

from knapcore.cli.outputs import TABLE_SUFFIXES
from knapcore.errors import OptionError
from knapcore.model import AnyInstance
from knapcore.model.containers import ContainerInstance
from knapcore.writers.chosen import PLACE_HEADINGS
from knapcore.writers.text import csv_cell

#: `solve` takes the containers one by one.
_MOST_CONTAINERS = 1_000_000


class _Entry(NamedTuple):
    """Copies of an item, in a container if there are several, which stands for `repeats` bins."""

    item: int
    name: object
    copies: int
    container: int | None = None
    repeats: int = 1


def read_start(path: Path, instance: AnyInstance) -> Any:
    """The solution as `solve` takes it. Of several results in one file, the first counts."""
    try:
        is_table = path.suffix.lower() in TABLE_SUFFIXES
        entries = list(_table_entries(path) if is_table else _json_entries(path))
    except OSError as error:
        raise OptionError(f"--start {path}: {error.strerror or error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, csv.Error, BadZipFile):
        raise OptionError(f"--start {path}: this is no solution as --output writes it") from None
    items = _positions(entries, instance, path)
    if not isinstance(instance, ContainerInstance):
        counts: Counter[int] = Counter()
        for item, entry in zip(items, entries, strict=True):
            counts[item] += entry.copies * entry.repeats
        return dict(counts)
    if any(entry.container is None for entry in entries):
        raise OptionError(f"--start {path}: it does not say which container holds each item")
    return _contents(items, entries, path)


def _contents(items: list[int], entries: list[_Entry], path: Path) -> list[dict[int, int]]:
    """The count of each item in each container."""
    repeats = {entry.container or 0: entry.repeats for entry in entries}
    if max(repeats, default=0) + sum(repeats.values()) > _MOST_CONTAINERS:
        raise OptionError(f"--start {path}: it has more than {_MOST_CONTAINERS:,} containers")
    held = [Counter[int]() for _ in range(max(repeats, default=-1) + 1)]
    for item, entry in zip(items, entries, strict=True):
        held[entry.container or 0][item] += entry.copies
    return [counts for place, counts in enumerate(held) for _ in range(repeats.get(place, 1))]


def _json_entries(path: Path) -> Iterator[_Entry]:
    first, _ = json.JSONDecoder().raw_decode(path.read_text(encoding="utf-8-sig").lstrip())
    record = first[0] if isinstance(first, list) else first
    names = dict(zip(record["items"], record.get("names") or (), strict=False))
    if patterns := record.get("patterns"):
        for place, pattern in enumerate(patterns):
            for item, count in zip(pattern["items"], pattern["counts"], strict=True):
                yield _Entry(
                    _whole(item), names.get(item), _whole(count), place, _whole(pattern["repeats"])
                )
        return
    counts, places = record.get("counts"), record.get("assignment")
    for item in map(_whole, record["items"]):
        count = _whole(counts[item]) if counts else 1
        yield _Entry(item, names.get(item), count, _whole(places[item]) if places else None)


def _table_entries(path: Path) -> Iterator[_Entry]:
    header, *cells = _cells(path)
    rows = [dict(zip(header, row, strict=False)) for row in cells if any(row)]
    if "item" not in header:
        raise LookupError
    if header[0] in ("rank", "capacity", "reversed"):
        rows = list(takewhile(lambda row: row[header[0]] == cells[0][0], rows))
    for row in rows:
        place = next((row[key] for key in PLACE_HEADINGS if key in row), None)
        item, count, repeats = (_whole(row.get(key, 1)) for key in ("item", "count", "bins"))
        yield _Entry(
            item, row.get("name"), count, None if place is None else _whole(place), repeats
        )


def _cells(path: Path) -> list[list[str]]:
    if path.suffix.lower() == ".csv":
        with path.open(newline="", encoding="utf-8-sig") as file:
            return list(csv.reader(file))
    from openpyxl import load_workbook

    with path.open("rb") as workbook:
        sheets = load_workbook(workbook, read_only=True, data_only=True).worksheets
        sheets = [sheet for sheet in sheets if sheet.title != "To buy"]
        rows = (row for n, sheet in enumerate(sheets) for row in list(sheet.values)[n > 0 :])
        return [["" if cell is None else str(cell) for cell in row] for row in rows]


def _whole(cell: object) -> int:
    if (number := int(str(cell))) < 0:
        raise ValueError
    return number


def _positions(entries: list[_Entry], instance: AnyInstance, path: Path) -> list[int]:
    """An item is found by its name where its position has another, as after a change of rows."""
    names = [*map(_written, instance.names or ())]
    places: dict[str, list[int]] = {}
    for item, name in enumerate(names):
        places.setdefault(name, []).append(item)
    items = []
    for entry in entries:
        found = places.get(_written(entry.name), []) if names and entry.name else [entry.item]
        if entry.item not in found and len(found) != 1:
            fault = "several items are" if found else "no item is"
            raise OptionError(f"--start {path}: {fault} called {entry.name!r}")
        items.append(entry.item if entry.item in found else found[0])
    return items


def _written(name: object) -> str:
    """A name in one form, whether it comes from the instance, from JSON or from a table."""
    return csv_cell(name).removeprefix("'")
