"""The entry point of the CUDA backend."""

from __future__ import annotations

from knapcore import OptionError
from knapcore_cuda.startup import open_device
from knapcore_device.backend import DeviceBackend
from knapcore_device.layout import DEFAULT_BLOCK_SIZE


class CudaBackend(DeviceBackend):
    """Runs steps on an NVIDIA GPU.

    Args:
        device: The GPU's number among those that CUDA_VISIBLE_DEVICES leaves. By default it is
            the calling thread's current device, so each worker of dask-cuda uses its own.
        block_size: Threads per block: a multiple of 32, up to 1024.
        device_memory: The most bytes of the GPU to use. Longer lists go on on the host.
        threads: Not used: the GPU does the work.
        worker: In a batch, the worker's number and how many they are. With no `device` they
            spread over the GPUs, and those on one GPU share its memory.
    """

    name = "cuda"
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
        if device is not None and not str(device).isdecimal():
            raise OptionError(f'a CUDA device is chosen by number, as in "cuda:0", not {device!r}')
        if block_size not in range(32, 1025, 32):
            raise OptionError(f"block_size must be a multiple of 32 up to 1024, not {block_size!r}")
        number = None if device is None else int(device)
        started, sharers = open_device(number, int(block_size), worker)
        super().__init__(started, threads, device_memory, sharers)
