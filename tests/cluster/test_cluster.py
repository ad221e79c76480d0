"""Real worker processes on loopback."""

import asyncio
import ipaddress
import json
import os
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psutil
import pytest
from click.testing import CliRunner

pytest.importorskip("distributed")

import knapcore
from knapcore import (
    BackendError,
    BackendUnavailableError,
    BatchInterrupted,
    ClusterError,
    Instance,
    InstanceError,
    OptionError,
    SolveInterrupted,
    solve,
    solve_many,
)
from knapcore.cli import main
from knapcore.cluster import connect, job
from knapcore.cluster.link import Link
from knapcore.cluster.parameters import ClusterParameters
from knapcore.cluster.task import _WorkerRun
from knapcore.generate import generate
from knapcore.many import solve_each
from knapcore.many.parameters import BatchParameters
from knapcore.reference import NumpyBackend
from knapcore.runtime.tuning import Tuning
from tests.many.instances import unusual
from tests.waiting import endless, until

EASY = Instance([60, 100, 120], [10, 20, 30], 50)
#: 2 million node steps by the paper's method.
LONG = generate("paper", 100, seed=3)
SLOWLY = {"method": "paper", "backend": "numpy"}


def on(client, **parameters):
    """Options under which even easy work goes to the workers."""
    parameters = {"splitting_work": 200, "head_start": 0.0} | parameters
    return {"client": client, "_tuning": Tuning(ClusterParameters(**parameters))}


