"""Choosing a CUDA device, and what is said when there is none."""

import sys

import pytest

from knapcore import BackendUnavailableError, Instance, OptionError, solve
from knapcore.interface import registry
from knapcore_cuda import CudaBackend, device, startup
from tests.backends import REAL_GPUS, is_present, standing_in
from tests.device.instances import growing
from tests.standin.cupy import Machine

TRIVIAL = Instance([1], [1], 1)


def refusal(backend="cuda"):
    """The error comes at once, even for an instance that would never reach the device."""
    with pytest.raises(BackendUnavailableError) as caught:
        solve(TRIVIAL, backend=backend)
    return str(caught.value)


@pytest.mark.parametrize(("driver", "cupy"), [(False, True), (True, False), (False, False)])
def test_a_missing_driver_and_a_missing_cupy_are_told_apart(monkeypatch, driver, cupy):
    monkeypatch.setattr(startup, "has_driver", lambda: driver)
    monkeypatch.setattr(startup, "find_spec", lambda _: object() if cupy else None)
    message = refusal()
    assert ("no NVIDIA driver" in message) is not driver
    assert ("CuPy is not installed" in message) is not cupy
    assert ('extra "cuda12" or "cuda13"' in message) is not cupy


def test_a_cupy_that_fails_to_import_is_named(monkeypatch):
    monkeypatch.setattr(startup, "has_driver", lambda: True)
    monkeypatch.setattr(startup, "find_spec", lambda _: object())
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert "CuPy failed to import" in refusal()


@pytest.mark.skipif(startup.has_driver(), reason="this machine has a driver")
def test_the_real_cupy_without_a_driver_gives_a_remedy(monkeypatch):
    pytest.importorskip("cupy")
    monkeypatch.setattr(startup, "has_driver", lambda: True)
    monkeypatch.setattr("knapcore_device.process._started_in", {})
    assert "driver is older than CuPy needs: update it" in refusal()


@pytest.mark.parametrize(
    ("machine", "backend", "words"),
    [
        ({"gpus": 0}, "cuda", "no CUDA device: check that nvidia-smi"),
        ({"status": 35}, "cuda", "update it"),
        ({"status": 999}, "cuda", "CUDA did not start"),
        ({"gpus": 2}, "cuda:2", "no CUDA device 2, only 2"),
    ],
)
def test_a_missing_device_gives_the_cause_and_the_remedy(machine, backend, words):
    with standing_in(Machine(**machine)):
        assert words in refusal(backend)


def test_a_compiler_that_fails_is_told_at_once(monkeypatch):
    monkeypatch.setattr(device, "cuda_text", lambda _: "#error no such architecture")
    with standing_in(Machine()):
        assert "no such architecture" in refusal()


@pytest.mark.parametrize(
    "options",
    [
        {"device": "first"},
        {"device": -1},
        {"device": True},
        {"block_size": 100},
        {"block_size": 2048},
        {"device_memory": 0},
        {"device_memory": "plenty"},
    ],
)
def test_a_bad_option_is_refused(options):
    with standing_in(), pytest.raises(OptionError):
        CudaBackend(**options)


def test_the_user_chooses_the_device_and_keeps_the_current_one():
    with standing_in(Machine(gpus=3)) as machine:
        solve(growing(20, 0), backend="cuda:2", method="paper", threshold=0)
        assert [count > 0 for count in machine.launches] == [False, False, True]
        assert machine.getDevice() == 0


@pytest.mark.parametrize(
    ("machine", "joins"), [({}, True), ({"memory": 100}, True), ({"gpus": 0}, False)]
)
def test_a_gpu_joins_the_matrix_even_if_it_fails_to_start(machine, joins):
    with standing_in(Machine(**machine)):
        assert is_present("cuda:0") is joins


def test_the_default_is_the_current_device():
    """That is how a worker that was given its own GPU comes to use it."""
    with standing_in(Machine(gpus=2)) as machine:
        with machine.cupy.cuda.Device(1):
            backend = CudaBackend()
        solve(growing(20, 0), backend=backend, method="paper", threshold=0)
        assert [count > 0 for count in machine.launches] == [False, True]


def test_auto_starts_the_gpu_only_once_a_list_passes_the_threshold():
    with standing_in(Machine()) as machine:
        small = solve(growing(20, 0), method="paper")
        assert (small.stats.launches, machine.launches) == (0, [0])
        large = solve(growing(), method="paper")
        assert "cuda" in {step.backend for step in large.stats.steps}


@pytest.mark.skipif("opencl:gpu" in REAL_GPUS, reason="auto would take the OpenCL GPU")
def test_auto_goes_on_if_the_gpu_fails_to_start(capfd):
    with standing_in(Machine(memory=100)):
        result = solve(growing(), method="paper")
        assert registry.automatic_choice() == "numba"
    assert result.status == "optimal"
    assert {step.backend for step in result.stats.steps} == {"numba"}
    assert capfd.readouterr() == ("", "")
