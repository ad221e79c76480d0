import math
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import knapcore
from knapcore import (
    Instance,
    InstanceError,
    MultipleInstance,
    OptionError,
    SharingInstance,
    SolveInterrupted,
    solve,
)
from knapcore.reference import NumpyBackend
from knapcore.runtime.tuning import Tuning
from knapcore.search.progress import ProgressParameters


def correlated(size, seed=0):
    """The paper's family: easy for the default method, and soon too much for the paper's."""
    weights = np.random.default_rng(seed).integers(1, 101, size)
    return weights + 10, weights, int(weights.sum()) // 2


@cache
def endless(kind):
    """An instance of this kind that the paper's method cannot finish, and its optimum."""
    weights = 2 * np.random.default_rng(0).integers(500, 1000, 240)
    weights[0] = 10**6 + 1  # It fits nowhere, but keeps the weights from having a divisor.
    profits, capacity = weights + 200, int(weights[1:].sum()) // 4 * 2 + 1
    instance = {
        "plain": lambda: Instance(profits, weights, capacity),
        "long": lambda: Instance(
            profits.astype(object) * 7**40 + weights.astype(object) % 97 * 5**40, weights, capacity
        ),
        "multiple": lambda: MultipleInstance(profits, weights, [capacity // 3, capacity // 2]),
        "sharing": lambda: SharingInstance(profits, weights, np.arange(240) // 120, capacity),
    }[kind]()
    return instance, solve(instance).value


KINDS = ["plain", "long", "multiple", "sharing"]
MEDIUM = Instance(*correlated(40))


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ("backend", [None, 3, NumpyBackend]),
        ("method", ["fast", None, np.array([1, 2])]),
        ("threshold", [-1, 1.5, "9", True]),
        ("time_limit", [-1, math.nan, "9", True]),
        ("memory_limit", [0, -1, "lots", math.nan]),
        ("threads", [0, 1.5, "2"]),
        ("gap", [-0.1, 5, math.nan, "1%"]),
        ("progress", [True, "yes"]),
        ("client", ["localhost:8786", 3]),
    ],
)
def test_a_bad_option_is_named(option, values):
    for value in values:
        with pytest.raises(OptionError, match=option):
            solve(MEDIUM, **{option: value})


def test_solve_wants_an_instance():
    with pytest.raises(InstanceError, match="not list"):
        solve([1, 2])


def test_generous_limits_change_nothing():
    limits = {"time_limit": math.inf, "memory_limit": "1TB", "gap": 0, "threshold": 10**30}
    assert solve(MEDIUM, threads=np.int64(1), **limits) == solve(MEDIUM)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seconds", [0, 0.2])
def test_a_time_limit_keeps_the_best_solution_and_a_valid_bound(kind, seconds):
    instance, optimum = endless(kind)
    result = solve(instance, method="paper", time_limit=seconds)
    assert result.status == "time_limit"
    assert result.value <= optimum <= result.bound
    assert result.gap == (result.bound - result.value) / result.bound


@pytest.mark.parametrize("kind", KINDS)
def test_a_gap_stops_once_it_is_proved(kind):
    instance, optimum = endless(kind)
    result = solve(instance, method="paper", gap=0.02)
    assert result.status == "gap_limit"
    assert result.value <= optimum <= result.bound
    assert 0 < result.gap <= 0.02


def subset_sum(seed=0):
    weights = np.random.default_rng(seed).integers(10**11, 10**12, 22)
    return Instance(weights, weights, int(weights.sum()) // 2)


@pytest.mark.parametrize(("method", "limit"), [("paper", "2MB"), ("auto", "200kB")])
def test_at_the_memory_limit_the_search_goes_on_in_slices(method, limit):
    result = solve(subset_sum(), method=method, memory_limit=limit)
    assert (result.status, result.value) == ("optimal", solve(subset_sum()).value)
    assert result.stats.slices > 0


@pytest.mark.parametrize("limit", [400_000, 1_000_000, 2_000_000])
def test_a_tight_memory_limit_keeps_a_valid_answer(limit):
    result = solve(subset_sum(), memory_limit=limit)
    assert result.status in ("optimal", "memory_limit")
    assert result.value <= solve(subset_sum()).value <= result.bound
    assert 24 * result.stats.peak_nodes < limit


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_with_no_room_at_all_the_best_solution_is_returned(method):
    result = solve(subset_sum(), method=method, memory_limit=100)
    assert result.status == "memory_limit"
    assert result.value <= solve(subset_sum()).value <= result.bound


def test_a_memory_error_is_a_memory_limit():
    def exhausted(progress):
        if not calls:
            calls.append(progress)
            raise MemoryError

    calls = []
    assert solve(MEDIUM, method="paper", progress=exhausted).status == "memory_limit"


@pytest.mark.parametrize("kind", KINDS)
def test_ctrl_c_carries_the_result(kind):
    instance, optimum = endless(kind)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(SolveInterrupted) as caught:
            solve(instance, method="paper", progress=lambda _: timer.ident or timer.start())
    finally:
        signal.signal(signal.SIGINT, previous)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.status == "interrupted"
    assert 0 < result.value <= optimum <= result.bound


def test_progress_closes_in_and_ends_with_the_result(capfd):
    reports, eager = [], Tuning(ProgressParameters(interval=0))
    result = solve(MEDIUM, method="paper", progress=reports.append, _tuning=eager)
    assert len(reports) > 5
    for earlier, later in pairwise(reports):
        assert earlier.step <= later.step
        assert earlier.incumbent <= later.incumbent <= later.bound <= earlier.bound
    last = reports[-1]
    assert (last.step, last.incumbent, last.gap) == (len(result.stats.steps), result.value, 0)
    assert capfd.readouterr() == ("", "")


def test_progress_is_throttled_but_always_told_the_end():
    quiet = Tuning(ProgressParameters(interval=math.inf))
    for instance, expected in ((MEDIUM, 2), (Instance([], [], 0), 1)):
        reports = []
        solve(instance, method="paper", progress=reports.append, _tuning=quiet)
        assert len(reports) == expected


class Counting(NumpyBackend):
    def branch(self, step):
        self.launches += 1
        super().branch(step)


def test_threads_take_turns_on_a_shared_backend_and_count_their_own_launches():
    instances = [Instance(*correlated(30, seed)) for seed in range(8)]
    backend = Counting()
    with ThreadPoolExecutor(4) as pool:
        results = [
            *pool.map(lambda i: solve(i, backend=backend, method="paper", threshold=0), instances)
        ]
    assert results == [solve(instance, method="paper") for instance in instances]
    assert [r.stats.launches for r in results] == [len(r.stats.steps) for r in results]


def test_waiting_for_a_backend_heeds_the_time_limit_and_cannot_deadlock():
    backend, statuses = NumpyBackend(), []

    def meanwhile(_):
        if not statuses:
            with ThreadPoolExecutor(1) as pool:
                waiter = pool.submit(solve, MEDIUM, backend=backend, time_limit=0.01)
                statuses.append(waiter.result().status)
            with pytest.raises(OptionError, match="in use"):
                solve(MEDIUM, backend=backend)

    assert solve(MEDIUM, backend=backend, method="paper", progress=meanwhile).status == "optimal"
    assert statuses == ["time_limit"]


def threaded_solve(seed):
    """Its lists are long enough for the backend's own threads."""
    return solve(subset_sum(seed), method="paper", threads=2)


def test_solves_run_in_several_threads_at_once():
    with ThreadPoolExecutor(3) as pool:
        assert [*pool.map(threaded_solve, range(3))] == [*map(threaded_solve, range(3))]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_solves_run_in_children_of_a_process_that_has_solved(start):
    instance = subset_sum(1)
    expected = threaded_solve(1)
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert pool.submit(solve, instance, method="paper", threads=2).result(100) == expected


def test_a_read_only_installation_and_home(tmp_path):
    """A file in place of each cache folder stops even the superuser from writing there."""
    import knapcore_numba

    for package in (knapcore, knapcore_numba):
        source = Path(package.__file__).parent
        shutil.copytree(
            source, tmp_path / source.name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for module in tmp_path.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    before = set(tmp_path.rglob("*"))
    variables = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    variables |= {"HOME": str(home), "XDG_CACHE_HOME": str(home), "PYTHONPATH": str(tmp_path)}
    script = "import knapcore as k; print(k.solve(k.Instance([6, 7], [2, 3], 4)).value, k.__file__)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.stdout == f"7 {tmp_path / 'knapcore' / '__init__.py'}\n"
    assert done.stderr.count("\n") == done.stderr.count("compiling") == 1
    assert set(tmp_path.rglob("*")) == before
