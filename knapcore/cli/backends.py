"""`knapcore backends`."""

from __future__ import annotations

from dataclasses import asdict

import click

from knapcore.cli.export import json_text
from knapcore.cli.terminal import aligned, printable, show
from knapcore.registry import automatic_choice, backend_reports


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def backends(as_json: bool) -> None:
    """List the backends: what each runs on, or why it cannot run and what to do."""
    reports = backend_reports()
    if as_json:
        show([json_text([asdict(report) for report in reports])])
        return
    columns = [
        ["backend", *(printable(report.name) for report in reports)],
        ["status", *("available" if report.available else "unavailable" for report in reports)],
        ["detail", *(printable(" ".join(report.detail.split())) for report in reports)],
    ]
    show([*aligned(columns, [True] * 3), "", f"auto stands for {automatic_choice()} here."])
