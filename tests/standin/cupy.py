"""The few names of CuPy that the CUDA backend uses, with the same parameters.

It is stricter than CuPy wherever CuPy would let a fault pass: fresh memory holds garbage, writes
just outside an allocation are caught, a copy to the host arrives only once its stream has been
waited for, and any use of memory or of a kernel in the wrong context fails. test_standin.py holds
it against the real thing.
"""

import ctypes
import itertools
import threading
import weakref
from types import SimpleNamespace

import numpy as np

from tests.standin.build import build

GUARD_WORDS = 256
GARBAGE = 0x5A5A5A5A5A5A5A5A
OUT_OF_MEMORY, INVALID_DEVICE, LAUNCH_TIMEOUT = 2, 101, 702
TO_DEVICE, TO_HOST = 1, 2


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


class OutOfMemoryError(MemoryError):
    pass


class KernelFault(Exception):  # noqa: N818
    """Something that is undefined behaviour on a GPU."""


class Machine:
    """A computer with some GPUs. `Machine().cupy` stands for the module on it.

    The default GPU is tiny, so that lists of a few thousand nodes take several tiles per block.

    Attributes:
        contexts: The GPUs on which the process has a context, and so holds memory.
        free: The bytes that other programs could have. What CuPy's pool keeps is not free.
        resident: For a kernel's name, how many threads of it a multiprocessor holds.
        lost_after: After this many launches the GPU is lost, and every call fails from then on.
    """

    def __init__(
        self, gpus=1, memory=8 << 30, multiprocessors=2, status=0, capability=(8, 0), cuda=12
    ):
        self.gpus, self.memory, self.multiprocessors = gpus, memory, multiprocessors
        self.status, self.capability, self.cuda = status, capability, cuda
        self.free = memory
        self.contexts = set()
        self.resident = lambda _kernel: 384
        self.lost_after = None
        self.launches = [0] * gpus
        self.grids = {}
        self.bytes_to_device = self.bytes_from_device = self.allocations = self.waits = 0
        self.thread = _Current()
        self.blocks = {}  # By address.
        self._kernels, self._pending, self._pool = [], [], []
        self.cupy = _Module(self)

    def enter(self, gpu=None):
        """Most calls of the runtime create the current device's context if there is none."""
        if self.lost_after is not None and sum(self.launches) >= self.lost_after:
            raise CUDARuntimeError(LAUNCH_TIMEOUT)
        if self.thread.context is None:
            self.setDevice(self.thread.device)
        if gpu not in (None, self.thread.context):
            raise KernelFault(f"device {gpu} is used while {self.thread.context} is current")

    def use(self, address, size, stream):
        """The allocation that holds these bytes. Streams run in no order, so it keeps to one."""
        for start, block in list(self.blocks.items()):
            if start <= address and address + size <= start + block.size:
                self.enter(block.gpu)
                if vars(block).setdefault("stream", stream) != stream:
                    raise KernelFault("memory is used on two streams")
                return block
        raise KernelFault("memory is used that is not allocated")

    def getDeviceCount(self):  # noqa: N802
        if self.status or not self.gpus:
            raise CUDARuntimeError(self.status or 100)
        return self.gpus

    def getDevice(self):  # noqa: N802
        return self.thread.device if self.thread.context is None else self.thread.context

    def setDevice(self, device):  # noqa: N802
        """Since CUDA 12 this creates the device's context."""
        self.getDeviceProperties(device)
        self.thread.device = self.thread.context = device
        self.contexts.add(device)

    def getDeviceProperties(self, device):  # noqa: N802
        if device not in range(self.gpus):
            raise CUDARuntimeError(INVALID_DEVICE)
        return {
            "name": b"Stand-in",
            "major": self.capability[0],
            "minor": self.capability[1],
            "totalGlobalMem": self.memory,
            "multiProcessorCount": self.multiprocessors,
            "maxThreadsPerMultiProcessor": 2048,
            "integrated": 0,
        }

    def driverGetVersion(self):  # noqa: N802
        return 1000 * self.cuda

    def malloc(self, size):
        self.enter()
        if size > self.free:
            raise CUDARuntimeError(OUT_OF_MEMORY)
        padded = np.full(size // 8 + 2 * GUARD_WORDS, GARBAGE)
        address = padded[GUARD_WORDS:].ctypes.data
        self.blocks[address] = SimpleNamespace(padded=padded, size=size, gpu=self.getDevice())
        self.free -= size
        self.allocations += 1
        return address

    def cuda_free(self, ptr):
        self.enter(self.blocks[ptr].gpu)
        self.free += self.blocks.pop(ptr).size

    def memcpyAsync(self, dst, src, size, kind, stream):  # noqa: N802
        self.use(dst if kind == TO_DEVICE else src, size, stream)
        if kind == TO_DEVICE:
            ctypes.memmove(dst, src, size)
            self.bytes_to_device += size
        else:
            self._pending.append((stream, dst, ctypes.string_at(src, size)))
            self.bytes_from_device += size

    def streamSynchronize(self, stream):  # noqa: N802
        self.enter()
        for copy in [copy for copy in self._pending if copy[0] == stream]:
            self._pending.remove(copy)
            ctypes.memmove(copy[1], copy[2], len(copy[2]))
            self.waits += 1

    def ctxGetCurrent(self):  # noqa: N802
        return 0 if self.thread.context is None else 1 + self.thread.context

    def ctxSetCurrent(self, ctx):  # noqa: N802
        assert ctx == 0 or ctx - 1 in self.contexts
        self.thread.context = ctx - 1 if ctx else None

    def occupancyMaxActiveBlocksPerMultiprocessor(self, func, blockSize, dynamicSMemSize):  # noqa: N802, N803
        return self.resident(self._kernels[func]) // blockSize

    def empty(self, shape, dtype=float):
        """An array from CuPy's pool, which keeps the memory once the array is dropped."""
        assert np.dtype(dtype) == np.int64
        kept = [address for address in self._pool if self.blocks[address].size == 8 * shape]
        if not kept and 8 * shape > self.free:
            raise OutOfMemoryError(f"Out of memory allocating {8 * shape} bytes")
        address = self._pool.pop(self._pool.index(kept[0])) if kept else self.malloc(8 * shape)
        self.blocks[address].padded[:] = GARBAGE
        array = ndarray(self, address, shape)
        weakref.finalize(array, self._pool.append, address)
        return array


class _Current(threading.local):
    """The runtime's device counts only while the driver has no context current."""

    def __init__(self):
        self.device, self.context = 0, None


class _Module:
    def __init__(self, machine):
        def bound(cls):
            return type(cls.__name__, (cls,), {"machine": machine})

        def namespace(names, **others):
            return SimpleNamespace(**{name: getattr(machine, name) for name in names}, **others)

        self.empty, self.RawModule = machine.empty, bound(RawModule)
        runtime = namespace(
            RUNTIME,
            CUDARuntimeError=CUDARuntimeError,
            free=machine.cuda_free,
            memcpyHostToDevice=TO_DEVICE,
            memcpyDeviceToHost=TO_HOST,
        )
        self.cuda = SimpleNamespace(
            Device=bound(Device), Stream=bound(Stream), runtime=runtime, driver=namespace(DRIVER)
        )


RUNTIME = (
    "driverGetVersion",
    "getDevice",
    "getDeviceCount",
    "getDeviceProperties",
    "malloc",
    "memcpyAsync",
    "setDevice",
    "streamSynchronize",
)
DRIVER = ("ctxGetCurrent", "ctxSetCurrent", "occupancyMaxActiveBlocksPerMultiprocessor")


class Device:
    def __init__(self, device=None):
        self._id = self.machine.getDevice() if device is None else device

    def __enter__(self):
        self._former = self.machine.getDevice()
        if self._id != self._former:
            self.machine.setDevice(self._id)
        return self

    def __exit__(self, *_):
        self.machine.setDevice(self._former)


class Stream:
    def __init__(self, null=False, non_blocking=False):
        self.machine.enter()
        self.ptr = id(self)


class ndarray:  # noqa: N801
    def __init__(self, machine, address, words):
        self._machine, self._words = machine, words
        self.data = SimpleNamespace(ptr=address)

    def get(self):
        values = np.empty(self._words, np.int64)
        self._machine.memcpyAsync(values.ctypes.data, self.data.ptr, values.nbytes, TO_HOST, 0)
        self._machine.streamSynchronize(0)
        return values


class RawModule:
    def __init__(self, code=None):
        machine = self.machine
        machine.enter()
        if machine.capability < {12: (5, 0), 13: (7, 5)}[machine.cuda]:
            raise RuntimeError("nvrtc: error: invalid value for --gpu-architecture (-arch)")
        self._library, self._kernels = build(code)
        self._library.standin_launch.restype = ctypes.c_char_p
        self._gpu = machine.getDevice()
        self._lock = threading.Lock()
        self._launched = itertools.count()

    def get_function(self, name):
        return SimpleNamespace(kernel=Function(self, name))

    def get_global(self, name):
        address = ctypes.addressof(ctypes.c_int64.in_dll(self._library, name))
        self.machine.blocks[address] = SimpleNamespace(size=8192, gpu=self._gpu)
        return SimpleNamespace(ptr=address)


class Function:
    def __init__(self, module, name):
        self._module, self._name = module, name
        self._types = module._kernels[name]
        self._entry = getattr(module._library, f"enter_{name}")
        self.ptr = len(module.machine._kernels)
        module.machine._kernels.append(name)

    def __call__(self, grid, block, args, shared_mem=0, stream=None):
        module, machine = self._module, self._module.machine
        machine.enter(module._gpu)
        assert all(isinstance(value, tuple) for value in (grid, block))
        (blocks,), (threads,) = grid, block
        if blocks < 1 or threads not in range(32, 1025, 32):
            raise KernelFault(f"a launch of {blocks} blocks of {threads} threads")
        if len(args) != len(self._types):
            raise KernelFault(f"{len(args)} arguments for the parameters {self._types}")
        words = (ctypes.c_int64 * len(args))(*map(self._word, args, self._types))
        addresses = [word for word, kind in zip(words, self._types, strict=True) if "*" in kind]
        used = [machine.use(address, 8, stream.ptr if stream else 0) for address in addresses]
        with module._lock:
            # An odd period, so that each kernel of a four-launch step meets both orders.
            backwards = ctypes.c_bool(next(module._launched) % 5 in (1, 2))
            fault = module._library.standin_launch(self._entry, words, blocks, threads, backwards)
            machine.launches[module._gpu] += 1
            machine.grids[self._name] = max(machine.grids.get(self._name, 0), blocks)
        if fault:
            raise KernelFault(fault.decode())
        for padded in (each.padded for each in used):
            if (padded[:GUARD_WORDS] != GARBAGE).any() or (padded[-GUARD_WORDS:] != GARBAGE).any():
                raise KernelFault("a kernel wrote outside an array")

    @staticmethod
    def _word(value, kind):
        """CuPy passes an array as its address, and a NumPy scalar as its bytes, unconverted."""
        if isinstance(value, ndarray) and "*" in kind:
            return value.data.ptr
        if type(value) is (np.uint64 if "*" in kind else np.int64):
            return int(value)
        raise KernelFault(f"a {type(value).__name__} is passed for a parameter of type {kind}")
