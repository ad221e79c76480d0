"""Memory, copies and launches on CuPy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from knapcore import Ints
from knapcore_device.device import Buffer, Device
from knapcore_device.layout import CONSTANT_RESOURCES
from knapcore_device.source import KERNELS, program_text


def cuda_text(block_size: int) -> str:
    return program_text("knapcore_cuda", ".cuh", block_size)


class CudaDevice(Device):
    """One GPU, with a stream of its own so that the caller's CuPy work is not held up."""

    def __init__(self, cupy: Any, number: int, block_size: int) -> None:
        super().__init__("CUDA")
        self._cupy, self._number = cupy, number
        facts = cupy.cuda.runtime.getDeviceProperties(number)
        self.block_size = block_size
        resident = max(facts["maxThreadsPerMultiProcessor"] // block_size, 1)
        self.max_blocks = facts["multiProcessorCount"] * resident
        self.memory = self.largest_buffer = facts["totalGlobalMem"]
        self.on_host = bool(facts["integrated"])
        self.description = (
            f"{facts['name'].decode()} (cuda:{number}, sm_{facts['major']}{facts['minor']}, "
            f"{self.memory / 2**30:.1f} GiB)"
        )
        with cupy.cuda.Device(number):
            self._stream = cupy.cuda.Stream(non_blocking=True)
            self._module = cupy.RawModule(code=cuda_text(block_size))
            self._kernels = {name: self._module.get_function(name) for name in KERNELS}
            symbol = self._module.get_global("capacity")
            self._constants = cupy.ndarray((CONSTANT_RESOURCES,), np.int64, symbol)

    @contextmanager
    def activated(self) -> Iterator[None]:
        with self._cupy.cuda.Device(self._number), self._stream:
            yield

    def allocate(self, words: int) -> Buffer:
        # CuPy's pool reuses what earlier solves freed, and its OutOfMemoryError is a MemoryError.
        return Buffer(self._cupy.empty(words, np.int64), words)

    def write(self, buffer: Buffer, offset: int, values: Ints) -> None:
        # From pageable memory, CUDA stages the values before it returns.
        buffer.handle[offset : offset + len(values)].set(values)

    def read(self, buffer: Buffer, offset: int, words: int) -> Ints:
        values: Ints = buffer.handle[offset : offset + words].get()
        return values

    def write_constants(self, values: Ints) -> None:
        self._constants[: len(values)].set(values)

    def launch(self, kernel: str, blocks: int, arguments: Sequence[Buffer | int]) -> None:
        values = tuple(a.handle if isinstance(a, Buffer) else np.int64(a) for a in arguments)
        self._kernels[kernel]((blocks,), (self.block_size,), values)
