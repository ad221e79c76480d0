"""From measurements to totals and ratios."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from statistics import fmean, geometric_mean, median
from typing import Any

from knapcore.bench.contenders import Contender
from knapcore.bench.report import Table
from knapcore.bench.runner import Measurement

#: On each instance, the fastest peer apart from COMBO and the release.
BEST_PEER = "best peer"
#: The time that the literature gives for an instance, as if it were one more solver's.
PUBLISHED = "published"
#: Instances on which COMBO, the release or the baseline needs more seconds get a row of their own.
SLOW = 1.0
#: A cliff is an instance on which the baseline needs over this many times a peer's time, plus this.
CLIFF_FACTOR, CLIFF_SECONDS = 3, 0.1

#: The measurements of one instance, by solver.
Row = dict[str, Measurement]
Line = dict[str, Any]

_NOTE = (
    "Ratios are this solver's time over that of {baseline}: of the totals, the geometric mean, the"
    " median, and the least on one instance. Excess is the most by which {baseline} passed twice"
    " this solver's time. A cliff is an instance that this solver proved and {baseline} did not, or"
    " only in over three times as long plus 0.1 s. A solver that stopped at a limit counts with the"
    " time that it had used, and one that crashed or was wrong is left out; COMBO then counts with"
    " its published time, if any."
)


class Summary:
    """The tables of a comparison. The first contender is the baseline of the ratios."""

    def __init__(
        self, measured: Sequence[Sequence[Measurement]], contenders: Sequence[Contender]
    ) -> None:
        self._rows = [{entry.solver: entry for entry in entries} for entries in measured]
        self._solvers = [contender.name for contender in contenders]
        self._baseline = self._solvers[0]
        peers = [each.name for each in contenders if each.is_peer and each.name != "combo"]
        if len(peers) > 1:
            self._solvers.append(BEST_PEER)
            for row in self._rows:
                _add_best_peer(row, peers)
        for row in self._rows:
            if (entry := row[self._baseline]).published_seconds is not None:
                row[PUBLISHED] = Measurement(entry.instance, entry.group, PUBLISHED, "optimal")
                row[PUBLISHED].seconds = entry.published_seconds

    def times(self) -> Table:
        lines = self._lines(self._time_line, ("combo", "release"))
        note = _NOTE.format(baseline=self._baseline) if len(self._solvers) > 1 else ""
        return Table("Times", lines, note)

    def quality(self) -> Table:
        return Table(
            "Solutions without a proof",
            self._lines(self._quality_line, ()),
            "The loss is the distance from the best value that is known or that any solver found,"
            f" over all instances. Ahead counts those on which {self._baseline} found a worse one.",
        )

    def backend_work(self) -> Table:
        return Table(
            "Work in the backend",
            self._lines(_work_line, (self._baseline,)),
            "The share of the time that is spent inside the backend. An infinitely fast one would"
            " gain at most 100 / (100 - share). Counts per step are over a device's steps.",
        )

    def cliffs(self) -> Table:
        lines = [
            {
                "instance": entry.instance,
                "solver": solver,
                "solver_seconds": entry.seconds,
                "knapcore_seconds": row[self._baseline].seconds,
                "status": row[self._baseline].status,
            }
            for row in self._rows
            for solver, entry in row.items()
            if solver not in (self._baseline, BEST_PEER, PUBLISHED)
            and _is_cliff(row[self._baseline], entry)
        ]
        return Table("Cliffs", lines)

    def each(self) -> Table:
        lines = []
        for row in self._rows:
            ours = row[self._baseline]
            line: Line = {"instance": ours.instance, "value": ours.value, "bound": ours.bound}
            line["nodes"] = ours.nodes
            line |= {f"{name}_seconds": _seconds(row, name) for name in row if name != BEST_PEER}
            line["unproved"] = ", ".join(
                name for name, entry in row.items() if name != BEST_PEER and not entry.proved
            )
            lines.append(line)
        return Table("Each instance", lines)

    def _lines(
        self, line_of: Callable[[list[Row], str], Line | None], slow_for: Sequence[str]
    ) -> list[Line]:
        """A line for each group and solver, for all groups together, and for the slow instances."""
        groups: dict[str, list[Row]] = {}
        for row in self._rows:
            groups.setdefault(row[self._baseline].group, []).append(row)
        sections = list(groups.items())
        if len(groups) > 1:
            sections.append(("all", self._rows))
        for solver in slow_for:
            slow = [row for row in self._rows if (_seconds(row, solver) or 0) > SLOW]
            if 0 < len(slow) < len(self._rows):
                sections.append((f"{solver} over {SLOW:g} s", slow))
        return [
            {"group": name, "solver": solver, **line}
            for name, members in sections
            for solver in (*self._solvers, PUBLISHED)
            if (rows := [row for row in members if solver in row])
            and (line := line_of(rows, solver))
        ]

    def _time_line(self, rows: list[Row], solver: str) -> Line:
        entries = [row[solver] for row in rows]
        times = [seconds for entry in entries if (seconds := counted_seconds(entry)) is not None]
        peaks = [entry.peak_bytes for entry in entries if entry.peak_bytes is not None]
        line: Line = {
            "instances": len(entries),
            "proved": sum(entry.proved for entry in entries),
            "total_seconds": sum(times),
            "median_seconds": median(times) if times else None,
            "worst_seconds": max(times, default=None),
            "peak_bytes": max(peaks, default=None),
        }
        pairs = [
            (theirs, ours)
            for row in rows
            if (theirs := _seconds(row, solver)) and (ours := _seconds(row, self._baseline))
        ]
        if solver != self._baseline and pairs:
            ratios = [theirs / ours for theirs, ours in pairs]
            line |= {
                "total_ratio": sum(theirs for theirs, _ in pairs) / sum(ours for _, ours in pairs),
                "mean_ratio": geometric_mean(ratios),
                "median_ratio": median(ratios),
                "least_ratio": min(ratios),
                "excess_seconds": max(0.0, *(ours - 2 * theirs for theirs, ours in pairs)),
                "cliffs": sum(_is_cliff(row[self._baseline], row[solver]) for row in rows),
            }
        return line

    def _quality_line(self, rows: list[Row], solver: str) -> Line | None:
        if solver in (BEST_PEER, PUBLISHED) or all(row[self._baseline].proved for row in rows):
            return None
        losses = [loss for row in rows if (loss := row[solver].loss) is not None]
        line: Line = {"instances": len(rows), "solutions": len(losses)}
        if losses:
            line |= {"mean_loss_percent": 100 * fmean(losses), "worst_percent": 100 * max(losses)}
        if solver != self._baseline:
            pairs = ((row[solver].loss, row[self._baseline].loss) for row in rows)
            line["ahead"] = sum(
                theirs is not None and (ours is None or theirs < ours) for theirs, ours in pairs
            )
        return line


def counted_seconds(entry: Measurement) -> float | None:
    """The time that enters the ratios, if any does."""
    if entry.solver == "combo" and not entry.proved and entry.published_seconds is not None:
        return entry.published_seconds
    return None if entry.status in ("crashed", "wrong", "not_run") else entry.seconds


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


def _is_cliff(ours: Measurement, theirs: Measurement) -> bool:
    slow = ours.seconds > CLIFF_FACTOR * theirs.seconds + CLIFF_SECONDS
    return theirs.proved and (slow or not ours.proved)


def _add_best_peer(row: Row, peers: Sequence[str]) -> None:
    timed = [row[name] for name in peers if _seconds(row, name) is not None]
    if timed:
        best = min(timed, key=lambda entry: (not entry.proved, counted_seconds(entry)))
        row[BEST_PEER] = replace(best, solver=BEST_PEER)


def _work_line(rows: list[Row], solver: str) -> Line | None:
    works = [work for row in rows if (work := row[solver].work) is not None]
    if not any(work.backend_seconds for work in works):
        return None
    shares = [100 * work.backend_seconds / work.seconds for work in works]
    inside = sum(work.backend_seconds for work in works)
    line: Line = {
        "instances": len(works),
        "share_percent": 100 * inside / sum(work.seconds for work in works),
        "median_percent": median(shares),
        "least_percent": min(shares),
    }
    if steps := sum(work.device_steps for work in works):
        line |= {
            "device_steps": steps,
            "launches_per_step": sum(work.launches for work in works) / steps,
            "reads_per_step": sum(work.blocking_reads for work in works) / steps,
            "bytes_per_step": sum(work.bytes_moved for work in works) / steps,
        }
    return line
