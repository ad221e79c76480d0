"""One step on 10 million nodes against a plain copy of as many bytes."""

from __future__ import annotations

from statistics import median

import numpy as np

from knapcore.bench.comparison import Announce
from knapcore.bench.plans import plain_search
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import median_seconds, seconds_of
from knapcore.errors import OptionError
from knapcore.generate import generate
from knapcore.interface import registry
from knapcore.interface.backend import NodeListBackend, Quota
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.interface.plan import Plan
from knapcore.search.slices import Slice

DEFAULTS = {"sizes": (10_000_000,)}

#: The first rounds only make the backend allocate and touch its buffers.
WARM_ROUNDS, TIMED_ROUNDS = 2, 3


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "One step",
        "The list is from a real search. The step must read each parent and write each survivor;"
        " the copy, on one thread, reads and writes as many bytes in all.",
    )
    for size in settings.sizes:
        for dominance in (True, False):
            announce(f"Growing a list of {size:,} nodes")
            plan, part, incumbent = _long_list(size, dominance)
            for name in settings.backends:
                announce(f"Timing a step on {name}")
                alone = None
                for threads in sorted({1, settings.threads}):
                    chosen = registry.automatic_choice() if name == "auto" else name
                    backend = registry.create_backend(chosen, threads)
                    seconds = _step_seconds(backend, plan, part, incumbent)
                    alone = alone or seconds
                    copy = _copy_seconds((size + backend.size) * plan.node_bytes)
                    rows.append(
                        {
                            "step": "dominance" if dominance else "paper",
                            "backend": chosen,
                            "threads": threads,
                            "nodes": size,
                            "survivors": backend.size,
                            "step_seconds": seconds,
                            "copy_seconds": copy,
                            "over_copy": seconds / copy,
                            "thread_speedup": alone / seconds,
                        }
                    )


def _long_list(size: int, dominance: bool) -> tuple[Plan, Slice, int]:
    """A plan, its search's first list of `size` nodes or more cut to that, and the incumbent."""
    for seed in range(100):
        if dominance:
            instance = generate("strongly-correlated", 100, seed=seed, max_weight=10**10)
        else:
            instance = generate("paper", 200, seed=seed)
        search = plain_search(instance, dominance=dominance)
        if not search.proceed(max_nodes=size - 1):
            part = search.slices[-1]
            # Zeroed trails have room for the step, wherever the search stood.
            part.nodes = part.nodes.select(slice(size))
            part.nodes.trail = np.zeros(size, np.int64)
            return search.plan, part, search.record.value
        if search.run.slices:
            break
    raise OptionError(f"no list of {size:,} nodes fits here: choose a smaller --size")


def _step_seconds(backend: NodeListBackend, plan: Plan, part: Slice, incumbent: int) -> float:
    one_step = Quota(part.step + 1, INTEGER_LIMIT, 1, INTEGER_LIMIT, 0, lambda: None)
    times = []
    for _ in range(WARM_ROUNDS + TIMED_ROUNDS):
        backend.load(part.nodes)
        times.append(seconds_of(lambda: backend.advance(plan, part.step, incumbent, one_step)))
    return median(times[WARM_ROUNDS:])


def _copy_seconds(traffic: int) -> float:
    source, target = np.ones((2, traffic // 2), np.uint8)
    return median_seconds(lambda: np.copyto(target, source), TIMED_ROUNDS)
