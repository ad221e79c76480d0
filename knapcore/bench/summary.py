"""From measurements to totals and ratios."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import geometric_mean
from typing import Any

from knapcore.bench.contenders import Contender
from knapcore.bench.report import Table
from knapcore.bench.runner import Measurement

#: On each instance, the fastest peer apart from COMBO.
BEST_PEER = "best peer"
#: Instances on which COMBO needs more seconds than this get a row of their own.
SLOW = 1.0

#: The measurements of one instance, by solver.
Row = dict[str, Measurement]

_NOTE = (
    "Ratios are this solver's time over that of {baseline}: of the totals, the geometric mean, and"
    " the least on one instance. Excess is the most by which {baseline} passed twice this"
    " solver's time. A solver that stopped at a limit counts with the time that it had used, and"
    " one that crashed or was wrong is left out; COMBO then counts with its published time, if any."
)


def counted_seconds(entry: Measurement) -> float | None:
    """The time that enters the ratios, if any does."""
    if entry.status != "optimal" and entry.published_seconds is not None:
        return entry.published_seconds
    return None if entry.status in ("crashed", "wrong", "not_run") else entry.seconds


def summarise(measured: Sequence[Sequence[Measurement]], contenders: Sequence[Contender]) -> Table:
    """A line for each group and solver. The first contender is the baseline of the ratios."""
    solvers = [contender.name for contender in contenders]
    general = [each.name for each in contenders if each.is_peer and each.name != "combo"]
    rows = [{entry.solver: entry for entry in entries} for entries in measured]
    if len(general) > 1:
        solvers.append(BEST_PEER)
        for row in rows:
            _add_best_peer(row, general)
    baseline = solvers[0]

    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[baseline].group, []).append(row)
    sections = [(name, members, solvers) for name, members in groups.items()]
    if len(groups) > 1:
        sections.append(("all", rows, solvers))
    slow = [row for row in rows if (_seconds(row, "combo") or 0) > SLOW]
    if 0 < len(slow) < len(rows):
        sections.append((f"combo over {SLOW:g} s", slow, solvers))
    lines = [
        {"group": name, **_line(members, solver, baseline)}
        for name, members, names in sections
        for solver in names
        if any(solver in row for row in members)
    ]
    return Table("Times", lines, _NOTE.format(baseline=baseline) if len(solvers) > 1 else "")


def faults(measured: Iterable[Sequence[Measurement]]) -> Table:
    lines = [
        {"instance": e.instance, "solver": e.solver, "status": e.status, "detail": e.detail}
        for entries in measured
        for e in entries
        if e.status in ("crashed", "wrong")
    ]
    return Table("Crashes and wrong answers", lines)


def _seconds(row: Row, solver: str) -> float | None:
    return counted_seconds(row[solver]) if solver in row else None


def _add_best_peer(row: Row, peers: Sequence[str]) -> None:
    timed = [row[name] for name in peers if _seconds(row, name) is not None]
    if timed:
        best = min(timed, key=lambda entry: (entry.status != "optimal", counted_seconds(entry)))
        row[BEST_PEER] = replace(best, solver=BEST_PEER)


def _line(rows: Sequence[Row], solver: str, baseline: str) -> dict[str, Any]:
    entries = [row[solver] for row in rows if solver in row]
    peaks = [entry.peak_bytes for entry in entries if entry.peak_bytes is not None]
    line: dict[str, Any] = {
        "solver": solver,
        "instances": len(entries),
        "proved": sum(entry.status == "optimal" for entry in entries),
        "total_seconds": sum(counted_seconds(entry) or 0.0 for entry in entries),
        "peak_bytes": max(peaks, default=None),
    }
    pairs = [
        (theirs, ours)
        for row in rows
        if (theirs := _seconds(row, solver)) and (ours := _seconds(row, baseline))
    ]
    if solver != baseline and pairs:
        ratios = [theirs / ours for theirs, ours in pairs]
        line |= {
            "total_ratio": sum(theirs for theirs, _ in pairs) / sum(ours for _, ours in pairs),
            "mean_ratio": geometric_mean(ratios),
            "least_ratio": min(ratios),
            "excess_seconds": max(0.0, *(ours - 2 * theirs for theirs, ours in pairs)),
        }
    return line
