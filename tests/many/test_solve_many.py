import gc
import itertools
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import closing

import psutil
import pytest

from knapcore import (
    BackendUnavailableError,
    BatchInterrupted,
    Instance,
    InstanceError,
    KnapcoreError,
    OptionError,
    solve,
    solve_many,
)
from knapcore.generate import FAMILIES, generate
from knapcore.many import chunks, pool, solve_each, transport
from knapcore.many.parameters import BatchParameters
from knapcore.reference import NumpyBackend
from knapcore.runtime.tuning import Tuning
from tests.many.instances import unusual
from tests.oracles import best_value
from tests.waiting import endless, has_ended, until

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")


def small(count):
    return [generate("uncorrelated", 10, seed=seed, max_weight=50) for seed in range(count)]


def optimum(instance):
    return best_value(instance.profits.tolist(), instance.weights.tolist(), instance.capacity)


@pytest.fixture
def children():
    """Gives the child processes that have been started since, and are still there."""
    before = set(psutil.Process().children())
    return lambda: set(psutil.Process().children()) - before


def tuned(**parameters):
    """Options under which two workers start at once. Under "auto" a loaded CuPy would bar forks."""
    parameters = {"fork_seconds": 0, "interpreter_seconds": 0} | parameters
    return {"backend": "numba", "threads": 2, "_tuning": Tuning(BatchParameters(**parameters))}


@pytest.mark.parametrize("fork", [False, pytest.param(True, marks=needs_fork)])
def test_every_kind_comes_back_in_order_from_workers(children, fork):
    instances = [*(generate(family, 12) for family in FAMILIES), *unusual()]
    expected = [solve(instance) for instance in instances]
    with closing(solve_each(iter(instances), **tuned(fork=fork, quick_seconds=0))) as results:
        first = next(results)
        assert len(children()) == 2
        results = [first, *results]
    assert results == expected
    assert [each._table() for each in results] == [each._table() for each in expected]
    assert pickle.loads(pickle.dumps(results)) == expected
    assert not children()


@needs_fork
def test_chunks_of_quick_instances_keep_their_order():
    instances = small(1500)
    results = solve_many(instances, **tuned(fork=True) | {"threads": 3})
    assert [result.value for result in results] == list(map(optimum, instances))
    assert not gc.get_freeze_count()


@pytest.mark.parametrize(("family", "size"), [("strongly-correlated", 30), ("uncorrelated", 1203)])
def test_a_result_loses_nothing_on_its_way_from_a_worker(family, size):
    instances = [generate(family, size), InstanceError("bad")]
    solved = chunks.solve_chunk(instances, {"method": "paper" if size < 99 else "auto"}, None)
    result, error = transport.unpack(transport.pack(solved), instances).outcomes
    assert result.stats.nodes > 0
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert copy.to_dict() == solved.outcomes[0].to_dict()
    assert str(error) == "bad"


@pytest.mark.parametrize("instances", [[], small(1), tuple(small(2))])
def test_a_short_batch_starts_no_process(monkeypatch, instances):
    monkeypatch.delattr(pool, "Child")
    results = solve_many(instances, **tuned(fork_seconds=600, interpreter_seconds=600))
    assert [result.value for result in results] == list(map(optimum, instances))


def test_an_endless_iterable_is_read_as_needed(children):
    read = itertools.count()
    instances = (Instance([1, 2], [1, 1], number % 3) for number in read)
    with closing(solve_each(instances, **tuned())) as results:
        assert [r.value for r in itertools.islice(results, 6)] == [0, 2, 3, 0, 2, 3]
    assert next(read) < 100_000
    assert not children()


def test_bad_instances_have_their_errors_in_their_places():
    def build(weight):
        return (lambda: "no instance") if weight is None else Instance([5], [weight], 3)

    results = solve_many(map(build, [1, -1, None, 4]), **tuned())
    assert [type(result) for result in results[1:3]] == [InstanceError, InstanceError]
    assert "negative" in str(results[1])
    assert [results[0].value, results[3].value] == [5, 0]


@needs_fork
@pytest.mark.parametrize(
    ("fault", "message"), [(lambda: os._exit(9), "code 9"), (lambda: 1 / 0, "ZeroDivisionError")]
)
def test_an_instance_that_breaks_its_worker_loses_no_other(monkeypatch, fault, message):
    instances = small(6)
    monkeypatch.setattr(
        chunks, "solve", lambda i, **options: fault() if i == instances[2] else solve(i, **options)
    )
    # One loss is final, since the next worker would not have the patch.
    results = solve_many(instances, **tuned(fork=True, quick_seconds=0, most_losses=1))
    assert isinstance(results[2], KnapcoreError)
    assert message in str(results.pop(2))
    del instances[2]
    assert [result.value for result in results] == list(map(optimum, instances))


