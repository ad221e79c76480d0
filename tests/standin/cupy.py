"""The few names of CuPy that the CUDA backend uses, with the same parameters.

It is stricter than CuPy wherever CuPy would let a fault pass: fresh memory holds garbage, writes
just outside an array are caught, and so is any use of an array or a kernel on the wrong device.
test_standin.py holds it against the real thing.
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
    """

    def __init__(self, gpus=1, memory=8 << 30, multiprocessors=2, status=0):
        self.gpus, self.memory, self.multiprocessors = gpus, memory, multiprocessors
        self.status = status
        self.free = memory
        self.launches = [0] * gpus
        self.bytes_to_device = self.bytes_from_device = self.allocations = 0
        self.thread = _Current()
        self.cupy = _Module(self)

    def require(self, gpu):
        if gpu != self.thread.devices[-1]:
            raise KernelFault(f"device {gpu} is used while {self.thread.devices[-1]} is current")

    def getDeviceCount(self):  # noqa: N802
        if self.status or not self.gpus:
            raise CUDARuntimeError(self.status or 100)
        return self.gpus

    def getDevice(self):  # noqa: N802
        return self.thread.devices[-1]

    def getDeviceProperties(self, device):  # noqa: N802
        if device not in range(self.gpus):
            raise CUDARuntimeError(101)
        return {
            "name": b"Stand-in",
            "major": 8,
            "minor": 0,
            "totalGlobalMem": self.memory,
            "multiProcessorCount": self.multiprocessors,
            "maxThreadsPerMultiProcessor": 384,
            "integrated": 0,
        }

    def empty(self, shape, dtype=float):
        assert np.dtype(dtype) == np.int64
        if 8 * shape > self.free:
            raise OutOfMemoryError(f"Out of memory allocating {8 * shape} bytes")
        padded = np.full(shape + 2 * GUARD_WORDS, GARBAGE)
        self.free -= 8 * shape
        self.allocations += 1
        weakref.finalize(padded, self._release, 8 * shape)
        memory = SimpleNamespace(words=padded[GUARD_WORDS:-GUARD_WORDS], padded=padded)
        memory.gpu = self.getDevice()
        return self.cupy.ndarray((shape,), dtype, memory)

    def _release(self, size):
        self.free += size


class _Current(threading.local):
    def __init__(self):
        self.devices, self.streams = [0], [None]


class _Module:
    def __init__(self, machine):
        def bound(cls):
            return type(cls.__name__, (cls,), {"machine": machine})

        self.empty = machine.empty
        self.ndarray, self.RawModule = bound(ndarray), bound(RawModule)
        runtime = SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            getDevice=machine.getDevice,
            getDeviceCount=machine.getDeviceCount,
            getDeviceProperties=machine.getDeviceProperties,
        )
        self.cuda = SimpleNamespace(Device=bound(Device), Stream=bound(Stream), runtime=runtime)


class Device:
    def __init__(self, device=None):
        self._id = self.machine.getDevice() if device is None else device

    def __enter__(self):
        self.machine.getDeviceProperties(self._id)
        self.machine.thread.devices.append(self._id)
        return self

    def __exit__(self, *_):
        self.machine.thread.devices.pop()


class Stream:
    def __init__(self, null=False, non_blocking=False):
        self._gpu = self.machine.getDevice()

    def __enter__(self):
        self.machine.require(self._gpu)
        self.machine.thread.streams.append(self)
        return self

    def __exit__(self, *_):
        self.machine.thread.streams.pop()


class ndarray:  # noqa: N801
    def __init__(self, shape, dtype=float, memptr=None):
        assert np.dtype(dtype) == np.int64
        self._memory = memptr
        self._words = memptr.words[: shape[0]]

    def __getitem__(self, key):
        assert isinstance(key, slice)
        view = type(self)((0,), np.int64, self._memory)
        view._words = self._words[key]
        return view

    def set(self, arr):
        self._use()
        if not isinstance(arr, np.ndarray) or arr.dtype != np.int64:
            raise TypeError("only a numpy.ndarray of the same dtype can be set")
        if arr.shape != self._words.shape:
            raise ValueError(f"Shape mismatch. Old shape: {self._words.shape}, new: {arr.shape}")
        self._words[:] = arr
        self.machine.bytes_to_device += arr.nbytes

    def get(self):
        self._use()
        self.machine.bytes_from_device += self._words.nbytes
        return self._words.copy()

    def _use(self):
        """Streams that do not block run in no order with each other, so an array keeps to one."""
        self.machine.require(self._memory.gpu)
        stream = self.machine.thread.streams[-1]
        if vars(self._memory).setdefault("stream", stream) is not stream:
            raise KernelFault("an array is used on two streams")

    def _check_guards(self):
        padded = self._memory.padded
        if (padded[:GUARD_WORDS] != GARBAGE).any() or (padded[-GUARD_WORDS:] != GARBAGE).any():
            raise KernelFault("a kernel wrote outside an array")


class RawModule:
    def __init__(self, code=None):
        self._library, self._kernels = build(code)
        self._library.standin_launch.restype = ctypes.c_char_p
        self._gpu = self.machine.getDevice()
        self._lock = threading.Lock()
        self._turn = itertools.count()

    def get_function(self, name):
        return RawKernel(self, name)

    def get_global(self, name):
        address = ctypes.addressof(ctypes.c_int64.in_dll(self._library, name))
        words = np.ctypeslib.as_array(ctypes.cast(address, ctypes.POINTER(ctypes.c_int64)), (8192,))
        return SimpleNamespace(words=words, gpu=self._gpu)


class RawKernel:
    def __init__(self, module, name):
        self._module = module
        self._types = module._kernels[name]
        self._entry = getattr(module._library, f"enter_{name}")

    def __call__(self, grid, block, args):
        module = self._module
        module.machine.require(module._gpu)
        assert all(isinstance(value, tuple) for value in (grid, block, args))
        (blocks,), (threads,) = grid, block
        if blocks < 1 or threads not in range(32, 1025, 32):
            raise KernelFault(f"a launch of {blocks} blocks of {threads} threads")
        if len(args) != len(self._types):
            raise KernelFault(f"{len(args)} arguments for the parameters {self._types}")
        words = (ctypes.c_int64 * len(args))(*map(self._word, args, self._types))
        with module._lock:
            # An odd period, so that each kernel of a four-launch step meets both orders.
            backwards = ctypes.c_bool(next(module._turn) % 3 == 1)
            fault = module._library.standin_launch(self._entry, words, blocks, threads, backwards)
            module.machine.launches[module._gpu] += 1
        if fault:
            raise KernelFault(fault.decode())
        for value in args:
            if isinstance(value, ndarray):
                value._check_guards()

    @staticmethod
    def _word(value, kind):
        """CuPy passes an array as its address, and a NumPy scalar as its bytes, unconverted."""
        if isinstance(value, ndarray) and "*" in kind:
            value._use()
            return value._words.ctypes.data
        if type(value) is np.int64 and kind in ("i64", "long long"):
            return int(value)
        raise KernelFault(f"a {type(value).__name__} is passed for a parameter of type {kind}")
