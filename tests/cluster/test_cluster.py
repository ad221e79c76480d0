"""Real worker processes on loopback."""

import ipaddress
import json
import os
import socket
import threading
from contextlib import closing

import psutil
import pytest
from click.testing import CliRunner

pytest.importorskip("distributed")

import knapcore
from knapcore import (
    BackendUnavailableError,
    ClusterError,
    Instance,
    InstanceError,
    OptionError,
    SolveInterrupted,
    solve,
    solve_many,
)
from knapcore.cli import main
from knapcore.cluster import connect, job, split, strategy
from knapcore.generate import generate
from knapcore.many import solve_each
from knapcore.reference import NumpyBackend
from tests.waiting import endless, until

EASY = Instance([60, 100, 120], [10, 20, 30], 50)
#: 2 million node steps by the paper's method. On NumPy that leaves time to act in mid-solve.
LONG = generate("paper", 100, seed=3)
SLOWLY = {"method": "paper", "backend": "numpy"}


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Even easy work goes to the workers."""
    monkeypatch.setattr(split, "SPLITTING_WORK", 200)
    monkeypatch.setattr(strategy, "HEAD_START", 0.0)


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

    progress.pending = pending
    return progress


@pytest.mark.parametrize(
    ("instance", "method"),
    [
        (generate("multidimensional-correlated", 100, seed=2), "auto"),
        (LONG, "paper"),
    ],
)
def test_a_search_without_dominance_runs_on_all_workers(client, instance, method):
    before = executed(client)
    result = solve(instance, method=method, client=client)
    assert (result.status, result.value) == ("optimal", solve(instance).value)
    assert all(count > before[address] for address, count in executed(client).items())
    assert_idle(client)


@pytest.mark.parametrize("family", ["hard", "groups-correlated", "sharing-correlated"])
def test_any_other_instance_goes_whole_to_one_worker_and_its_backend(client, family):
    instance, before = generate(family, 60), executed(client)
    result = solve(instance, client=client, backend="numpy", threshold=0)
    assert (result.status, result.value) == ("optimal", solve(instance).value)
    assert sum(executed(client).values()) == sum(before.values()) + 1
    assert {step.backend for step in result.stats.steps} == {"numpy"}


def test_an_easy_instance_stays_with_the_caller(client, monkeypatch):
    monkeypatch.setattr(strategy, "HEAD_START", 600.0)
    before = executed(client)
    assert solve(EASY, client=client).value == 220
    assert executed(client) == before


def test_work_that_is_handed_back_is_not_lost(client, monkeypatch):
    monkeypatch.setattr(job, "LONGEST_STINT", 0.0)
    handed_back = []
    retire = job.Job._retire
    monkeypatch.setattr(
        job.Job, "_retire", lambda *a: (handed_back.extend(a[1].leftover), retire(*a))
    )
    result = solve(LONG, client=client, **SLOWLY)
    assert (result.status, result.value) == ("optimal", solve(LONG).value)
    assert handed_back


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_time_limit_gives_the_best_so_far_and_leaves_no_task(client, method):
    result = solve(endless(), client=client, time_limit=2, method=method)
    assert result.status == "time_limit"
    assert 0 < result.value < result.bound
    assert_idle(client)


def test_the_gap_is_judged_on_the_workers_reports(client):
    result = solve(endless(), client=client, gap=0.01)
    assert result.status == "gap_limit"
    assert 0 < result.gap <= 0.01
    assert_idle(client)


def test_a_workers_memory_limit_is_the_solves(client):
    result = solve(endless(), client=client, memory_limit=1000)
    assert result.status == "memory_limit"
    assert result.value < result.bound


@pytest.mark.parametrize(("method", "workers"), [("auto", 1), ("paper", 2)])
def test_ctrl_c_gives_the_best_so_far_and_leaves_no_task(client, method, workers):
    def interrupt(_busy):
        raise KeyboardInterrupt

    progress = once_running(client, workers, interrupt)
    with pytest.raises(SolveInterrupted) as stop:
        solve(endless(), client=client, method=method, progress=progress)
    assert 0 < stop.value.result.value < stop.value.result.bound
    assert_idle(client)


def test_a_batch_comes_back_in_order_with_its_errors(client):
    instances = [generate("weakly-correlated", 50, seed=seed) for seed in range(300)]
    results = solve_many([*instances, "no instance"], client=client)
    assert isinstance(results.pop(), InstanceError)
    assert results == [solve(instance) for instance in instances]


def test_a_batch_that_is_given_up_leaves_no_task(client):
    with closing(solve_each([EASY, endless(), endless(), endless()], client=client)) as results:
        assert next(results).value == 220
        until(lambda: executing(client))
    assert_idle(client)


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
    solve(generate("hard", 60), client=client)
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
        call(EASY, client=client, backend="abacus")
    with pytest.raises(OptionError, match="by name"):
        call(EASY, client=client, backend=NumpyBackend())
    theirs = knapcore.__version__
    monkeypatch.setattr(knapcore, "__version__", "99.0")
    with pytest.raises(ClusterError, match=f"has knapcore {theirs}: install version 99.0"):
        call(EASY, client=client)


def test_an_address_with_no_scheduler_is_an_error(monkeypatch):
    monkeypatch.setattr(knapcore.cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{unused.getsockname()[1]}", " "):
            with pytest.raises(ClusterError, match="scheduler"), connect(address):
                pass


def test_a_worker_killed_in_mid_solve_changes_no_answer(client):
    pids = client.run(os.getpid)
    kill = once_running(client, 2, lambda busy: psutil.Process(pids[busy[0]]).kill())
    result = solve(LONG, client=client, progress=kill, **SLOWLY)
    assert not kill.pending
    assert (result.status, result.value) == ("optimal", solve(LONG).value)
    client.wait_for_workers(2)


def test_a_lost_scheduler_is_an_error_that_carries_the_best_so_far(doomed_client):
    client, instance = doomed_client, endless()
    closer = threading.Thread(target=client.cluster.sync, args=[client.cluster.scheduler.close])
    with pytest.raises(ClusterError, match="scheduler") as lost:
        solve(instance, client=client, progress=once_running(client, 1, lambda _: closer.start()))
    closer.join()
    result = lost.value.result
    assert 0 < result.value == instance.profits[list(result.items)].sum() < result.bound
    with pytest.raises(ClusterError, match="scheduler"):
        solve_many([EASY], client=client)
