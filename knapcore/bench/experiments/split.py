"""The extra nodes of a search in 2, 8 and 64 parts.

It counts nodes, and needs no cluster.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from knapcore.bench.comparison import Announce
from knapcore.bench.plans import plain_search
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.cluster.parameters import ClusterParameters
from knapcore.cluster.split import Splitter, deal
from knapcore.errors import VerificationError
from knapcore.generate import generate
from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.model import AnyInstance
from knapcore.search.driver import Search
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.search.slices import Slice
from knapcore.solver import solve
from knapcore.solver.preparation import prepare

DEFAULTS = {"sizes": (500,), "seeds": 1}

PARTS = (2, 8, 64)
#: Node steps of each part between two exchanges of the incumbent: about 20 ms, as on a cluster.
EXCHANGE_WORK = 1_000_000

Cut = Callable[[Plan, Sequence[Slice], int], list[list[Slice]]]
#: The node steps of all parts, those that run one after another, and the optimum.
Cost = tuple[int, int, int]


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "Splitting one search",
        "Node steps of the whole solve, added over the draws. The parts run in rotation"
        " and share the incumbent. The even-pace speedup is what the longest part allows, with no"
        " handing back.",
    )
    hard = partial(generate, "hard", 170, max_weight=10**10)
    searches: dict[str, tuple[Callable[..., AnyInstance], Callable[[AnyInstance, int], Cost]]] = {
        "5 resources, dealt": (
            partial(generate, "multidimensional-correlated", settings.sizes[0]),
            _without_dominance,
        ),
        "dominance, dealt": (hard, partial(_with_dominance, deal)),
        "dominance, by weight": (hard, partial(_with_dominance, _by_weight)),
    }
    for name, (draw, cost) in searches.items():
        announce(name)
        instances = [draw(seed=seed) for seed in range(settings.seeds)]
        whole = np.array([cost(instance, 1) for instance in instances])
        for parts in PARTS:
            split = np.array([cost(instance, parts) for instance in instances])
            if not np.array_equal(split[:, 2], whole[:, 2]):
                raise VerificationError("splitting a search changed its optimum")
            nodes = int(whole[:, 0].sum())
            rows.append(
                {
                    "search": name,
                    "parts": parts,
                    "unsplit_nodes": nodes,
                    "extra_percent": 100 * (int(split[:, 0].sum()) / nodes - 1),
                    "even_pace_speedup": nodes / int(split[:, 1].sum()),
                }
            )


def _without_dominance(instance: AnyInstance, parts: int) -> Cost:
    """The real solve, split where a cluster would split it."""
    record, search = prepare(instance, "auto")
    overlaps: list[int] = []
    splitter = Splitter(lambda taken: overlaps.append(_search_in_parts(taken, deal, parts)))
    run = Run(Policy("auto", None, None), record, delegate=splitter)
    search(run)
    return run.work, run.work - sum(overlaps), record.value


def _with_dominance(
    cut: Cut, instance: AnyInstance, parts: int, work: int = ClusterParameters().splitting_work
) -> Cost:
    """A plain search with the best chance: it starts one short of the optimum."""
    search = plain_search(instance, dominance=True, incumbent=int(solve(instance).value or 0) - 1)
    overlap = 0 if search.proceed(work=work) else _search_in_parts(search, cut, parts)
    return search.run.work, search.run.work - overlap, search.record.value


def _search_in_parts(search: Search, cut: Cut, parts: int) -> int:
    """Finish a search in parts. Returns the node steps that workers would do side by side."""
    plan, run, record = search.plan, search.run, search.record
    delegate, run.delegate = run.delegate, None
    work = {
        Search(plan, run, Record[Ints](0, record.bound), hand, slice_nodes=search.slice_nodes): 0
        for hand in cut(plan, search.slices, parts)
    }
    search.slices.clear()
    while (running := [part for part in work if part.slices]) and not record.closed:
        incumbent = record.value
        for part in running:
            before, part.record = run.work, Record(incumbent, record.bound)
            part.proceed(work=EXCHANGE_WORK)
            work[part] += run.work - before
            if (best := part.record.best()) is not None:
                record.offer(best[0], best[1].copy)
    run.delegate = delegate
    return sum(work.values()) - max(work.values())


def _by_weight(_plan: Plan, slices: Sequence[Slice], parts: int) -> list[list[Slice]]:
    """Ranges of the ordered list, which keep together the nodes that may dominate each other."""
    return [
        [Slice(whole.step, whole.nodes.select(positions), whole.history, whole.bound)]
        for whole in slices
        for positions in np.array_split(np.arange(whole.nodes.size), parts)
        if len(positions)
    ]
