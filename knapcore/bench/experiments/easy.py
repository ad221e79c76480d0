"""Easy 0-1 classes at several capacities, each instance against --combo or --release."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from statistics import geometric_mean, median

from knapcore.bench.cases import Case, generated_cases
from knapcore.bench.comparison import Announce, own_contenders, peer_contenders
from knapcore.bench.contenders import release
from knapcore.bench.report import Report
from knapcore.bench.runner import Measurement, measure
from knapcore.bench.settings import Settings
from knapcore.bench.summary import faults
from knapcore.errors import OptionError

DEFAULTS = {
    "families": ("uncorrelated", "weakly-correlated", "almost-strongly-correlated", "circle"),
    "sizes": (1000, 3000, 10_000),
    "max_weights": (10**3, 10**5, 10**7),
    "seeds": 1,
    "threads": 1,
    "time_limit": 0.5,
}
#: Capacities, in hundredths of the total weight.
CAPACITIES = (15, 50, 85)
#: A solve is behind if it takes more than twice the peer's time and this many seconds.
ALLOWANCE = 1e-4


def run(settings: Settings, report: Report, announce: Announce) -> None:
    own, *_ = own_contenders(settings)
    peers = peer_contenders(settings)
    peers += [] if settings.release is None else [release(settings.release, like=own)]
    if not peers:
        raise OptionError("this preset needs a peer: give --combo, --release or --peer")
    cases, measured = _cases(settings), []
    for row in measure(cases, [own, *peers], settings.time_limit, peer_grace=0.0):
        measured.append(row)
        report.measurements += row
        announce(f"{len(measured)} of {len(cases)} instances")

    pairs = defaultdict(list)
    for ours, *others in measured:
        for theirs in others:
            # What the release proves without a search would show only the cost of a call.
            if (theirs.proved or theirs.status == "time_limit") and theirs.nodes != 0:
                pairs[ours.group, theirs.solver].append((ours, theirs))
    rows = report.table(
        "Easy solves",
        "A ratio is the peer's time over knapcore's, with the instance built on the clock. A peer"
        " that is cut off counts with the time limit. `behind` counts the solves that take over"
        " twice the peer's time plus 0.1 ms. The mean is geometric. Against a release, only its"
        " searches count.",
    )
    rows += [
        {"class": group, "peer": peer} | _ratios(found) for (group, peer), found in pairs.items()
    ]
    report.tables.append(faults(measured))


def _cases(settings: Settings) -> list[Case]:
    cases = []
    for family, (place, share) in product(settings.families, enumerate(CAPACITIES)):
        seeds = settings.seeds * len(CAPACITIES)  # Each capacity gets draws of its own.
        drawn = [*generated_cases((family,), settings.sizes, settings.max_weights, seeds)]
        for case in drawn[place :: len(CAPACITIES)]:
            if case.arrays.kinds:
                raise OptionError(f"this preset takes families of 0-1 problems, not {family}")
            capacity = case.arrays.weight.sum(axis=1) // 100 * share
            arrays = replace(case.arrays, capacity=capacity)
            cases.append(Case(f"{case.name}, {share}%", family, arrays))
    return cases


def _ratios(pairs: Sequence[tuple[Measurement, Measurement]]) -> dict[str, float]:
    times = [(ours.seconds, theirs.seconds) for ours, theirs in pairs]
    ratios = [theirs / ours for ours, theirs in times]
    return {
        "solves": len(pairs),
        "proved": sum(ours.proved for ours, _ in pairs),
        "median_seconds": median(ours for ours, _ in times),
        "total_ratio": sum(theirs for _, theirs in times) / sum(ours for ours, _ in times),
        "mean_ratio": geometric_mean(ratios),
        "median_ratio": median(ratios),
        "worst_ratio": min(ratios),
        "behind": sum(ours > 2 * theirs + ALLOWANCE for ours, theirs in times),
    }
