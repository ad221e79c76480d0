"""`knapcore backends`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import asdict

import click

from knapcore.cli.fitting import Column, aligned, screen_width, wrapped
from knapcore.cli.terminal import show
from knapcore.interface.registry import BackendReport, automatic_choice, backend_reports
from knapcore.writers.text import json_text, printable

_LEFT_COLUMNS = 26  # Room for a name and a status.


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def backends(as_json: bool) -> None:
    """List the backends: what each runs on, or why it cannot run and what to do."""
    reports = backend_reports()
    if as_json:
        show([json_text([asdict(report) for report in reports])])
        return
    rows = [("backend", "status", "detail"), *(row for r in reports for row in _rows(r))]
    show(aligned([Column(cells, is_text=True) for cells in zip(*rows, strict=True)]))
    show(["", f"auto stands for {automatic_choice()} here."])


def _rows(report: BackendReport) -> Iterator[tuple[str, str, str]]:
    """One row, or on a terminal as many as the detail needs."""
    room = screen_width(sys.stdout)
    first, *rest = wrapped(" ".join(report.detail.split()), room and room - _LEFT_COLUMNS)
    status = "available" if report.available else "unavailable"
    yield printable(report.name), status, printable(first)
    yield from (("", "", printable(line)) for line in rest)