def executed(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def executing(client):
    counts = client.run(lambda dask_worker: len(dask_worker.active_threads), on_error="ignore")
    return [address for address, count in counts.items() if count]


def assert_idle(client):
    until(lambda: not executing(client) and not client.cluster.scheduler.tasks)


def once_running(client, workers, action):
    """A progress callback that acts once, when that many workers are at work."""
    pending = [action]

    def progress(_progress):
        if pending and len(busy := executing(client)) >= workers:
            pending.pop()(busy)

    return progress


@contextmanager
def holding_tasks(client, gate):
    """On any machine, no task gets on before it is recalled or the file `gate` exists."""

    def hold():
        check = _WorkerRun.free_check = _WorkerRun.check

        def wait(run):
            check(run)
            while not (run._recalled or gate.exists()):
                time.sleep(0.005)
                check(run)

        _WorkerRun.check = wait

    def release():
        # A worker that was started anew has never been held.
        _WorkerRun.check = getattr(_WorkerRun, "free_check", _WorkerRun.check)

    client.run(hold)
    try:
        yield
    finally:
        gate.touch()
        client.run(release, on_error="ignore")


def solve_on_both_workers(client, gate, instance, action=list, **options):
    """Calls `action` with the workers' addresses while each is in the middle of a task."""
    options |= on(client, rebalance_after=600, checkpoint_after=600)
    with ThreadPoolExecutor(1) as thread, holding_tasks(client, gate):
        solving = thread.submit(solve, instance, **options)
        until(lambda: len(executing(client)) == 2)
        action(executing(client))
    return solving.result()


@pytest.mark.parametrize(
    ("instance", "method"),
    [
        (generate("multidimensional-correlated", 100, seed=2), "auto"),
        (LONG, "paper"),
    ],
)
def test_a_search_without_dominance_runs_on_all_workers(client, tmp_path, instance, method):
    before = executed(client)
    result = solve_on_both_workers(client, tmp_path / "gate", instance, method=method)
    assert (result.status, result.value) == ("optimal", solve(instance).value)
    assert all(count > before[address] for address, count in executed(client).items())
    assert_idle(client)


@pytest.mark.parametrize("family", ["hard", "groups-correlated", "sharing-correlated"])
def test_any_other_instance_goes_whole_to_one_worker_and_its_backend(client, family):
    instance, before = generate(family, 60), executed(client)
    result = solve(instance, **on(client), backend="numpy", threshold=0)
    assert (result.status, result.value) == ("optimal", solve(instance).value)
    assert sum(executed(client).values()) == sum(before.values()) + 1
    assert {step.backend for step in result.stats.steps} == {"numpy"}


def test_an_easy_instance_stays_with_the_caller(client):
    before = executed(client)
    assert solve(EASY, **on(client, head_start=600)).value == 220
    assert executed(client) == before


def test_work_that_is_handed_back_is_not_lost(client, monkeypatch, tmp_path):
    handed_back, retire, gate = [], job.Job._retire, tmp_path / "gate"
    monkeypatch.setattr(
        job.Job, "_retire", lambda *a: (handed_back.extend(a[1].leftover), gate.touch(), retire(*a))
    )
    with holding_tasks(client, gate):
        result = solve(LONG, **on(client, checkpoint_after=0), **SLOWLY)
    assert (result.status, result.value) == ("optimal", solve(LONG).value)
    assert handed_back


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_time_limit_gives_the_best_so_far_and_leaves_no_task(client, method):
    result = solve(endless(), **on(client), time_limit=2, method=method)
    assert result.status == "time_limit"
    assert 0 < result.value < result.bound
    assert_idle(client)


def test_the_gap_is_judged_on_the_workers_reports(client):
    result = solve(endless(), **on(client), gap=0.01)
    assert result.status == "gap_limit"
    assert 0 < result.gap <= 0.01
    assert_idle(client)


def test_a_workers_memory_limit_is_the_solves(client):
    result = solve(endless(), **on(client), memory_limit=1000)
    assert result.status == "memory_limit"
    assert result.value < result.bound


@pytest.mark.parametrize(("method", "workers"), [("auto", 1), ("paper", 2)])
def test_ctrl_c_gives_the_best_so_far_and_leaves_no_task(client, method, workers):
    def interrupt(_busy):
        raise KeyboardInterrupt

    progress = once_running(client, workers, interrupt)
    with pytest.raises(SolveInterrupted) as stop:
        solve(endless(), **on(client), method=method, progress=progress)
    assert 0 < stop.value.result.value < stop.value.result.bound
    assert_idle(client)


def test_a_batch_comes_back_in_order_with_its_errors(client):
    instances = [generate("weakly-correlated", 50, seed=seed) for seed in range(300)]
    results = solve_many([*instances, "no instance"], **on(client))
    assert isinstance(results.pop(), InstanceError)
    assert results == [solve(instance) for instance in instances]


def test_rules_minimising_and_containers_travel_alone_and_in_a_batch(client):
    expected = [solve(instance) for instance in unusual()]
    assert solve_many(unusual(), client=client) == expected
    before = sum(executed(client).values())
    alone = [solve(instance, **on(client)) for instance in unusual()]
    assert [(r.status, r.value, r.bound) for r in alone] == [
        (r.status, r.value, r.bound) for r in expected
    ]
    assert sum(executed(client).values()) > before


def test_ctrl_c_in_a_batch_keeps_the_best_of_the_running_instances(client):
    def instances():
        yield from (endless(), endless())
        until(lambda: len(executing(client)) == 2)
        raise KeyboardInterrupt

    with pytest.raises(BatchInterrupted) as stop:
        solve_many(
            instances(), client=client, _tuning=Tuning(BatchParameters(interrupt_seconds=60))
        )
    assert [result.status for result in stop.value.results] == ["interrupted"] * 2
    for result in stop.value.results:
        assert result.value == endless().profits[list(result.items)].sum() < result.bound
    assert_idle(client)


def test_a_backend_that_fails_on_a_worker_loses_no_solution(client):
    def break_backend(broken):
        NumpyBackend.archive = (lambda _: 1 / 0) if broken else knapcore.NodeListBackend.archive

    client.run(break_backend, True)
    try:
        with pytest.raises(BackendError, match=r"worker at .*ZeroDivisionError") as caught:
            solve(LONG, **on(client), **SLOWLY, threshold=0)
    finally:
        client.run(break_backend, False)
    assert 0 < caught.value.result.value <= solve(LONG).value <= caught.value.result.bound


def test_a_batch_that_is_given_up_leaves_no_task(client):
    with closing(solve_each([EASY, endless(), endless(), endless()], **on(client))) as results:
        assert next(results).value == 220
        until(lambda: executing(client))
    assert_idle(client)


def test_giving_up_a_call_cancels_nothing_inside_the_client(client):
    began, go, ended = threading.Event(), threading.Event(), threading.Event()

    async def request():
        began.set()
        while not go.is_set():
            await asyncio.sleep(0.001)
        ended.set()

    future = Link(client, "numba").in_background(request)
    assert began.wait(30)
    assert future.cancel()
    client.nthreads()  # The loop has by now seen the cancellation.
    go.set()
    assert ended.wait(30)


def test_the_command_line_reaches_the_cluster(client, tmp_path):
    path = tmp_path / "items.txt"
    path.write_text("3 50\n60 10\n100 20\n120 30\n")
    before, address = executed(client), client.scheduler.address
    outcome = CliRunner().invoke(
        main, ["solve", *[str(path)] * 2, "--json", "--scheduler", address]
    )
    assert [json.loads(line)["value"] for line in outcome.stdout.splitlines()] == [220, 220]
    assert executed(client) != before


def test_nothing_listens_beyond_loopback(client):
    solve(generate("hard", 60), **on(client))
    with connect(client.scheduler.address):
        processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
        hosts = {
            connection.laddr.ip
            for process in processes
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
    assert hosts
    assert all(ipaddress.ip_address(host).is_loopback for host in hosts)


@pytest.mark.parametrize("call", [solve, lambda i, **options: solve_many([i], **options)])
def test_unfit_workers_and_options_are_named_at_once(client, monkeypatch, call):
    with pytest.raises(BackendUnavailableError, match=r"worker at tcp://127.0.0.1:\d+ .*abacus"):
        call(EASY, **on(client), backend="abacus")
    with pytest.raises(OptionError, match="by name"):
        call(EASY, **on(client), backend=NumpyBackend())
    theirs = knapcore.__version__
    monkeypatch.setattr("knapcore._version.__version__", "99.0")
    with pytest.raises(ClusterError, match=f"has knapcore {theirs}: install version 99.0"):
        call(EASY, **on(client))


def test_an_address_with_no_scheduler_is_an_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{unused.getsockname()[1]}", " "):
            with pytest.raises(ClusterError, match="scheduler"), connect(address, 0.2):
                pass


def test_a_worker_killed_in_mid_solve_changes_no_answer(client, tmp_path):
    pids = client.run(os.getpid)

    def kill(busy):
        psutil.Process(pids[busy[0]]).kill()

    result = solve_on_both_workers(client, tmp_path / "gate", LONG, kill, **SLOWLY)
    assert (result.status, result.value) == ("optimal", solve(LONG).value)
    until(lambda: pids.keys() != client.nthreads().keys() and len(client.nthreads()) == 2)


def test_a_lost_scheduler_is_an_error_that_carries_the_best_so_far(doomed_client):
    client, instance = doomed_client, endless()
    closer = threading.Thread(target=client.cluster.sync, args=[client.cluster.scheduler.close])
    with pytest.raises(ClusterError, match="scheduler") as lost:
        solve(instance, **on(client), progress=once_running(client, 1, lambda _: closer.start()))
    closer.join()
    result = lost.value.result
    assert 0 < result.value == instance.profits[list(result.items)].sum() < result.bound
    with pytest.raises(ClusterError, match="scheduler"):
        solve_many([EASY], **on(client))
