"""Memory, copies and launches on CuPy.

CuPy's arrays are not used. They come from a pool that keeps what is freed, and their copies call
cudaSetDevice.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from knapcore import Ints
from knapcore_device.device import Buffer, Device
from knapcore_device.layout import WORD
from knapcore_device.source import KERNELS, program_text

#: cudaErrorMemoryAllocation.
_OUT_OF_MEMORY = 2


def cuda_text(block_size: int) -> str:
    return program_text("knapcore_cuda", ".cuh", block_size)


class CudaDevice(Device):
    """One GPU, with a stream of its own so that the caller's CuPy work is not held up."""

    def __init__(self, cupy: Any, number: int, block_size: int) -> None:
        """This changes the thread's current device for good, so give it a thread of its own."""
        super().__init__("CUDA")
        self._runtime = runtime = cupy.cuda.runtime
        self._driver = driver = cupy.cuda.driver
        facts = runtime.getDeviceProperties(number)
        self.block_size = block_size
        self.memory = self.largest_buffer = facts["totalGlobalMem"]
        self.on_host = bool(facts["integrated"])
        self.description = (
            f"{facts['name'].decode()} (cuda:{number}, sm_{facts['major']}{facts['minor']}, "
            f"{self.memory / 2**30:.1f} GiB)"
        )
        runtime.setDevice(number)
        self._stream = cupy.cuda.Stream(non_blocking=True)
        self._context = driver.ctxGetCurrent()
        self._module = cupy.RawModule(code=cuda_text(block_size))
        self._kernels = {name: self._module.get_function(name).kernel for name in KERNELS}
        self._constants = self._module.get_global("capacity").ptr
        self.max_blocks = {
            name: facts["multiProcessorCount"]
            * max(driver.occupancyMaxActiveBlocksPerMultiprocessor(kernel.ptr, block_size, 0), 1)
            for name, kernel in self._kernels.items()
        }

    @contextmanager
    def activated(self) -> Iterator[None]:
        # Not `with Device(n)`: it leaves by cudaSetDevice, which since CUDA 12 creates a context
        # of some hundred MB on the former device. The former context may well be none.
        former = self._driver.ctxGetCurrent()
        try:
            self._driver.ctxSetCurrent(self._context)
            yield
        finally:
            self._driver.ctxSetCurrent(former)

    def _allocate(self, words: int) -> np.uint64:
        runtime = self._runtime
        try:
            return np.uint64(runtime.malloc(WORD * words))
        except runtime.CUDARuntimeError as error:
            if error.status == _OUT_OF_MEMORY:
                raise MemoryError(f"{self.description}: {error}") from error
            raise

    def _free(self, handle: np.uint64) -> None:
        runtime = self._runtime
        runtime.streamSynchronize(self._stream.ptr)
        runtime.free(int(handle))

    def write(self, buffer: Buffer, offset: int, values: Ints) -> None:
        self._upload(int(buffer.handle) + WORD * offset, values)

    def read(self, buffer: Buffer, offset: int, words: int) -> Ints:
        runtime, stream, values = self._runtime, self._stream.ptr, np.empty(words, np.int64)
        source, kind = int(buffer.handle) + WORD * offset, runtime.memcpyDeviceToHost
        runtime.memcpyAsync(values.ctypes.data, source, values.nbytes, kind, stream)
        runtime.streamSynchronize(stream)
        return values

    def write_constants(self, values: Ints) -> None:
        self._upload(self._constants, values)

    def launch(self, kernel: str, blocks: int, arguments: Sequence[Buffer | int]) -> None:
        values = [a.handle if isinstance(a, Buffer) else np.int64(a) for a in arguments]
        self._kernels[kernel]((blocks,), (self.block_size,), values, 0, self._stream)

    def _upload(self, address: int, values: Ints) -> None:
        # From pageable memory, CUDA stages the values before it returns.
        runtime = self._runtime
        kind = runtime.memcpyHostToDevice
        runtime.memcpyAsync(address, values.ctypes.data, values.nbytes, kind, self._stream.ptr)
