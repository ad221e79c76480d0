"""Memory, copies and launches on PyOpenCL."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from knapcore import Ints
from knapcore_device.device import Buffer, Device
from knapcore_device.layout import CONSTANT_RESOURCES, WORD
from knapcore_device.source import KERNELS, program_text

#: OpenCL does not say how many work-groups a compute unit holds. Eight suit NVIDIA's and AMD's,
#: if its local memory has room for them.
GROUPS_PER_UNIT = 8

_ATOMICS = {"cl_khr_int64_base_atomics", "cl_khr_int64_extended_atomics"}


def opencl_text(block_size: int, extensions: str) -> str:
    atomics = set(extensions.split()) >= _ATOMICS
    return program_text("knapcore_opencl", ".cl", block_size, INT64_ATOMICS=int(atomics))


class OpenCLDevice(Device):
    """One device, with a context and a queue of its own."""

    def __init__(self, cl: Any, device: Any, block_size: int) -> None:
        super().__init__("OpenCL")
        self._cl = cl
        self.block_size = min(block_size, device.max_work_group_size, device.max_work_item_sizes[0])
        self.memory, self.largest_buffer = device.global_mem_size, device.max_mem_alloc_size
        self.is_cpu = not device.type & cl.device_type.GPU and bool(
            device.type & cl.device_type.CPU
        )
        self.on_host = self.is_cpu or bool(device.host_unified_memory)
        self.description = (
            f"{device.name.strip()} ({device.platform.name.strip()}, "
            f"{'CPU, ' if self.is_cpu else ''}{self.memory / 2**30:.1f} GiB)"
        )
        self._context = cl.Context([device])
        self._queue = cl.CommandQueue(self._context)
        # A kernel's registers and local memory may allow fewer work-items than the device does.
        self._kernels = self._build(device)
        while (allowed := self._largest_group(device)) < self.block_size:
            self.block_size = allowed
            self._kernels = self._build(device)
        self.max_blocks = {name: self._groups_at_once(device, name) for name in KERNELS}
        self._constants = self.allocate(CONSTANT_RESOURCES)

    def _build(self, device: Any) -> dict[str, Any]:
        cl = self._cl
        with warnings.catch_warnings():
            # Some compilers chat about a build that went well, and PyOpenCL warns of any output.
            warnings.simplefilter("ignore", cl.CompilerWarning)
            text = opencl_text(self.block_size, device.extensions)
            program = cl.Program(self._context, text).build(["-cl-std=CL1.2"])
        return {name: cl.Kernel(program, name) for name in KERNELS}

    def _largest_group(self, device: Any) -> int:
        size = self._cl.kernel_work_group_info.WORK_GROUP_SIZE
        return min(int(each.get_work_group_info(size, device)) for each in self._kernels.values())

    def _groups_at_once(self, device: Any, kernel: str) -> int:
        size = self._cl.kernel_work_group_info.LOCAL_MEM_SIZE
        fit = device.local_mem_size // max(
            self._kernels[kernel].get_work_group_info(size, device), 1
        )
        return int(device.max_compute_units * min(max(fit, 1), GROUPS_PER_UNIT))

    def activated(self) -> AbstractContextManager[None]:
        return nullcontext()  # OpenCL has no current device.

    def _allocate(self, words: int) -> Any:
        cl = self._cl
        try:
            handle = cl.Buffer(self._context, cl.mem_flags.READ_WRITE, words * WORD)
            # Drivers put off allocating until a buffer is used, which would be in mid-step.
            cl.enqueue_fill_buffer(self._queue, handle, np.int64(0), 0, WORD).wait()
        except cl.Error as error:
            codes = cl.status_code
            if error.code in (
                codes.MEM_OBJECT_ALLOCATION_FAILURE,
                codes.OUT_OF_RESOURCES,
                codes.OUT_OF_HOST_MEMORY,
                codes.INVALID_BUFFER_SIZE,
            ):
                raise MemoryError(f"{self.description}: {error}") from error
            raise
        return handle

    def _free(self, handle: Any) -> None:
        handle.release()  # OpenCL waits for the launches that use it.

    def write(self, buffer: Buffer, offset: int, values: Ints) -> None:
        self._cl.enqueue_copy(self._queue, buffer.handle, values, dst_offset=offset * WORD)

    def read(self, buffer: Buffer, offset: int, words: int) -> Ints:
        values = np.empty(words, np.int64)
        self._cl.enqueue_copy(self._queue, values, buffer.handle, src_offset=offset * WORD)
        return values

    def write_constants(self, values: Ints) -> None:
        self.write(self._constants, 0, values)

    def launch(self, kernel: str, blocks: int, arguments: Sequence[Buffer | int]) -> None:
        if kernel.startswith("bound"):  # These have the prelude's CAPACITY_PARAMETER.
            arguments = (self._constants, *arguments)
        compiled = self._kernels[kernel]
        for index, value in enumerate(arguments):
            compiled.set_arg(index, value.handle if isinstance(value, Buffer) else np.int64(value))
        grid, block = (blocks * self.block_size,), (self.block_size,)
        self._cl.enqueue_nd_range_kernel(self._queue, compiled, grid, block)
