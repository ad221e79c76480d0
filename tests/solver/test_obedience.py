"""Every kind of search reports, counts its nodes, stops and keeps to its memory.

A new kind inherits all of this from one entry in `HARD`. The clock is simulated from the effort
that the search declares, so that no test depends on the machine's speed.
"""

import math
import tracemalloc
from itertools import combinations, pairwise

import numpy as np
import pytest

from knapcore import Instance, SolveInterrupted, solve
from knapcore.generate import generate
from knapcore.rules import Conflicts, Count, Exclude, Include, Total
from knapcore.runtime.tuning import Tuning
from knapcore.search import run as run_module
from knapcore.search.progress import ProgressParameters


def covering(rows, columns):
    random = np.random.default_rng(0)
    rules = [Count(random.choice(columns, 12, replace=False), at_least=1) for _ in range(rows)]
    return Instance(random.integers(90, 100, columns), rules=rules, minimize=True)


def colouring(vertices, colours):
    random, cell = np.random.default_rng(0), np.arange(vertices * colours).reshape(vertices, -1)
    edges = [edge for edge in combinations(range(vertices), 2) if random.random() < 0.5]
    clashes = np.vstack([np.column_stack((cell[a], cell[b])) for a, b in edges])
    rules = [Count(by=(cell // colours).ravel(), exactly=1), Conflicts(clashes)]
    return Instance((cell % colours).ravel() ** 2, rules=rules, minimize=True)


def dense(resources, items):
    weights = np.random.default_rng(0).integers(1, 1000, (resources, items))
    return Instance(weights.sum(axis=0) // resources + 200, weights, weights.sum(axis=1) // 2)


HARD = {
    "0-1": lambda: generate("hard", 1200, max_weight=10**10, seed=3),
    "dense resources": lambda: dense(30, 250),
    "very many resources": lambda: dense(250, 4000),
    "covering": lambda: covering(400, 600),
    "large covering": lambda: covering(12_000, 9000),
    "colouring": lambda: colouring(60, 14),
    "conflicts": lambda: generate("dense-conflicts", 3000),
    "bins": lambda: generate("bins-triplets", 900, max_weight=10**5),
    "knapsacks": lambda: generate("multiple-few-correlated", 300, max_weight=10**5),
}
every_kind = pytest.mark.parametrize("kind", HARD)
SECOND = 10**9


class EnoughError(Exception):
    pass


@every_kind
def test_progress_comes_twice_a_second_and_nodes_are_counted(kind, monkeypatch):
    efforts, begin = [], run_module.Run.__init__

    def note_run(run, *arguments):
        begin(run, *arguments)
        efforts.append(run)

    def progress(_state):
        efforts.append(efforts[0].effort)
        if efforts[-1] > SECOND // 10 and efforts[0].log:
            raise KeyboardInterrupt

    monkeypatch.setattr(run_module.Run, "__init__", note_run)
    with pytest.raises(SolveInterrupted) as stop:
        solve(HARD[kind](), progress=progress, threads=1, _tuning=Tuning(ProgressParameters(0)))
    assert max(later - earlier for earlier, later in pairwise([0, *efforts[1:]])) < SECOND // 2
    assert stop.value.result.stats.nodes > 0


@every_kind
def test_the_search_ends_at_its_first_look_after_the_time_limit(kind, monkeypatch):
    looks = []

    def clock():
        looks.append(None)
        return math.inf if len(looks) >= 40 else 0.0

    monkeypatch.setattr(run_module, "perf_counter", clock)
    result = solve(HARD[kind](), time_limit=1000, threads=1)
    assert (result.status, len(looks)) == ("time_limit", 40)
    assert result.bound is not None


@every_kind
def test_the_memory_limit_is_kept(kind):
    instance, limit = HARD[kind](), 20 << 20
    solve(instance, time_limit=0.1)  # The modules are not the search's memory.
    tracemalloc.start()
    try:
        solve(instance, time_limit=0)
        needed_anyway = tracemalloc.get_traced_memory()[1]
        tracemalloc.reset_peak()
        result = solve(instance, time_limit=0.7, memory_limit=limit, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.status in ("time_limit", "memory_limit")
    # Buffers count here in full, though half of a list's is never written and costs nothing.
    assert peak <= needed_anyway + 1.3 * limit


def test_a_plain_conflict_is_named_beside_rules_that_are_hard_to_satisfy():
    weights = np.random.default_rng(0).integers(0, 100, (5, 45))  # A market split.
    hard = [Total(row, exactly=int(row.sum()) // 2) for row in weights]
    result = solve(Instance([1] * 45, rules=[*hard[:2], Include([7]), *hard[2:], Exclude([7])]))
    assert result.conflict == (Include([7]), Exclude([7]))
