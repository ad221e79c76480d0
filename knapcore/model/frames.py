"""Instances and results as tables: data frames, and HTML for notebooks."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from html import escape
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypedDict

import numpy as np

from knapcore.errors import KnapcoreError
from knapcore.interface.nodes import Ints

#: A notebook shows at most this many rows of a table.
SHOWN_ROWS = 30


class Table(TypedDict):
    """Some items of an instance, in plain values."""

    columns: dict[Any, list[Any]]
    index: list[Any]
    index_names: list[Any]


class Index(list[Any]):
    """What a pickle keeps of a pandas index, so that it opens without pandas."""

    def __init__(self, labels: list[Any], names: list[Any]) -> None:
        super().__init__(labels)
        self.names = names


def numbers_at(values: Any, items: Ints) -> list[Any]:
    """Entries of an array as Python numbers. Short floats keep their decimal form."""
    chosen = values[items]
    short = chosen.dtype in (np.float16, np.float32)
    return [float(str(value)) for value in chosen] if short else list(chosen.tolist())


def frame_of(table: Table) -> Any:
    """A pandas frame, or a Polars one if only that is installed."""
    columns, names = table["columns"], table["index_names"]
    if "pandas" in sys.modules or find_spec("pandas"):
        pandas = import_module("pandas")
        if len(names) > 1:
            index = pandas.MultiIndex.from_tuples(table["index"], names=names)
        else:
            index = pandas.Index(table["index"], name=names[0], tupleize_cols=False)
        return pandas.DataFrame(columns, index=index)
    if find_spec("polars"):
        return import_module("polars").DataFrame({"item": table["index"]} | columns, strict=False)
    raise KnapcoreError("a data frame needs pandas or Polars: pip install pandas")


def with_columns(frame: Any, extra: Mapping[str, list[Any]]) -> Any:
    """The user's own pandas or Polars frame with more columns."""
    if hasattr(frame, "assign"):
        return frame.assign(**extra)
    series = import_module("polars").Series
    return frame.with_columns(series(name, values) for name, values in extra.items())


def unused_names(extra: Mapping[str, list[Any]], taken: Any) -> dict[str, list[Any]]:
    """The columns, renamed where the input has one of the same name."""
    renamed = {}
    for name, values in extra.items():
        while name in taken:
            name = f"chosen_{name}"
        renamed[name] = values
    return renamed


def html(title: str, facts: Mapping[str, object], *tables: str) -> str:
    line = "; ".join(f"{name} {value}" for name, value in facts.items() if value is not None)
    return f"<div><p><b>{escape(title)}</b>: {escape(line)}</p>{''.join(tables)}</div>"


def html_table(columns: Mapping[Any, Sequence[Any]], rows: int) -> str:
    """The first rows of a table that has `rows` in all, with every cell escaped."""
    if not rows or not columns:
        return ""
    body = [_html_row("th", columns)]
    shown = (values[:SHOWN_ROWS] for values in columns.values())
    body += (_html_row("td", cells) for cells in zip(*shown, strict=True))
    if rows > SHOWN_ROWS:
        body.append(f'<tr><td colspan="{len(columns)}">{rows - SHOWN_ROWS:,} more</td></tr>')
    return f"<table>{''.join(body)}</table>"


def _html_row(tag: str, cells: Any) -> str:
    texts = ("" if cell is None else escape(str(cell)) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"
