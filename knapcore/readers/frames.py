"""Data frames of pandas and Polars, and Parquet files by way of Polars."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from knapcore.errors import InstanceError, OptionError
from knapcore.readers.cells.columns import Column, LazyColumn, Rows
from knapcore.readers.drafts.draft import Draft, Table
from knapcore.readers.limits import check_limit
from knapcore.readers.messages import quoted
from knapcore.readers.options import Options
from knapcore.readers.table import table_draft

FRAME_LABEL = "data frame"

_FRAME_CLASSES = ("DataFrame", "Series", "LazyFrame")


def library_of(source: object) -> str | None:
    """Which library's frame this is, if any."""
    for kind in type(source).__mro__:
        library = kind.__module__.partition(".")[0]
        if library in ("pandas", "polars") and kind.__name__ in _FRAME_CLASSES:
            return library
    return None


def frame_drafts(frame: Any, options: Options) -> list[Draft]:
    """The frame is copied, since an instance never changes."""
    is_pandas = library_of(frame) == "pandas"
    if hasattr(type(frame), "collect"):
        frame = frame.collect()
    if hasattr(type(frame), "to_frame"):
        frame = frame.to_frame()
    check_limit(FRAME_LABEL, len(frame), options.limits.items, "items")
    frame = frame.copy() if is_pandas else frame.clone()
    table = _pandas_table(frame, options) if is_pandas else _polars_table(frame, FRAME_LABEL)
    table.format, table.frame = "data frame", frame
    return [table_draft(table, options)]


def _pandas_table(frame: Any, options: Options) -> Table:
    """An index that does not merely number the rows counts as columns after the others."""
    _refuse_doubtful_numbers(list(frame.columns), options)
    headings = [_heading(label) for label in frame.columns]
    series = [frame.iloc[:, index] for index in range(len(headings))]
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if (name is not None or labels.dtype.kind not in "iuf") and name not in headings:
            headings.append("index" if name is None else str(name))
            series.append(labels.to_series())
    fetchers = [partial(_pandas_cells, column) for column in series]
    table = _table(FRAME_LABEL, headings, fetchers, len(frame), lambda row: frame.index[row])
    table.index = range(len(frame.columns), len(headings))
    return table


def _heading(label: object) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label).strip()


def _refuse_doubtful_numbers(labels: list[Any], options: Options) -> None:
    for role, keys in options.columns.items():
        for key in keys:
            if type(key) is int and key in labels and labels.index(key) != key - 1:
                raise OptionError(
                    f"{role}_column={key} could be a column's label or its number from 1. "
                    f'Write "{key}" for the label'
                )


def _pandas_cells(series: Any, rows: Rows) -> list[Any]:
    series = series.iloc[rows]
    cells: list[Any] = series.tolist()
    if series.dtype.kind == "f" and series.dtype.itemsize < 8:
        cells = _shortest(series.to_numpy(f"f{series.dtype.itemsize}", na_value=np.nan))
    for row in np.flatnonzero(series.isna()).tolist():
        cells[row] = None
    return cells


def _shortest(floats: Any) -> list[Any]:
    """A short float means its own shortest decimal form, not that of the long float it equals."""
    return list(map(float, floats.astype(str)))


def _polars_table(frame: Any, label: str) -> Table:
    fetchers = [partial(_polars_cells, column) for column in frame.get_columns()]
    return _table(label, list(map(_heading, frame.columns)), fetchers, len(frame), int)


def _polars_cells(series: Any, rows: Rows) -> list[Any]:
    series = series[rows]
    if not series.dtype.is_float():
        return list(series.to_list())
    cells: list[Any] = series.fill_nan(None).to_list()
    if str(series.dtype) == "Float64":
        return cells
    short = _shortest(series.to_numpy())
    return [None if cell is None else number for cell, number in zip(cells, short, strict=True)]


def _table(
    label: str,
    headings: list[str],
    fetchers: list[Any],
    size: int,
    row_label: Callable[[int], object],
) -> Table:
    def column(index: int, role: str) -> Column:
        def place(row: int) -> str:
            return f"{label}, row {row_label(row)}, column {quoted(headings[index])}"

        return LazyColumn(role, size, fetchers[index], place)

    return Table(label, headings, column, is_sheet=True)


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1") and b"\0" in data


def parquet_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    try:
        import polars
    except ImportError:
        raise InstanceError(
            f'{label}: reading Parquet needs Polars. Install "knapcore[parquet]"'
        ) from None
    try:
        lazy = polars.scan_parquet(io.BytesIO(data))
        rows = lazy.select(polars.len()).collect().item()  # From the footer: nothing is unpacked.
        check_limit(label, rows, options.limits.items, "items")
        check_limit(label, rows * len(lazy.collect_schema()), options.limits.cells, "cells")
        frame = lazy.collect()
    except (polars.exceptions.PolarsError, polars.exceptions.PanicException, OSError) as error:
        raise InstanceError(
            f"{label}: the file is not readable Parquet: {quoted(error)}"
        ) from error
    table = _polars_table(frame, label)
    table.format = "Parquet"
    return [table_draft(table, options)]
