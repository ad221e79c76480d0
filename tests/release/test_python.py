"""The names, arguments and attributes that the manual of version 0.1.0 shows."""

import inspect
import io
import pkgutil
from decimal import Decimal

import numpy as np
import pytest

import knapcore
from knapcore import Instance, MultipleInstance, SharingInstance, read, read_all, solve, solve_many
from knapcore.reference import NumpyBackend
from tests.release import samples
from tests.release.samples import DATA, instances

ERRORS = {
    "KnapcoreError": [Exception],
    "InstanceError": [knapcore.KnapcoreError, ValueError],
    "OptionError": [knapcore.KnapcoreError, ValueError],
    "BackendUnavailableError": [knapcore.KnapcoreError, RuntimeError],
    "VerificationError": [knapcore.KnapcoreError, RuntimeError],
    "ClusterError": [knapcore.KnapcoreError, RuntimeError],
    "SolveInterrupted": [KeyboardInterrupt],
    "BatchInterrupted": [KeyboardInterrupt],
}
#: Positional parameters in order, then keywords. Those with "?" may be left out.
SIGNATURES = {
    "knapcore:Instance": "profits weights capacity * names? copies? groups? max_items?",
    "knapcore:MultipleInstance": "profits weights capacities * names?",
    "knapcore:SharingInstance": "profits weights classes capacity * names?",
    "knapcore:solve": "instance * backend? method? threshold? time_limit? gap? memory_limit? "
    "threads? progress? client?",
    "knapcore:solve_many": "instances * client? time_limit? gap? threads? memory_limit?",
    "knapcore:read": "source * index? capacity?",
    "knapcore:read_all": "source * capacity?",
    "knapcore:Progress": "step nodes backend incumbent bound gap seconds",
    "knapcore:Nodes": "weight profit trail upper? lower?",
    "knapcore:Peak": "lower upper weight trail",
    "knapcore:Step": "capacity weight profit bits dominance bound",
    "knapcore:TableBound": "weight profit whole fraction lightest? ceiling?",
    "knapcore:CutBound": "multiplier offset shift",
    "knapcore:Ceiling": "weight profit",
    "knapcore:Quota": "stop enough min_nodes max_nodes work check",
    "knapcore:Quota.allows": "self step incumbent size spent",
    "knapcore:Found": "step value weight trail",
    "knapcore:Advance": "sizes bound found",
    "knapcore:Plan.step": "self index",
    "knapcore:NodeListBackend": "* threads?",
    "knapcore:NodeListBackend.load": "self nodes",
    "knapcore:NodeListBackend.store": "self",
    "knapcore:NodeListBackend.branch": "self step",
    "knapcore:NodeListBackend.bound": "self step",
    "knapcore:NodeListBackend.reduce_max": "self",
    "knapcore:NodeListBackend.prune": "self step incumbent",
    "knapcore:NodeListBackend.run_step": "self step incumbent check",
    "knapcore:NodeListBackend.advance": "self plan start incumbent quota",
    "knapcore:NodeListBackend.archive": "self",
    "knapcore:NodeListBackend.max_nodes": "self plan",
    "knapcore:NodeListBackend.host_bytes_per_node": "self plan",
    "knapcore.reference:NumpyBackend": "* threads?",
    "knapcore.lockstep:cross_check": "instance backends? * method? time_limit?",
    "knapcore.plot:search_figure": "result * threshold?",
    "knapcore.generate:generate": "family n * seed? max_weight?",
    "knapcore_cuda:CudaBackend": "device? * block_size? device_memory? threads?",
    "knapcore_opencl:OpenCLBackend": "device? * block_size? device_memory? threads?",
    "knapcore_numba:NumbaBackend": "* threads?",
}


def test_the_package_exports_its_names():
    callables = {path[9:].split(".")[0] for path in SIGNATURES if path.startswith("knapcore:")}
    names = {*ERRORS, *callables, "Result", "Trails", "Ints", "DEAD", "INTEGER_LIMIT"}
    assert names <= set(knapcore.__all__)
    assert names <= set(dir(knapcore))
    assert (knapcore.DEAD, knapcore.INTEGER_LIMIT) == (-1, 2**62)


@pytest.mark.parametrize("name", ERRORS)
def test_an_exception_has_its_bases(name):
    assert all(issubclass(getattr(knapcore, name), base) for base in ERRORS[name])


@pytest.mark.parametrize("path", SIGNATURES)
def test_a_callable_takes_its_arguments(path):
    signature = inspect.signature(pkgutil.resolve_name(path))
    positional, _, keywords = (part.split() for part in SIGNATURES[path].partition("*"))
    names = [name.rstrip("?") for name in positional]
    assert list(signature.parameters)[: len(names)] == names
    signature.bind(*names, **{name.rstrip("?"): None for name in keywords})
    signature.bind(**{name: None for name in positional if not name.endswith("?")})


