"""Knapsacks with conflicts as AMPL data: `param n`, `param c`, rows `id p w`, then `set E`."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.benchmarks import lines
from knapcore.readers.cells.amounts import read_amounts, refuse_any
from knapcore.readers.cells.columns import Column
from knapcore.readers.cells.grid import Grid, TextColumn
from knapcore.readers.drafts.draft import Draft, ItemsDraft, Settings
from knapcore.readers.options import Options

_FLAGS = re.MULTILINE | re.IGNORECASE
_COUNT = re.compile(rb"^[ \t]{0,80}param\s+n\s*:=([^;\n]*)", _FLAGS)
_CAPACITY = re.compile(rb"^[ \t]{0,80}param\s+c\s*:=([^;\n]*)", _FLAGS)
_ITEMS = re.compile(rb"param\s*:\s*V\s*:\s*(p\s+w|w\s+p)\s*:=([^;]*);", _FLAGS)
_PAIRS = re.compile(rb"set\s+E\s*:=([^;]*);", _FLAGS)


def is_ampl(head: bytes) -> bool:
    return _COUNT.search(head) is not None


def ampl_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    data, limits = lines.without_comments(data), options.limits
    count, table, edges = _COUNT.search(data), _ITEMS.search(data), _PAIRS.search(data)
    if not (count and table and edges):
        missing = "set E :=" if table else "param : V : p w :="
        raise InstanceError(f'{label}: expected "{missing}", its rows, and a semicolon')
    promised = lines.count_of(lines.stated(count, "number of items", label), limits.items, "items")
    items, pairs = (
        lines.block(data, span, label, limits) for span in (table.span(2), edges.span(1))
    )
    lines.check_lines(items, 3, "id, profit and weight")
    lines.check_count(label, promised, len(items))
    lines.check_lines(pairs, 2, "two items that conflict")
    capacity = _CAPACITY.search(data)
    settings = Settings([lines.stated(capacity, "capacity", label)] if capacity else [])
    profit, weight = lines.profit_and_weight(items, 1, "".join(table[1].decode().lower().split()))
    rules = [ItemsDraft(None, "conflicts", _rows_of(pairs, items))] if len(pairs) else []
    return [Draft(label, "AMPL", profit, [weight], settings, trust_point=True, rules=[*rules])]


def _rows_of(pairs: Grid, items: Grid) -> NDArray[np.intp]:
    own, named = items.column(0, "id"), TextColumn("id", pairs, pairs.cells())
    ids, ends = _ids(own), _ids(named)
    order = np.argsort(ids, kind="stable")
    repeated = np.zeros(len(ids), np.bool_)
    repeated[order[1:]] = ids[order[1:]] == ids[order[:-1]]
    refuse_any(own, repeated, "is that of an earlier item too")
    refuse_any(named, ~np.isin(ends, ids), "is no item's")
    return order[np.searchsorted(ids[order], ends)].reshape(-1, 2)


def _ids(column: Column) -> NDArray[np.int64]:
    refuse_any(column, column.numerals.faulty, "is not a number")
    (found,), _ = read_amounts([column], None, trust_point=True)
    if found.places:
        refuse_any(column, found.integers % 10**found.places != 0, "is not a whole number")
    return found.integers
