"""The command's first and later starts, against the least that a numba program takes."""

from __future__ import annotations

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from knapcore.bench.arrays import to_arrays
from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import seconds_of
from knapcore.errors import KnapcoreError
from knapcore.generate import generate

DEFAULTS = {"sizes": (50,)}


_LEAST_SCRIPT = """
import numba

@numba.njit(cache=True)
def twice(number):
    return 2 * number

twice(21)
"""
_COMMAND = "from knapcore.cli import main; main()"


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "Start-up",
        f"`knapcore solve` on {settings.sizes[0]} items, against a script that imports numba and"
        f" calls one cached function. Cached times are medians of {settings.rounds} runs.",
    )
    arrays = to_arrays(generate("uncorrelated", settings.sizes[0]))
    pairs = [(len(arrays.profit), arrays.capacity[0])]
    pairs += zip(arrays.profit, arrays.weight[0], strict=True)
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "least.py").write_text(_LEAST_SCRIPT)
        (folder / "items.txt").write_text("".join(f"{left} {right}\n" for left, right in pairs))
        script = partial(_python, folder, str(folder / "least.py"))
        command = partial(_python, folder, "-c", _COMMAND, "solve", str(folder / "items.txt"))
        announce("Compiling into an empty cache")
        script()
        first = seconds_of(command)
        announce("Starting from the cache")
        times = [(seconds_of(script), seconds_of(command)) for _ in range(settings.rounds)]
    least, cached = (median(column) for column in zip(*times, strict=True))
    for start, seconds in (("cached", cached), ("first compile", first)):
        rows.append(
            {
                "start": start,
                "knapcore_seconds": seconds,
                "script_seconds": least,
                "ratio": seconds / least,
            }
        )


def _python(folder: Path, *arguments: str) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise KnapcoreError(f"a timed command failed: {done.stderr.strip()}")
