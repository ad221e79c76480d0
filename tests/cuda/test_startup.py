"""Choosing a CUDA device, and what is said when there is none."""

import sys

import pytest

from knapcore import BackendUnavailableError, Instance, OptionError, solve
from knapcore_cuda import CudaBackend, device, startup
from tests.backends import is_present, standing_in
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
    assert ('"cuda13" if the GPU has compute capability 7.5' in message) is not cupy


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


@pytest.mark.parametrize(
    ("capability", "cuda", "extra"),
    [
        ((7, 0), 13, "cuda12"),
        ((3, 7), 12, "opencl"),
        ((8, 6), 13, "cuda13"),
        ((8, 6), 12, "cuda12"),
    ],
)
def test_the_advice_goes_by_compute_capability(monkeypatch, capability, cuda, extra):
    """A V100 runs under a driver for CUDA 13, whose NVRTC has dropped it."""
    monkeypatch.setattr(device, "cuda_text", lambda _: "#error a broken installation")
    with standing_in(Machine(capability=capability, cuda=cuda)):
        assert f'the extra "{extra}" in place of any other' in refusal()
