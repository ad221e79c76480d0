"""What the literature says of instances: optima, best known values and published times."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from knapcore.errors import InstanceError


@dataclass(frozen=True, slots=True)
class Known:
    """Of one instance.

    Attributes:
        value: That of some solution. It is the optimum if `proved`.
        combo_seconds: The time that the instance's authors give for COMBO.
        published_seconds: The time of the best published solver.
    """

    value: Fraction | None = None
    proved: bool = False
    combo_seconds: float | None = None
    published_seconds: float | None = None


def read_known(paths: Iterable[Path]) -> dict[tuple[Path, int], Known]:
    """By file and place in the file."""
    known = {}
    for path in paths:
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            rows = csv.DictReader(file, restval="")
            try:
                for row in rows:
                    place = (path.parent / row["file"]).resolve(), int(row.get("index") or 0)
                    known[place] = _known(row)
            except KeyError as error:
                raise InstanceError(f"{path}: there is no column {error}") from None
            except (ValueError, ZeroDivisionError, csv.Error) as error:
                raise InstanceError(f"{path}, line {rows.line_num}: {error}") from None
    return known


def _known(row: dict[str, str]) -> Known:
    value = row["value"] if "value" in row and "optimum" not in row else row["optimum"]
    times = (row.get(column) for column in ("combo_published_seconds", "published_seconds"))
    return Known(
        Fraction(value) if value else None,
        bool(value) and row.get("source") not in ("best known", "open"),
        *(float(seconds) if seconds else None for seconds in times),
    )
