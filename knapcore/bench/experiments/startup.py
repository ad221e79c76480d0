"""Whole `knapcore solve` commands, beside the least script that solves anything with SciPy."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np

from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.errors import KnapcoreError, VerificationError
from knapcore.generate import generate
from knapcore.model import AnyInstance
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance
from knapcore.writers.instances import WRITERS

DEFAULTS: dict[str, object] = {}

_PEER = """
from scipy.optimize import LinearConstraint, milp

weights = LinearConstraint([[10, 20, 30]], ub=50)
print(milp([-60, -100, -120], integrality=1, bounds=(0, 1), constraints=weights).fun)
"""


class Job(NamedTuple):
    text: str
    flags: str = ""


def jobs() -> dict[str, Job]:
    random = np.random.default_rng(0)
    value, cost = random.integers(10, 900, (2, 300))
    projects = (f"p{n},{value[n]},{cost[n]},d{n % 12},t{n % 7}" for n in range(300))
    caps = "-c 30000 --total cost/department=..3500 --total cost/theme=..5500"
    rows, goods = random.integers(1, 1000, (4, 60)), random.integers(100, 1000, (3, 40))
    dense = Instance(rows.sum(0) // 4 + random.integers(0, 500, 60), rows, rows.sum(1) // 2)
    vans = MultipleInstance(goods[0], goods[1:], [(goods[1:].sum(1) // 12).tolist()] * 6)
    return {
        "a budget with caps": Job("\n".join(["name,value,cost,department,theme", *projects]), caps),
        "the 20 best line-ups": _job(generate("lineup", 200), "--top 20"),
        "four dense resources": _job(dense),
        "90 items into bins": _job(generate("bins-uniform", 90)),
        "six vans": _job(vans),
        "hard, 400 items": _job(generate("hard", 400)),
    }


def _job(instance: AnyInstance, flags: str = "") -> Job:
    return Job("\n".join(WRITERS["json"](instance)), flags)


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "Start-up",
        "`knapcore solve` with an empty home folder, and again with the same one, over a script"
        " that solves three items with `scipy.optimize.milp`. Medians of"
        f" {settings.rounds} alternating runs.",
    )
    for name, job in jobs().items():
        announce(name)
        rounds = [_round(job) for _ in range(settings.rounds)]
        first, later, peer, compiled = zip(*rounds, strict=True)
        times = {"first_seconds": median(first), "later_seconds": median(later)}
        ratios = {"first_ratio": median(first) / median(peer)}
        ratios["later_ratio"] = median(later) / median(peer)
        more = {"script_seconds": median(peer), **ratios, "compiled": any(compiled)}
        rows.append({"job": name, **times, **more})


def _round(job: Job) -> tuple[float, float, float, bool]:
    with TemporaryDirectory() as folder, TemporaryDirectory() as home:
        (path := Path(folder, "job")).write_text(job.text)
        command = ["-m", "knapcore", "solve", str(path), "--json", *job.flags.split()]
        (first, one), (later, other) = _python(command, home), _python(command, home)
        if _values(one.stdout) != _values(other.stdout):
            raise VerificationError("the first answer differs from a later one")
        return first, later, _python(["-c", _PEER], home)[0], "compiling" in one.stderr


def _values(output: str) -> list[object]:
    return [json.loads(line)["value"] for line in output.splitlines()]


def _python(arguments: list[str], home: str) -> tuple[float, subprocess.CompletedProcess[str]]:
    variables = os.environ | {"HOME": home, "XDG_CACHE_HOME": home}
    start = perf_counter()
    done = subprocess.run(
        [sys.executable, "-P", *arguments], env=variables, capture_output=True, text=True
    )
    if done.returncode:
        raise KnapcoreError(f"a timed command failed: {done.stderr.strip()}")
    return perf_counter() - start, done
