"""Solves 0-1 instances, and proves each optimum a second time through other bounds.

No solution is worth more than v if and only if every set that earns v + 1 is too heavy. So the
second proof swaps the roles: it chooses the items to leave out, with their profits as weights and
their weights as profits, and shows that they never weigh enough. Its lists, merged nodes, tables
and multiplier all differ from the first's, and it uses no bound on the count and no dominance
between items. The two do share the driver and the backend.
"""

from __future__ import annotations

import csv
from pathlib import Path
from time import perf_counter
from typing import Any

from knapcore.algorithms.binary.heavy import search_heavy_first
from knapcore.algorithms.binary.relaxation import relax
from knapcore.bench.arrays import Arrays
from knapcore.bench.comparison import Announce, chosen_cases
from knapcore.bench.plans import plain_instance, warm_up
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import MemoryGauge
from knapcore.errors import OptionError, VerificationError
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.runtime.memory import parse_memory
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run
from knapcore.solver import solve

DEFAULTS = {"families": ("hard",), "sizes": (200,), "time_limit": 60.0}

Row = dict[str, Any]
#: The columns of a row and of the journal, with their types.
COLUMNS = {
    "instance": str,
    "status": str,
    "value": int,
    "solve_seconds": float,
    "peak_bytes": int,
    "second_proof": str,
    "second_seconds": float,
    "limit_seconds": float,
}


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "Optima, each proved twice",
        "The second proof is of the complementary problem. The time limit holds for each proof.",
    )
    earlier, cases = _read_journal(settings.journal), chosen_cases(settings)
    announce("Warming up")
    warm_up(settings)
    for place, case in enumerate(cases):
        announce(f"{place} of {len(cases)} instances")
        row = earlier.get(case.name)
        if row is None or (
            row["second_proof"] != "confirmed" and row["limit_seconds"] < settings.time_limit
        ):
            row = {"instance": case.name, **_prove_twice(case.arrays, settings)}
            _add_to_journal(settings.journal, row)
        rows.append(row)
        if row["second_proof"] == "contradicted":
            raise VerificationError(f"{case.name}: a solution is worth more than {row['value']}")


def _prove_twice(arrays: Arrays, settings: Settings) -> Row:
    instance, gauge = plain_instance(arrays), MemoryGauge()
    result = solve(
        instance,
        backend=settings.backends[0],
        threads=settings.threads,
        time_limit=settings.time_limit,
        memory_limit=settings.memory_limit,
    )
    assert isinstance(result.value, int)
    peak, start, verdict = gauge.peak_bytes() or 0, perf_counter(), "not_run"
    if result.status == "optimal":
        verdict = second_proof(arrays, result.value, settings)
    figures = result.stats.seconds, peak, verdict, perf_counter() - start, settings.time_limit
    return dict(zip([*COLUMNS][1:], (result.status, result.value, *figures), strict=True))


def second_proof(arrays: Arrays, value: int, settings: Settings) -> str:
    """Says "confirmed" if no solution is above `value`, else "contradicted" or a limit's name."""
    capacity = int(arrays.capacity[0])
    useful = (arrays.profit > 0) & (arrays.weight[0] <= capacity)
    profit, weight = arrays.profit[useful], arrays.weight[0, useful]
    if (dispensable := int(profit.sum()) - value - 1) < 0:
        return "confirmed"
    if (excess := int(weight.sum()) - capacity) <= 0:
        return "contradicted"
    # A better solution leaves out at most `dispensable` profit, and at least `excess` weight.
    record: Record[Any] = Record(excess - 1, INTEGER_LIMIT)
    limit = None if settings.memory_limit is None else parse_memory(settings.memory_limit)
    policy = Policy(settings.backends[0], None, settings.threads)
    proof = Run(policy, record, perf_counter() + settings.time_limit, limit)
    try:
        if relaxation := relax(weight, profit, dispensable, record):
            for _ in search_heavy_first(relaxation, proof):
                pass
    except LimitReached as reached:
        return "contradicted" if record.has_solution else reached.status
    return "contradicted" if record.has_solution else "confirmed"


def _read_journal(path: Path | None) -> dict[str, Row]:
    if path is None or not path.exists():
        return {}
    with path.open(newline="", encoding="utf-8") as file:
        try:
            return {
                row["instance"]: {name: kind(row[name]) for name, kind in COLUMNS.items()}
                for row in csv.DictReader(file)
            }
        except (KeyError, TypeError, ValueError, csv.Error):
            raise OptionError(f"{path} is not a journal of this preset") from None


def _add_to_journal(path: Path | None, row: Row) -> None:
    if path is not None:
        with path.open("a", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, COLUMNS)
            if file.tell() == 0:
                writer.writeheader()
            writer.writerow(row)
