"""Text for programs: JSON and CSV, with every number exact."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from knapcore.cli.terminal import printable

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def number_text(number: object) -> str:
    """All the digits, with no exponent."""
    return format(number, "f") if isinstance(number, Decimal) else str(number)


def json_text(value: Any) -> str:
    """One line of JSON. A Decimal becomes a number with all its digits, which `json` cannot do."""
    if isinstance(value, Decimal):
        return number_text(value)
    if isinstance(value, dict):
        members = (f"{json.dumps(str(key))}: {json_text(member)}" for key, member in value.items())
        return f"{{{', '.join(members)}}}"
    try:
        return json.dumps(value)
    except TypeError:
        if not isinstance(value, list | tuple):
            raise
    return f"[{', '.join(map(json_text, value))}]"


class _Echo:
    """A file for `csv.writer`, which hands back what its file's `write` returns."""

    def write(self, line: str) -> str:
        return line


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    writer = csv.writer(_Echo(), lineterminator="")
    return (writer.writerow(map(_cell, row)) for row in rows)


def _cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if not isinstance(value, str):
        return "" if value is None else number_text(value)
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