def test_instances_take_any_sequence_and_are_immutable():
    instance = Instance((p for p in (60, 100, 120)), np.array([10, 20, 30]), 50)
    assert instance == Instance(profits=[60, 100, 120], weights=(10, 20, 30), capacity=50)
    assert not instance.profits.flags.writeable
    assert not instance.weights.flags.writeable
    with pytest.raises(AttributeError):
        instance.capacity = 3
    with pytest.raises(knapcore.InstanceError, match=r"position 1, 'tent'\) is negative: -1"):
        Instance([5, 6], [3, -1], 10, names=["stove", "tent"])


def test_a_result_has_its_attributes_and_keys():
    reports = []
    result = solve(
        Instance([60, 100, 120], [10, 20, 30], 50, names=["stove", "tent", "kayak"]),
        backend="numpy",
        method="paper",
        threshold=0,
        time_limit=600,
        gap=0,
        memory_limit="2GiB",
        threads=1,
        progress=reports.append,
        client=None,
    )
    expected = ["optimal", 220, 220, 0.0, 50, (1, 2), ("tent", "kayak"), (0, 1, 1), None, None]
    assert [getattr(result, key) for key in samples.RESULT_KEYS] == expected
    plain = result.to_dict()
    listed = [list(value) if isinstance(value, tuple) else value for value in expected]
    assert [plain[key] for key in samples.RESULT_KEYS] == listed
    for key in samples.STATS_KEYS:
        assert plain["stats"][key] == getattr(result.stats, key) >= 0
    for key in samples.STEP_KEYS:
        assert plain["stats"]["steps"][0][key] == getattr(result.stats.steps[0], key)
    assert all(hasattr(reports[-1], key) for key in samples.PROGRESS_KEYS)
    assert (reports[-1].incumbent, reports[-1].bound, reports[-1].gap) == (220, 220, 0)
    with pytest.raises(AttributeError):
        result.value = 0


def test_the_other_kinds_have_their_results():
    vans = solve(MultipleInstance([90, 75, 60], [700, 600, 500], [500, 700]))
    assert (vans.value, vans.assignment, vans.weight) == (150, (1, None, 0), 1200)
    grants = solve(SharingInstance([40, 25, 30], [5, 3, 4], ["north", "north", "south"], 7))
    assert (grants.value, grants.class_profits) == (25, {"north": 25, "south": 30})
    assert solve(instances()["one-row"]).weight == (solve(instances()["plain"]).weight,)


def test_limits_give_their_statuses():
    weights = [37 * item % 101 + 1 for item in range(60)]
    instance = Instance([weight + 10 for weight in weights], weights, sum(weights) // 2)
    assert solve(instance, method="paper", time_limit=0).status == "time_limit"
    near = solve(instance, method="paper", gap=0.2)
    assert near.status == "gap_limit"
    assert near.gap == pytest.approx((near.bound - near.value) / near.bound)

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(knapcore.SolveInterrupted) as caught:
        solve(instance, method="paper", progress=interrupt)
    assert caught.value.result.status == "interrupted"
    with pytest.raises(knapcore.OptionError):
        solve(instance, method="other")
    with pytest.raises(knapcore.BackendUnavailableError):
        solve(instance, backend="absent")


def test_solve_many_keeps_the_order_and_the_errors():
    knapsacks = map(lambda room: Instance([60, 100, 120], [10, 20, 30], room), (10, -1, 50))  # noqa: C417
    first, second, third = solve_many(knapsacks, time_limit=600, threads=1)
    assert (first.value, type(second), third.value) == (60, knapcore.InstanceError, 220)


def test_read_takes_paths_files_and_an_index():
    projects = DATA / "read" / "projects.csv"
    instance = read(str(projects), capacity="2500.50")
    assert solve(instance).value == Decimal("4035.60")
    assert read(io.StringIO(projects.read_text()), capacity=Decimal("2500.50")) == instance
    several = DATA / "read" / "lines.jsonl"
    assert read(several, index=1) == read_all(several)[1]
    with pytest.raises(knapcore.InstanceError):
        read(several)


def test_a_backend_sees_the_documented_plan_and_counters():
    seen = []

    class Watching(NumpyBackend):
        name = "mine"
        interface_version = 1

        def advance(self, plan, start, incumbent, quota):
            seen.append((plan.steps, plan.capacity.tolist(), plan.branching, plan.node_bytes))
            assert isinstance(plan.step(start), knapcore.Step)
            self.launches += 1
            return super().advance(plan, start, incumbent, quota)

    backend = Watching()
    result = solve(
        Instance([6, 10, 13], [1, 2, 3], 5), backend=backend, method="paper", threshold=0
    )
    assert seen[0] == (3, [5], 1, 24)
    assert result.stats.launches == len(seen)
    assert (backend.bytes_to_device, backend.bytes_from_device) == (0, 0)
    assert isinstance(backend.description, str)
    assert isinstance(backend.interruptible, bool)


def test_cross_check_names_the_difference():
    from knapcore.lockstep import cross_check

    class KeepsTies(NumpyBackend):
        name = "mine"

        def prune(self, step, incumbent):
            super().prune(step, incumbent - 1)

    check = cross_check(Instance([60, 100, 120], [10, 20, 30], 50), [KeepsTies()], method="paper")
    assert str(check.difference) == "step 1, prune: mine has 2 nodes, but the reference has 1"
