"""The public instances beside the checkout. Tests that need them skip when they are absent."""

import csv
import os
from fractions import Fraction
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("KNAPCORE_SHARED", Path(__file__).parents[2] / "shared"))
DATA = SHARED / "data"

needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="the public instances are absent")


def optima(*folders):
    """{file relative to DATA: [optimum or None, by place in the file]} for these folders."""
    table = {}
    if DATA.is_dir():
        with (DATA / "optima.csv").open(newline="") as file:
            for row in csv.DictReader(file):
                if row["file"].split("/")[0] in folders:
                    value = Fraction(row["optimum"]) if row["optimum"] else None
                    table.setdefault(row["file"], []).append(value)
    return table
