"""Finds and starts a CUDA device, or says what is missing and how to get it."""

from __future__ import annotations

import ctypes
import importlib
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from typing import Any

from knapcore import BackendUnavailableError
from knapcore_cuda.device import CudaDevice
from knapcore_device.process import can_write, share_devices, starting, use_temporary_cache
from knapcore_device.trial import StartError, try_out

DRIVER = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"

#: The least compute capability that each NVRTC compiles for, and the driver that CUDA 13 needs.
_CUDA_12_FROM, _CUDA_13_FROM, _CUDA_13_DRIVER = (5, 0), (7, 5), 13000
_INSTALL = (
    'install knapcore with the extra "cuda12", or "cuda13" if the GPU has compute capability 7.5 '
    "or more (nvidia-smi --query-gpu=compute_cap --format=csv) and the driver CUDA 13"
)
_NO_DEVICE = "check that nvidia-smi lists a GPU and that CUDA_VISIBLE_DEVICES does not hide it"
#: By cudaError_t: a stub library, an old driver, no device, and a driver that changed under us.
_REMEDIES = {
    34: f"the {DRIVER} that was found is the toolkit's stub: take it off the library path",
    35: f"the NVIDIA driver is older than CuPy needs: update it, or {_INSTALL}",
    100: f"there is no CUDA device: {_NO_DEVICE}",
    803: "the NVIDIA driver's library and kernel module differ in version: restart the machine",
}
_NO_GPU = (34, 100)


def open_device(
    number: int | None, block_size: int, worker: tuple[int, int] | None = None
) -> tuple[CudaDevice, int]:
    """The process's one `CudaDevice` for this GPU and block size, and how many workers use it."""
    cupy = import_cupy()
    with starting("CUDA"):
        runtime = cupy.cuda.runtime
        try:
            count = runtime.getDeviceCount()
            offset, sharers = share_devices(worker, count if number is None and count else 1)
            if number is None and count:
                number = (runtime.getDevice() + offset) % count
        except runtime.CUDARuntimeError as error:
            remedy = _REMEDIES.get(error.status, f"CUDA did not start: {_NO_DEVICE}")
            raise _unavailable(f"{remedy} ({error})", error.status not in _NO_GPU) from error
        if number is None or number >= count:
            missing = "no CUDA device" if not count else f"no CUDA device {number}, only {count}"
            raise _unavailable(f"there is {missing}: {_NO_DEVICE}. Numbers start at 0", False)
        return _start(cupy, number, block_size), sharers


def import_cupy() -> Any:
    """CuPy takes half a second to import, so that is left until a driver is known to exist."""
    faults = []
    if not has_driver():
        faults.append(
            f"there is no NVIDIA driver ({DRIVER} was not found): install one, or give the "
            "container access to the GPU"
        )
    if find_spec("cupy") is None:
        faults.append(f"CuPy is not installed: {_INSTALL}")
    if faults:
        raise _unavailable("; and ".join(faults), has_driver())
    if "cupy" not in sys.modules and not can_write("~/.cupy/kernel_cache"):
        use_temporary_cache("CUPY_CACHE_DIR")  # Or else the import itself fails.
    try:
        return importlib.import_module("cupy")
    except Exception as error:
        raise _unavailable(f"CuPy failed to import: {_INSTALL} ({error})", True) from error


@cache
def has_driver() -> bool:
    """Loading the library does not initialise CUDA, so the process may still fork."""
    try:
        ctypes.CDLL(DRIVER)
    except OSError:
        return False
    return True


@cache
def _start(cupy: Any, number: int, block_size: int) -> CudaDevice:
    try:
        with ThreadPoolExecutor(1, "knapcore-cuda") as thread:
            device = thread.submit(CudaDevice, cupy, number, block_size).result()
        try_out(device)
    except BackendUnavailableError:
        raise
    except Exception as error:
        raise _unavailable(
            f"CUDA device {number} did not start ({type(error).__name__}: {error}). If it is busy "
            "or full, choose another; if NVRTC is missing or does not know it, "
            f"{_advice(cupy, number)}",
            True,
        ) from error
    return device


def _advice(cupy: Any, number: int) -> str:
    """What to install for this GPU. A new driver runs old GPUs that its NVRTC has dropped."""
    runtime = cupy.cuda.runtime
    try:
        facts, version = runtime.getDeviceProperties(number), runtime.driverGetVersion()
    except runtime.CUDARuntimeError:
        return _INSTALL
    capability = facts["major"], facts["minor"]
    extra = "cuda12" if capability >= _CUDA_12_FROM else "opencl"
    if capability >= _CUDA_13_FROM and version >= _CUDA_13_DRIVER:
        extra = "cuda13"
    return (
        f'install knapcore with the extra "{extra}" in place of any other, since the GPU has '
        f"compute capability {facts['major']}.{facts['minor']}"
    )


def _unavailable(reason: str, has_hardware: bool) -> BackendUnavailableError:
    kind = StartError if has_hardware else BackendUnavailableError
    return kind(f'backend "cuda" cannot run: {reason}')
