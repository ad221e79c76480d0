"""The list moves between host and device as the policy says, and at no other time."""

import pickle
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from knapcore import DEAD, INTEGER_LIMIT, Nodes, Quota, RelaxedPass, solve
from knapcore.generate import generate
from knapcore.lockstep import LockStep
from knapcore.search.driver import Search
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.search.slices import Slice
from knapcore.testing.cases import CASES, Case
from knapcore_cuda import CudaBackend
from tests.backends import DEVICES, make_backend, standing_in
from tests.device.instances import growing
from tests.oracles import best_value
from tests.standin.cupy import Machine

on_devices = pytest.mark.parametrize("name", DEVICES)


def places(result):
    return [place for place, _ in groupby(step.backend for step in result.stats.steps)]


def same_search(instance, result):
    """Whether nothing was lost: the optimum, and the very lists that the host alone would have."""
    host = solve(instance, backend="numba", method="paper")
    optimum = best_value(instance.profits.tolist(), instance.weights.tolist(), instance.capacity)
    sizes = [[step.nodes for step in each.stats.steps] for each in (result, host)]
    return (result.status, result.value, result.items, sizes[0]) == (
        "optimal",
        optimum,
        host.items,
        sizes[1],
    )


@on_devices
def test_the_list_goes_to_the_device_and_back_under_the_default_threshold(name):
    backend = make_backend(name)
    result = solve(growing(), backend=backend, method="paper")
    assert places(result) == ["numba", backend.name, "numba"]
    assert all((step.nodes > 5000) == (step.backend != "numba") for step in result.stats.steps)
    assert (result.stats.switches, result.stats.overflow_steps) == (2, 0)
    assert same_search(growing(), result)


@on_devices
@pytest.mark.parametrize(("size", "on_device"), [(5000, False), (5001, True)])
def test_the_switch_lies_between_5000_and_5001_nodes(name, size, on_device):
    backend, case = make_backend(name), Case(steps=2)
    plan, record = case.plan(), Record(0, INTEGER_LIMIT)
    nodes = case.nodes(plan, size)
    run = Run(Policy(backend, None, None), record)
    part = Slice(0, Nodes(nodes.weight, nodes.profit, np.zeros(size, np.int64)), (), INTEGER_LIMIT)
    Search(plan, run, record, [part]).proceed()
    assert run.log[0].sizes[0] == size
    assert run.log[0].backend == (backend.name if on_device else "numba")


@on_devices
def test_a_list_of_exactly_the_threshold_stays_on_the_host(name):
    peak = solve(growing(), backend="numba", method="paper").stats.peak_nodes
    for threshold, steps in ((peak, 0), (peak - 1, 1)):
        result = solve(growing(), backend=make_backend(name), method="paper", threshold=threshold)
        assert sum(step.backend != "numba" for step in result.stats.steps) == steps


def traffic(backend):
    return np.array([backend.blocking_reads, backend.bytes_to_device, backend.bytes_from_device])


def run_to(backend, plan, start, stop):
    quota = Quota(stop, INTEGER_LIMIT, 1, INTEGER_LIMIT, INTEGER_LIMIT, lambda: None)
    return backend.advance(plan, start, DEAD, quota)


