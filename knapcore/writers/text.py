"""Text for programs: JSON and CSV, with every number exact."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

# Control characters, those that reorder or break a line, and halves of surrogate pairs.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def printable(text: object) -> str:
    r"""The text with each control character spelled out, as in `\x1b`."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(text))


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
        return json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        if isinstance(value, float):  # JSON has no infinity, which is the gap of no solution.
            return "null"
        if isinstance(value, np.generic):
            return json_text(value.item())
        if not isinstance(value, list | tuple):
            raise
    return f"[{', '.join(map(json_text, value))}]"


class _Echo:
    """A file for `csv.writer`, which hands back what its file's `write` returns."""

    def write(self, line: str) -> str:
        return line


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    writer = csv.writer(_Echo(), lineterminator="")
    return (writer.writerow(map(csv_cell, row)) for row in rows)


def csv_cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if not isinstance(value, str):
        return "" if value is None else number_text(value)
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def plain_number(amount: Fraction | int) -> int | Decimal | Fraction:
    """The same number, as a whole or a decimal one where it is that."""
    if (denominator := amount.denominator) == 1:
        return amount.numerator
    places = next(
        (p for p in range(denominator.bit_length() + 1) if 10**p % denominator == 0), None
    )
    return amount if places is None else Decimal(f"{amount * 10**places}e-{places}")