@needs_fork
def test_a_worker_that_is_killed_changes_no_answer(children):
    instances = small(20)
    results = solve_each(instances, **tuned(fork=True, quick_seconds=0))
    values = [next(results).value]
    for child in children():
        child.kill()
    assert [*values, *(result.value for result in results)] == list(map(optimum, instances))


@needs_fork
def test_a_slow_instance_among_quick_ones_gets_its_whole_time_limit():
    instances = [*small(200), endless(), *small(200)]
    results = solve_many(instances, time_limit=0.3, **tuned(fork=True, chunk_timeout=0.1))
    slow = results.pop(200)
    assert slow.status == "time_limit"
    assert slow.stats.seconds >= 0.3
    assert {result.status for result in results} == {"optimal"}


def test_workers_share_the_threads_and_the_memory():
    with closing(pool.LocalPool(2, 8, {"memory_limit": "1GB"}, BatchParameters())) as workers:
        assert [worker.share for worker in workers._workers] == [(0, 2), (1, 2)]
        assert (workers.options["threads"], workers.options["memory_limit"]) == (4, 5 * 10**8)


@pytest.mark.parametrize(
    ("backend", "found", "forks"),
    [
        ("auto", "numba", True),
        ("auto", "cuda", False),
        ("auto", None, False),
        ("opencl", "numba", False),
    ],
)
def test_a_loaded_gpu_library_bars_forking_only_if_it_is_used(monkeypatch, backend, found, forks):
    monkeypatch.setitem(sys.modules, "cupy", sys)
    monkeypatch.setattr(pool.registry.automatic, "name", found)
    assert (pool.backend_in_fork(backend, BatchParameters(fork=True)) is not None) == forks


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"method": "best"}, OptionError),
        ({"threads": 0}, OptionError),
        ({"progress": 3}, OptionError),
        ({"client": "127.0.0.1"}, OptionError),
        ({"backend": "abacus"}, BackendUnavailableError),
        ({"timelimit": 1}, TypeError),
    ],
)
def test_bad_options_are_raised_before_any_instance_is_read(options, error):
    instances = iter(small(1))
    with pytest.raises(error):
        solve_many(instances, **options)
    assert len(list(instances)) == 1


def test_one_instance_is_not_a_batch():
    with pytest.raises(InstanceError, match="iterable"):
        solve_many(small(1)[0])


def test_a_callback_and_a_backend_object_stay_in_this_process():
    instances, seen, lock = small(5), [], threading.Lock()
    backend = NumpyBackend()
    backend.lock = lock  # Which cannot be pickled.
    options = tuned() | {"backend": backend, "threshold": 0, "progress": seen.append}
    results = solve_many(instances, **options)
    assert [result.value for result in results] == list(map(optimum, instances))
    assert {result.value for result in results} <= {progress.incumbent for progress in seen}


def test_the_interruption_can_be_pickled():
    results = [solve(small(1)[0]), None]
    assert pickle.loads(pickle.dumps(BatchInterrupted(results))).results == results


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("threaded", "sent"), [(False, signal.SIGTERM), (True, signal.SIGINT)], ids=["job", "notebook"]
)
def test_ctrl_c_in_an_unguarded_script_keeps_the_results(tmp_path, threaded, sent):
    instances = tmp_path / "instances.pickle"
    instances.write_bytes(pickle.dumps([*small(2), endless(), endless(), endless()]))
    script = tmp_path / "script.py"
    script.write_text(f"""
import pathlib, pickle, signal, threading, knapcore
signal.signal({int(sent)}, signal.default_int_handler)
print("started", flush=True)
if {threaded}:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
instances = pickle.loads(pathlib.Path({str(instances)!r}).read_bytes())
for instance in instances[:3]:
    knapcore.solve(instance, time_limit=0.2)
try:
    knapcore.solve_many(instances, threads=2)
except KeyboardInterrupt as stop:
    print([result and result.value > 0 and result.status for result in stop.results])
""")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, script], start_new_session=True, **pipes) as process:
        try:
            family = psutil.Process(process.pid)
            until(
                lambda: (
                    sum(c.cpu_times().user > 0.2 + 2 * threaded for c in family.children()) == 2
                ),
                300,
            )
            workers = family.children()
            os.killpg(process.pid, sent)  # As a terminal or a scheduler does.
            output = process.communicate(timeout=60)[0]
        finally:
            process.kill()
    assert output.splitlines() == ["started", str(["optimal"] * 2 + ["interrupted"] * 2 + [None])]
    assert all(has_ended(worker.pid) for worker in workers)


def test_ctrl_c_keeps_the_best_of_an_instance_that_the_caller_is_solving():
    def interrupt(progress):
        if progress.incumbent > 10**14:
            raise KeyboardInterrupt

    with pytest.raises(BatchInterrupted) as stop:
        solve_many([*small(1), endless(), *small(1)], progress=interrupt)
    first, running = stop.value.results
    assert (first.status, running.status) == ("optimal", "interrupted")
    assert 10**14 < running.value < running.bound
