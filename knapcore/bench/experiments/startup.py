"""The command's first answer, with nothing compiled, against a later one."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.errors import KnapcoreError, VerificationError

DEFAULTS = {"sizes": (8, 20)}

#: The flags for each kind of problem. `{half}` is about half of the table's total weight.
PROBLEMS = {
    "a budget": "-c {half} --weight-column kg --copies-column none",
    "copies": "-c {half} --weight-column kg --copies-column stock",
    "two resources": "-c kg={half} -c litres={half} --copies-column none",
    "rules": "-c {half} --weight-column kg --copies-column none --count team=..2 --count 2..",
    "bins": "-c 100 --weight-column kg --copies-column none --bin-packing",
}
_LEAST_SCRIPT = """
import numba

@numba.njit(cache=True)
def twice(number):
    return 2 * number

print(twice(21))
"""
_COMPILING = (
    "from knapcore.runtime.patience import always_compile; always_compile();"
    "from knapcore.cli import main; main()"
)


def run(
    settings: Settings, report: Report, announce: Announce, problems: dict[str, str] = PROBLEMS
) -> None:
    rows = report.table(
        "Start-up",
        "`knapcore solve` on a small table: with an empty cache, and with every kernel that it"
        " uses in the cache. The script imports numba and calls one cached function. Medians of"
        f" {settings.rounds} alternating runs.",
    )
    with TemporaryDirectory() as folder:
        script, table = Path(folder, "least.py"), Path(folder, "items.csv")
        script.write_text(_LEAST_SCRIPT)
        _, *times = (_python([str(script)])[0] for _ in range(settings.rounds + 1))
        for size in settings.sizes:
            table.write_text(_table(size))
            for name, flags in problems.items():
                announce(f"{name}, {size} items")
                command = ["solve", str(table), "--json", *flags.format(half=25 * size).split()]
                line = {
                    "problem": name,
                    "items": size,
                    **_first_and_later(command, settings.rounds),
                }
                rows.append(line | {"script_seconds": median(times)})


def _table(size: int) -> str:
    value, kg, litres = np.random.default_rng(0).integers(10, 90, (3, size))
    rows = (f"i{n},{value[n]},{kg[n]},{litres[n]},{1 + n % 3},t{n % 4}" for n in range(size))
    return "\n".join(["name,value,kg,litres,stock,team", *rows])


def _first_and_later(command: list[str], rounds: int) -> dict[str, float]:
    value = json.loads(_python(["-c", _COMPILING, *command])[1])["value"]
    pairs = []
    for _ in range(rounds):
        with TemporaryDirectory() as empty:
            first, answer = _python(["-m", "knapcore", *command], NUMBA_CACHE_DIR=empty)
            compiled = len([*Path(empty).rglob("*.nbi")])
        if json.loads(answer)["value"] != value:
            raise VerificationError("the first answer differs from a later one")
        pairs.append((first, _python(["-m", "knapcore", *command])[0]))
    first, later = map(median, zip(*pairs, strict=True))
    times = {"first_seconds": first, "later_seconds": later}
    return times | {"ratio": first / later, "kernels_compiled": compiled}


def _python(arguments: list[str], **variables: str) -> tuple[float, str]:
    """The time of a new interpreter, and what it prints."""
    start = perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | variables, capture_output=True, text=True
    )
    if done.returncode:
        raise KnapcoreError(f"a timed command failed: {done.stderr.strip()}")
    return perf_counter() - start, done.stdout
