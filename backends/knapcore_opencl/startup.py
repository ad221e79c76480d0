"""Finds and starts an OpenCL device, or says what is missing and how to get it."""

from __future__ import annotations

import importlib
import os
import shutil
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from knapcore import BackendUnavailableError
from knapcore_device.process import can_write, share_devices, starting, use_temporary_cache
from knapcore_device.trial import StartError, try_out
from knapcore_opencl.device import OpenCLDevice

#: How Linux shows GPUs to programs: DRM, NVIDIA, AMD, WSL, Mali, Adreno and Vivante.
GPU_FILES = ("dri/*", "nvidia*", "nvhost-gpu", "kfd", "dxg", "mali*", "kgsl*", "galcore")

_INSTALL = 'install knapcore with the extra "opencl"'
_GET_DRIVER = (
    "install the OpenCL driver of your GPU's maker, or for the CPU the package "
    "pocl-binary-distribution"
)
_NEWER_POCL = (
    "this PoCL is older than it. Install a newer one, such as conda-forge's pocl-cpu, and set "
    "OCL_ICD_VENDORS to its file etc/OpenCL/vendors/pocl.icd"
)


def open_device(
    choice: str | None, block_size: int, worker: tuple[int, int] | None = None
) -> tuple[OpenCLDevice, int]:
    """The process's one `OpenCLDevice` for this choice and block size, and how many use it."""
    if choice == "gpu" and not may_have_gpu():
        raise _unavailable('this machine shows no GPU: choose "opencl:cpu" or another backend')
    cl = _import_pyopencl()
    with starting("OpenCL"):
        first = _choose(cl, choice or "0")
        peers = _peers(cl, first) if choice in (None, "gpu") else [first]
        number, sharers = share_devices(worker, len(peers))
        return _start(cl, peers[number], block_size), sharers


@cache
def may_have_gpu() -> bool:
    """False saves "auto" from loading every OpenCL driver only to learn that none has a GPU."""
    return sys.platform != "linux" or any(any(Path("/dev").glob(name)) for name in GPU_FILES)


def _import_pyopencl() -> Any:
    if find_spec("pyopencl") is None:
        raise _unavailable(f"PyOpenCL is not installed: {_INSTALL}")
    cache_home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    if "pyopencl" not in sys.modules and sys.platform == "linux" and not can_write(cache_home):
        os.environ.setdefault("PYOPENCL_NO_CACHE", "1")
        use_temporary_cache("POCL_CACHE_DIR")  # Without a cache PoCL offers no device.
    try:
        return importlib.import_module("pyopencl")
    except Exception as error:
        raise _unavailable(f"PyOpenCL failed to import: {_INSTALL} ({error})") from error


@cache
def _devices(cl: Any) -> list[Any]:
    """Usable devices: GPUs with memory of their own, other GPUs, the rest, and simulators last."""
    try:
        platforms = cl.get_platforms()
    except (cl.Error, RuntimeError) as error:
        raise _unavailable(f"there is no OpenCL driver: {_GET_DRIVER} ({error})") from error
    devices = []
    for platform in platforms:
        try:
            devices += [device for device in platform.get_devices() if _is_usable(device)]
        except cl.Error:
            continue  # A driver without its hardware must not hide the others.

    def rank(device: Any) -> tuple[bool, bool, bool]:
        return _is_simulator(device), not _is_gpu(cl, device), bool(device.host_unified_memory)

    return sorted(devices, key=rank)


def _is_usable(device: Any) -> bool:
    has_int64 = device.profile == "FULL_PROFILE" or "cles_khr_int64" in device.extensions
    return bool(device.available and device.compiler_available and has_int64)


def _is_simulator(device: Any) -> bool:
    """Oclgrind claims to be every type of device, and is thousands of times slower than any."""
    return "oclgrind" in device.platform.name.lower()


def _is_gpu(cl: Any, device: Any) -> bool:
    return bool(device.type & cl.device_type.GPU)


def _choose(cl: Any, choice: str) -> Any:
    everything = _devices(cl)
    real = [device for device in everything if not _is_simulator(device)]
    if choice.isdecimal():
        matches = real[int(choice) :]
    elif choice in ("gpu", "cpu"):
        matches = [
            device for device in real if device.type & getattr(cl.device_type, choice.upper())
        ]
    else:
        matches = [d for d in everything if choice in f"{d.platform.name} {d.name}".lower()]
    if matches:
        return matches[0]
    if not real:
        raise _unavailable(f"there is no OpenCL device: {_GET_DRIVER}")
    listed = ", ".join(f"{number} ({device.name.strip()})" for number, device in enumerate(real))
    raise _unavailable(f'no OpenCL device matches "{choice}": choose from {listed}')


def _peers(cl: Any, first: Any) -> list[Any]:
    """The GPUs of the same platform and sort. Another platform may show the same GPU again."""
    if not _is_gpu(cl, first):
        return [first]
    return [
        device
        for device in _devices(cl)
        if _is_gpu(cl, device)
        and device.platform == first.platform
        and device.host_unified_memory == first.host_unified_memory
    ]


def _check_linker(cl: Any, device: Any) -> None:
    """PoCL links each kernel for the CPU with `ld`, and aborts the process if there is none."""
    on_pocl = device.platform.name == "Portable Computing Language"
    if on_pocl and not _is_gpu(cl, device) and os.name == "posix" and not shutil.which("ld"):
        raise _unavailable("PoCL needs a linker, and there is no ld on the PATH: install binutils")


@cache
def _start(cl: Any, chosen: Any, block_size: int) -> OpenCLDevice:
    _check_linker(cl, chosen)
    try:
        device = OpenCLDevice(cl, chosen, block_size)
        try_out(device)
    except (cl.Error, OSError, MemoryError) as error:
        if "unknown target CPU" in str(error):
            raise _unavailable(f"there is no OpenCL driver for this CPU: {_NEWER_POCL}") from error
        raise StartError(
            f'backend "opencl" cannot run: {chosen.name.strip()} did not start ({error}): update '
            "its driver, or choose another device"
        ) from error
    return device


def _unavailable(reason: str) -> BackendUnavailableError:
    return BackendUnavailableError(f'backend "opencl" cannot run: {reason}')
