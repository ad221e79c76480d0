"""The ordinary run: every instance through every contender."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, product

from knapcore.bench.cases import Case, file_cases, generated_cases
from knapcore.bench.contenders import Contender, own, peer, release
from knapcore.bench.known import Known
from knapcore.bench.report import Report
from knapcore.bench.runner import Measurement, measure
from knapcore.bench.settings import Settings
from knapcore.bench.summary import Summary, faults
from knapcore.errors import OptionError

#: Tells the user what the run is doing.
Announce = Callable[[str], None]


def compare(settings: Settings, report: Report, announce: Announce) -> None:
    cases = chosen_cases(settings)
    if "highs" in settings.peers and any(c.arrays.multiple or c.arrays.bins for c in cases):
        settings = replace(settings, peers=(*settings.peers, "highs-arc-flow"))
    contenders = [*own_contenders(settings), *peer_contenders(settings)]
    if settings.release is not None:
        contenders.append(release(settings.release, like=contenders[0]))
    run_cases(cases, contenders, settings, report, announce)


def run_cases(
    cases: Sequence[Case],
    contenders: Sequence[Contender],
    settings: Settings,
    report: Report,
    announce: Announce,
) -> None:
    measured: list[list[Measurement]] = []
    announce("Warming up")
    try:
        for row in measure(cases, contenders, settings.time_limit, settings.published_over):
            measured.append(row)
            report.measurements += row
            announce(f"{len(measured)} of {len(cases)} instances")
    finally:
        summary = Summary(measured, contenders)
        report.tables += [summary.times(), summary.quality(), summary.backend_work()]
        report.tables += [summary.each()] if settings.each else []
        report.tables += [summary.cliffs(), faults(measured)]


def chosen_cases(settings: Settings) -> list[Case]:
    places = count()

    def wanted(known: Known) -> bool:
        if settings.only is not None and known.proved != (settings.only == "known"):
            return False
        return next(places) % settings.every == 0

    drawn = generated_cases(settings.families, settings.sizes, settings.max_weights, settings.seeds)
    cases = [
        *file_cases(settings.paths, settings.optima, settings.reading, wanted),
        *(case for case in drawn if wanted(case.known)),
    ]
    if not cases:
        raise OptionError("there is no instance to run: give files, --family or --preset")
    return cases


def own_contenders(settings: Settings) -> list[Contender]:
    return [
        own(backend, method, threads=settings.threads, memory_limit=settings.memory_limit)
        for backend, method in dict.fromkeys(product(settings.backends, settings.methods))
    ]


def peer_contenders(settings: Settings) -> list[Contender]:
    library = None if settings.combo is None else str(settings.combo.resolve())
    names = [*settings.peers, *(["combo"] if library else [])]
    return [
        peer(name, threads=settings.threads, combo_library=library) for name in dict.fromkeys(names)
    ]
