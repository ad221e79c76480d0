"""What a run found, for the terminal and as JSON."""

from __future__ import annotations

import os
import platform
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import psutil
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

import knapcore
from knapcore.bench.runner import Measurement
from knapcore.runtime.processes import usable_cores


@dataclass(slots=True)
class Table:
    """A column's name ends in its unit: `_seconds`, `_bytes` or `_ratio`."""

    title: str
    rows: list[dict[str, Any]]
    note: str = ""


@dataclass(slots=True)
class Report:
    """A run adds to its report as it goes, so that Ctrl-C loses nothing."""

    tables: list[Table] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)

    def table(self, title: str, note: str = "") -> list[dict[str, Any]]:
        """Start a table, and return its rows."""
        self.tables.append(Table(title, [], note))
        return self.tables[-1].rows

    def to_dict(self) -> dict[str, Any]:
        return {"machine": machine(), **asdict(self)}

    def show(self, console: Console) -> None:
        for table in self.tables:
            if table.rows:
                console.print(Text(table.title, "bold"))
                drawn = _draw(table)
                # A narrow terminal must not cut digits off.
                natural = console.measure(drawn, options=console.options.update_width(1000))
                drawn.width = natural.maximum
                console.print(drawn, crop=False)
                console.print(Text(table.note + "\n" * bool(table.note), "dim"))
        facts = machine()
        console.print(Text(f"{facts['processor']}, {facts['cores']} cores, {facts['system']}"))


def machine() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    versions = {"python": platform.python_version(), "knapcore": knapcore.__version__}
    for package in ("numpy", "numba", "highspy", "ortools", "distributed"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return {
        "processor": processor,
        "cores": usable_cores(),
        "logical_processors": os.cpu_count(),
        "memory_bytes": psutil.virtual_memory().total,
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions,
    }


def _draw(table: Table) -> RichTable:
    columns = list(dict.fromkeys(column for row in table.rows for column in row))
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        is_text = any(isinstance(row.get(column), str) for row in table.rows)
        heading = re.sub("_(seconds|bytes)$", "", column).replace("_", "\n", 1).replace("_", " ")
        drawn.add_column(heading, justify="left" if is_text else "right")
    for row in table.rows:
        drawn.add_row(*(Text(_cell(column, row.get(column))) for column in columns))
    return drawn


def _cell(column: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return "".join(letter if letter.isprintable() else "?" for letter in value)
    if column.endswith("seconds"):
        unit, size = ("s", 1) if value >= 1 else ("ms", 1e-3) if value >= 1e-3 else ("µs", 1e-6)
        return f"{_digits(value / size)} {unit}" if value else "0"
    if column.endswith("bytes"):
        return f"{value / 2**20:,.1f} MiB"
    return _digits(value) if isinstance(value, float) else f"{value:,}"


def _digits(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 99.95 else f"{number:#.3g}"