@on_devices
@pytest.mark.parametrize("kind", ["tree-greedy", "dominance-ceiling", "cuts"])
def test_a_plan_is_uploaded_once_and_many_steps_take_one_read(name, kind):
    for width, steps in ((30, 40), (300, 400)):
        case, backend = replace(CASES[kind], steps=steps), make_backend(name)
        plan = replace(case.plan(), kind="restricted", width=width, max_width=width)
        nodes = case.nodes(plan, width)
        backend.load(Nodes(nodes.weight // 4, nodes.profit, nodes.trail >> 20))
        run_to(backend, plan, 0, 4)
        before = traffic(backend)
        done = run_to(backend, plan, 4, 12)
        reads, uploaded, downloaded = traffic(backend) - before
        assert (len(done.sizes), reads) == (8, 1)
        assert uploaded < 200
        assert downloaded < 1000


@on_devices
def test_ceilings_stay_on_the_device_from_one_pass_to_the_next(name):
    case, backend = CASES["dominance"], make_backend(name)
    plan = case.plan()
    rule = RelaxedPass(0, 0, np.full(plan.steps, 1 << 40), np.ones(plan.steps, np.int64))
    relaxed = replace(plan, kind="relaxed", width=500, max_width=500, relaxation=rule)
    nodes = case.nodes(plan, 500)
    backend.load(Nodes(nodes.weight, nodes.profit, nodes.profit))
    ceilings = run_to(backend, relaxed, 0, plan.steps).ceilings
    backend.load(nodes)
    run_to(backend, replace(plan, ceilings=ceilings), 0, plan.steps)
    crossed = backend.bytes_to_device + backend.bytes_from_device - 2 * 500 * plan.node_bytes
    assert crossed < ceilings.nbytes / 5
    assert len(pickle.loads(pickle.dumps(ceilings))[3].weight) == len(ceilings[3].weight) > 100


def test_the_statistics_count_what_really_crosses_the_bus():
    with standing_in(Machine()) as machine:
        backend = CudaBackend()
    before = np.array(
        [*machine.launches, machine.bytes_to_device, machine.bytes_from_device, machine.waits]
    )
    stats = solve(growing(), backend=backend, method="paper", threshold=1000).stats
    after = np.array(
        [*machine.launches, machine.bytes_to_device, machine.bytes_from_device, machine.waits]
    )
    assert (after - before).tolist() == [
        stats.launches,
        stats.bytes_to_device,
        stats.bytes_from_device,
        stats.blocking_reads,
    ]


@on_devices
def test_trails_stay_on_the_device(name):
    backend, case = make_backend(name), CASES["tree"]
    nodes = case.nodes(case.plan(), 3000)
    backend.load(nodes)
    uploaded = backend.bytes_to_device
    trails = backend.archive()
    assert trails[2999] == nodes.trail[2999]
    assert (backend.bytes_to_device, backend.bytes_from_device) == (uploaded, 8)
    with pytest.raises(IndexError):
        trails[3000]
    assert pickle.loads(pickle.dumps(trails)).tolist() == nodes.trail.tolist()


def test_buffers_are_reused():
    with standing_in(Machine()) as machine:
        backend = CudaBackend()
    case = CASES["dominance-ceiling"]
    plan = case.plan()
    for index in range(4):
        allocations = machine.allocations
        backend.load(case.nodes(plan, 1000))
        run_to(backend, plan, index, index + 1)
        assert index == 0 or machine.allocations == allocations


@on_devices
@pytest.mark.parametrize("device_memory", [1, 300_000, 800_000])
def test_a_list_too_large_for_the_device_goes_on_on_the_host(name, device_memory):
    backend = make_backend(name, device_memory=device_memory)
    result = solve(growing(), backend=backend, method="paper", threshold=100)
    overflowed = [s for s in result.stats.steps if s.nodes > 100 and s.backend == "numba"]
    assert result.stats.overflow_steps == len(overflowed) > 0
    assert (backend.name in places(result)) is (device_memory > 1)
    assert same_search(growing(), result)


@pytest.mark.parametrize("free", [0, 130_000, 250_000, 450_000])
def test_a_device_that_others_have_filled_loses_nothing(free):
    with standing_in(Machine()) as machine:
        backend = CudaBackend()
    machine.free = free
    result = solve(growing(), backend=backend, method="paper", threshold=0)
    assert result.stats.overflow_steps > 0
    assert same_search(growing(), result)


@on_devices
def test_a_refused_operation_leaves_the_list_as_it_was(name):
    case = CASES["dominance-options"]
    plan = case.plan()
    nodes, refusals = case.nodes(plan, 4000), 0
    for device_memory in range(150_000, 1_550_000, 70_000):
        backend = make_backend(name, device_memory=device_memory)
        backend.load(nodes)
        with pytest.raises(MemoryError):
            backend.load(case.nodes(plan, 50_000).select(np.arange(100_000) // 4))
        try:
            backend.branch(plan.step(0))
        except MemoryError:
            refusals += 1
            assert np.array_equal(backend.store().trail, nodes.trail)
        else:  # Then the rest of the step needs nothing more.
            backend.bound(plan.step(0))
            backend.prune(plan.step(0), backend.reduce_max().lower)
    assert 0 < refusals < 20


@on_devices
def test_a_memory_limit_cuts_the_list_into_slices_on_a_device_too(name):
    instance = growing(50, 0)
    result = solve(
        instance, backend=make_backend(name), method="paper", threshold=500, memory_limit="1MB"
    )
    assert result.stats.slices > 0
    assert result.stats.launches > 0
    assert (result.status, result.value) == ("optimal", solve(instance).value)


@pytest.mark.parametrize(("block_size", "multiprocessors"), [(32, 20), (64, 1), (1024, 3)])
def test_cuda_runs_with_any_block_and_grid(block_size, multiprocessors):
    """With small blocks and a large grid, a block has more summaries to combine than threads."""
    with standing_in(Machine(multiprocessors=multiprocessors)):
        checked = LockStep({"cuda": CudaBackend(block_size=block_size)})
    for kind in ("tree-greedy-ties", "dominance-options", "cuts"):
        plan = CASES[kind].plan()
        checked.load(CASES[kind].nodes(plan, 4100))
        checked.run_step(plan.step(0), DEAD, lambda: None)
    assert checked.steps == 3


def test_a_list_lingers_on_a_named_backend():
    instance = generate("hard", 600, seed=1)
    bouncing, lingering = (solve(instance, backend="numpy", threshold=t) for t in (5000, None))
    assert lingering.value == bouncing.value
    assert 0 < lingering.stats.switches < bouncing.stats.switches
