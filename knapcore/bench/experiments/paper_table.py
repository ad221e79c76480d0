"""The paper's method on each backend against its sequential transcription."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from statistics import fmean

from knapcore.bench.cases import Case
from knapcore.bench.comparison import Announce, chosen_cases, own_contenders
from knapcore.bench.contenders import Contender
from knapcore.bench.report import Report
from knapcore.bench.runner import measure
from knapcore.bench.settings import Settings
from knapcore.bench.summary import faults
from knapcore.model.stats import Progress
from knapcore.solver import solve

DEFAULTS = {"sizes": (100, 200, 300, 400, 500), "seeds": 10, "time_limit": 600.0}

#: By number of items: the paper's Xeon E5640 alone against the same with a Tesla C2050.
PUBLISHED_SPEEDUP = {100: 3.84, 200: 5.33, 300: 6.80, 400: 8.61, 500: 9.27}


def run(settings: Settings, report: Report, announce: Announce) -> None:
    settings = replace(settings, paths=(), families=("paper",), methods=("paper",))
    cap = settings.node_cap
    transcription = Contender(
        "transcription", "knapcore.bench.peers.transcription:load", {"node_cap": cap}
    )
    contenders = own_contenders(settings)
    rows = report.table(
        "The paper's method against its sequential transcription",
        f"Mean times over the draws whose list stays within {cap:,} nodes; the others are skipped.",
    )
    drawn = chosen_cases(settings)
    announce("Finding the draws that stay within the node cap")
    cases = [case for case in drawn if _stays_within(case, cap)]
    announce(f"Timing {len(cases)} of {len(drawn)} draws")
    measured = list(measure(cases, [*contenders, transcription], settings.time_limit))
    report.measurements += [entry for row in measured for entry in row]
    report.tables.append(faults(measured))

    for group, size in {case.group: len(case.arrays.profit) for case in drawn}.items():
        finished = [
            row
            for row in measured
            if row[0].group == group and all(entry.status == "optimal" for entry in row)
        ]
        skipped = sum(case.group == group for case in drawn) - len(finished)
        for place, contender in enumerate(contenders):
            rows.append(
                {
                    "items": size,
                    "solver": contender.name,
                    "draws": len(finished),
                    "skipped": skipped,
                }
            )
            if finished:
                theirs, ours = (fmean(row[i].seconds for row in finished) for i in (-1, place))
                rows[-1] |= {
                    "transcription_seconds": theirs,
                    "knapcore_seconds": ours,
                    "speedup": theirs / ours,
                    "published_speedup": PUBLISHED_SPEEDUP.get(size),
                }


class _OutgrownError(Exception):
    pass


def _stays_within(case: Case, cap: int) -> bool:
    """knapcore's lists are the transcription's, and it finds out far sooner."""

    def watch(progress: Progress) -> None:
        if progress.nodes > cap:
            raise _OutgrownError

    with suppress(_OutgrownError):
        stats = solve(case.arrays.instance(), method="paper", progress=watch).stats
        return stats.peak_nodes <= cap and not stats.slices
    return False
