"""Choosing an OpenCL device, and what is said when there is none."""

import sys
from types import SimpleNamespace
from unittest import mock

import pytest

from knapcore import BackendUnavailableError, OptionError, solve
from knapcore.interface import registry
from knapcore_opencl import OpenCLBackend, startup
from knapcore_opencl.device import OpenCLDevice
from tests.backends import make_backend
from tests.device.instances import growing

CPU, GPU = 2, 4


class DriverError(Exception):
    pass


class FakeOpenCL:
    """As much of PyOpenCL as choosing needs. A platform whose devices are None is broken."""

    Error = DriverError
    device_type = SimpleNamespace(CPU=CPU, GPU=GPU)

    def __init__(self, **platforms):
        self._platforms = [self._platform(*item) for item in platforms.items()]

    def get_platforms(self):
        if not self._platforms:
            raise DriverError("PLATFORM_NOT_FOUND_KHR")
        return self._platforms

    @staticmethod
    def _platform(name, devices):
        def get_devices():
            if devices is None:
                raise DriverError("DEVICE_NOT_FOUND")
            usual = {"available": 1, "compiler_available": 1, "profile": "FULL_PROFILE"}
            usual |= {"platform": platform, "host_unified_memory": 1, "extensions": ""}
            return [SimpleNamespace(**usual | device) for device in devices]

        platform = SimpleNamespace(name=name, get_devices=get_devices)
        return platform


SIMULATOR = [{"name": "Simulator", "type": 15}]
WORKSTATION = FakeOpenCL(
    Oclgrind=SIMULATOR,
    Broken=None,
    Phone=[{"name": "No long", "type": GPU, "profile": "EMBEDDED_PROFILE"}],
    Intel=[{"name": "Xeon", "type": CPU}, {"name": "Iris", "type": GPU}],
    AMD=[{"name": "Radeon", "type": GPU, "host_unified_memory": 0}],
)


@pytest.fixture
def choose(monkeypatch):
    def choose(cl, name, worker=None):
        monkeypatch.setattr(startup, "may_have_gpu", lambda: True)
        monkeypatch.setattr(startup, "_import_pyopencl", lambda: cl)
        monkeypatch.setattr(startup, "_start", lambda _cl, device, _size: device.name)
        found = startup.open_device(name, 192, worker)
        return found if worker else found[0]

    return choose


@pytest.mark.parametrize(
    ("choice", "expected"),
    {
        "0": "Radeon",
        "1": "Iris",
        "2": "Xeon",
        "gpu": "Radeon",
        "cpu": "Xeon",
        "intel": "Iris",
        "xeon": "Xeon",
        "oclgrind": "Simulator",
    }.items(),
)
def test_gpus_come_first_and_the_simulator_only_by_name(choose, choice, expected):
    assert choose(WORKSTATION, choice) == expected


@pytest.mark.parametrize(
    ("cl", "choice", "words"),
    [
        (FakeOpenCL(), "0", "no OpenCL driver: install"),
        (FakeOpenCL(Oclgrind=SIMULATOR), "0", "no OpenCL device: install"),
        (FakeOpenCL(Oclgrind=SIMULATOR), "gpu", "no OpenCL device: install"),
        (WORKSTATION, "3", r"choose from 0 \(Radeon\), 1 \(Iris\), 2 \(Xeon\)"),
        (WORKSTATION, "tesla", 'no OpenCL device matches "tesla"'),
    ],
)
def test_a_missing_device_gives_the_cause_and_the_remedy(choose, cl, choice, words):
    with pytest.raises(BackendUnavailableError, match=words):
        choose(cl, choice)


def test_a_missing_pyopencl_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyopencl", None)
    with pytest.raises(BackendUnavailableError, match=r'PyOpenCL is not installed.*extra "opencl"'):
        solve(growing(), backend="opencl")


def test_pocl_without_a_linker_is_refused_before_it_can_abort(monkeypatch, tmp_path):
    if "Portable" not in make_backend("opencl").description:
        pytest.skip("the CPU device is not PoCL's")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BackendUnavailableError, match="no ld on the PATH: install binutils"):
        OpenCLBackend("cpu", block_size=7)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("error: unknown target CPU 'generic'", "no OpenCL driver for this CPU.*pocl-cpu"),
        ("error: expected ';'", "did not start.*expected ';'"),
    ],
)
def test_a_driver_older_than_the_cpu_is_told_from_a_failed_build(monkeypatch, log, words):
    monkeypatch.setattr(startup, "OpenCLDevice", mock.Mock(side_effect=DriverError(log)))
    with pytest.raises(BackendUnavailableError, match=words):
        startup._start(WORKSTATION, mock.Mock(), 192)


@pytest.mark.parametrize("options", [{"device": ""}, {"device": -1}, {"block_size": 0}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(OptionError):
        OpenCLBackend(**options)


def test_a_device_is_chosen_in_the_name():
    assert make_backend("opencl").description == registry.create_backend("opencl:cpu").description


def test_the_block_size_need_not_be_round_and_one_thread_is_enough():
    backend = make_backend("opencl", threads=1, block_size=50)
    result = solve(growing(), backend=backend, method="paper", threshold=0)
    assert result.items == solve(growing(), backend="numba", method="paper").items


def test_workers_spread_over_the_best_gpus_of_one_platform(choose):
    cards = [{"name": name, "type": GPU, "host_unified_memory": 0} for name in "AB"]
    cl = FakeOpenCL(AMD=[*cards, {"name": "Built in", "type": GPU}], Mesa=cards[:1])
    assert [choose(cl, "gpu", (k, 3)) for k in range(3)] == [("A", 2), ("B", 1), ("A", 2)]
    assert choose(cl, "1", (0, 3)) == ("B", 3)


def test_work_groups_and_grids_are_no_larger_than_the_kernels_allow():
    make_backend("opencl")
    import pyopencl as cl

    chosen, info = startup._choose(cl, "cpu"), cl.kernel_work_group_info

    class HungryKernel:
        def __init__(self, _program, name):
            heavy = name == "join_runs"
            self.get_work_group_info = lambda what, _device: {
                info.WORK_GROUP_SIZE: 64 if heavy else 1024,
                info.LOCAL_MEM_SIZE: chosen.local_mem_size // 3 if heavy else 0,
            }[what]

    texts = []

    def program(_context, text):
        texts.append(text)
        return SimpleNamespace(build=lambda _options: None)

    hungry = SimpleNamespace(**vars(cl) | {"Kernel": HungryKernel, "Program": program})
    device = OpenCLDevice(hungry, chosen, 192)
    assert device.block_size == 64
    assert "#define BLOCK (64)" in texts[-1]
    assert device.max_blocks["join_runs"] == 3 * chosen.max_compute_units
