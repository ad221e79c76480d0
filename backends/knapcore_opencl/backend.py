"""The entry point of the OpenCL backend."""

from __future__ import annotations

from knapcore import OptionError
from knapcore_device.backend import DeviceBackend
from knapcore_device.layout import DEFAULT_BLOCK_SIZE
from knapcore_opencl.startup import open_device


class OpenCLBackend(DeviceBackend):
    """Runs steps on an OpenCL 1.2 device.

    Args:
        device: A number, "gpu", "cpu", or a part of the name of a device or of its platform.
            GPUs are numbered first, and the default is number 0.
        block_size: Work-items per work-group. If the kernels allow fewer, they get their most.
        device_memory: The most bytes of the device to use. Longer lists go on on the host.
        threads: On a CPU device, the most cores to use.
        worker: In a batch, the worker's number and how many they are. With no `device`, or
            "gpu", they spread over the best GPUs, and those on one device share its memory.
    """

    name = "opencl"
    interface_version = 2

    def __init__(
        self,
        device: int | str | None = None,
        *,
        block_size: int = DEFAULT_BLOCK_SIZE,
        device_memory: int | None = None,
        threads: int | None = None,
        worker: tuple[int, int] | None = None,
    ) -> None:
        if block_size not in range(1, 1025):
            raise OptionError(f"block_size must be from 1 to 1024, not {block_size!r}")
        choice = None if device is None else str(device).strip().lower()
        if choice is not None and (not choice or choice.startswith("-")):
            raise OptionError(
                f'choose an OpenCL device as in "opencl:0" or "opencl:gpu", not {device!r}'
            )
        started, sharers = open_device(choice, int(block_size), worker)
        super().__init__(started, threads, device_memory, sharers)
