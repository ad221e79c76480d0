"""The 150 best choices against solving again with a cut for each."""

from __future__ import annotations

from contextlib import closing
from fractions import Fraction
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.bench.comparison import Announce, chosen_cases, peer_contenders
from knapcore.bench.contenders import Contender
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import SHORT_CALL, median_seconds
from knapcore.errors import OptionError, VerificationError
from knapcore.model.instance import Instance
from knapcore.runtime.processes import Child
from knapcore.solver import solve_top
from knapcore.writers.linear import Block

DEFAULTS = {
    "families": ("lineup",),
    "peers": ("highs", "cp-sat"),
    "seeds": 1,
    "threads": 1,
    "time_limit": 20.0,
}


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        f"The {settings.top} best",
        "A peer keeps its model, and adds a row that rules out each choice that it finds. If it"
        " proved fewer within the time limit, its ratio is too low.",
    )
    peers = peer_contenders(settings)
    if any(peer.formulate is None for peer in peers):
        raise OptionError("this preset needs peers that take rows: highs or cp-sat")
    for case in chosen_cases(settings):
        announce(case.name)
        ours, values = _time_knapcore(case.arrays, settings)
        line = {"instance": case.name, "solver": "knapcore", "proved": len(values), "seconds": ours}
        rows.append(line)
        for peer in peers:
            with closing(Child()) as child:
                tries = [
                    child.call(_solve_with_cuts, v, case.arrays, settings) for v in peer.variants()
                ]
            seconds, theirs = min(tries, key=lambda each: (-len(each[1]), each[0]))
            if theirs[: len(values)] != values[: len(theirs)]:
                raise VerificationError(f"{peer.name} and knapcore list other values: {case.name}")
            found = {"proved": len(theirs), "seconds": seconds, "ratio": seconds / ours}
            rows.append(line | {"solver": peer.name} | found)


def _time_knapcore(arrays: Arrays, settings: Settings) -> tuple[float, list[Any]]:
    def call() -> list[Any]:
        instance = arrays.instance()
        if not isinstance(instance, Instance) or instance.copies is not None:
            raise OptionError("a cut can rule out only a choice among single items")
        options: dict[str, Any] = {"threads": settings.threads, "backend": settings.backends[0]}
        options |= {"time_limit": settings.time_limit, "max_uses": settings.max_uses}
        results = solve_top(instance, settings.top, **options)
        scale = 1 if arrays.stated is None else arrays.scale
        return [Fraction(str(r.value)) * scale for r in results if r.status == "optimal"]

    call()  # It may compile.
    start = perf_counter()
    values = call()
    seconds = perf_counter() - start
    return median_seconds(call) if seconds < SHORT_CALL else seconds, values


def _solve_with_cuts(
    peer: Contender, arrays: Arrays, settings: Settings
) -> tuple[float, list[int]]:
    peer.prepare(arrays)
    model, scale = arrays.model, 1 if arrays.stated is None else arrays.scale
    assert model is not None
    kind = import_module(peer.factory.partition(":")[0]).Solver
    items, values = np.arange(len(arrays.profit)), list[int]()
    start = perf_counter()
    solver, uses = kind(model, **peer.options), 0 * items
    while len(values) < settings.top and (left := start + settings.time_limit - perf_counter()) > 0:
        status, found = solver.run(left)
        if status != "optimal":
            break
        values.append(int(model.unit * scale * int(model.joined("gain") @ found)))
        uses += (taken := found[items])
        if len(spent := np.flatnonzero(taken & (uses == settings.max_uses))):
            solver.add(Block.of("spent", 1, [(0, spent, 1)], high=0))
        # Some item is dropped, or some other is added.
        solver.add(Block.of("cut", 1, [(0, items, 1 - 2 * taken)], low=1 - int(taken.sum())))
    return perf_counter() - start, values
