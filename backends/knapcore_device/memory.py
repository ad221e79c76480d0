"""One backend's share of a device's memory, and the count of what crosses the bus."""

from __future__ import annotations

from collections import deque
from typing import Any
from weakref import WeakSet

import numpy as np

from knapcore import BackendError, Ints, KnapcoreError
from knapcore_device.device import Buffer, Device
from knapcore_device.layout import CONSTANT_RESOURCES, WORD

#: A buffer that must grow gets this much more than it needs, so that it seldom grows.
GROWTH = 1.5
#: A short list doubles in each step, and queued steps stop where it outgrows its buffers. So a
#: small buffer gets more: up to this many words, if that is a small part of the limit.
ROOMY_WORDS, ROOMY_GROWTH, ROOMY_SHARE = 1 << 19, 16, 1 / 64


NO_BUFFER = Buffer(None, 0, deque())


class Memory:
    """Allocates within a limit in bytes. All methods must be called in the device's session."""

    def __init__(self, device: Device, limit: int) -> None:
        self.device = device
        self.limit = limit
        self.blocking_reads = self.bytes_to_device = self.bytes_from_device = 0
        self._live: WeakSet[Buffer] = WeakSet()

    def allocate(self, words: int, wished: int = 0) -> Buffer:
        """A new buffer, as long as `wished` if the limits allow. Raises MemoryError."""
        used = sum(buffer.words for buffer in self._live)
        most = min(self.limit // WORD - used, self.device.largest_buffer // WORD)
        words = max(words, 1)
        if words > most:
            raise MemoryError(f"no room for {words * WORD} bytes on {self.device.description}")
        buffer = self.device.allocate(min(max(words, wished), most))
        self._live.add(buffer)
        return buffer

    def at_least(self, buffer: Buffer, words: int) -> Buffer:
        """The same buffer if it is long enough, or else a new one with nothing in it."""
        if buffer.words >= max(words, 1):
            return buffer
        roomy = min(ROOMY_GROWTH * words, ROOMY_WORDS, ROOMY_SHARE * self.limit / WORD)
        return self.allocate(words, int(max(GROWTH * words, roomy)))

    def release(self) -> None:
        """Drop every buffer, also those that an exception's frames still refer to."""
        for buffer in list(self._live):
            buffer.drop()
        self._live.clear()

    def write(self, buffer: Buffer, offset: int, values: Ints) -> None:
        if values.size:
            self.device.write(buffer, offset, np.ascontiguousarray(values, np.int64).reshape(-1))
            self.bytes_to_device += WORD * values.size

    def read(self, buffer: Buffer, offset: int, words: int) -> Ints:
        self.bytes_from_device += WORD * words
        self.blocking_reads += words > 0
        return self.device.read(buffer, offset, words) if words else np.empty(0, np.int64)

    def set_capacity(self, capacity: Ints) -> None:
        """Fill constant memory, unless it holds these capacities already."""
        device, values = self.device, capacity[:CONSTANT_RESOURCES]
        if device.capacity != (contents := values.tobytes()):
            device.capacity = None  # If Ctrl-C comes now, the next step writes again.
            device.write_constants(values)
            device.capacity = contents
            self.bytes_to_device += values.nbytes


class _Resident:
    """An array that stays on the device until the host asks for it."""

    def __init__(self, memory: Memory, buffer: Buffer) -> None:
        self.memory, self.buffer = memory, buffer

    def __reduce__(self) -> tuple[Any, ...]:
        """In another process it is a plain array."""
        return np.asarray, (np.asarray(self),)

    def _read(self, offset: int, words: int) -> Ints:
        device = self.memory.device
        try:
            with device.session():
                if self.buffer.handle is None:
                    raise ValueError("the memory was given back when its solve ended")
                return self.memory.read(self.buffer, offset, words)
        except (KnapcoreError, MemoryError):
            raise
        except Exception as error:  # Not every reader is under the driver's guard.
            raise BackendError(f"cannot read from {device.description}: {error}") from error


class DeviceTrails(_Resident):
    """Archived trails. Recovering a solution reads one word of them."""

    def __init__(self, memory: Memory, buffer: Buffer, size: int) -> None:
        super().__init__(memory, buffer)
        self._size = size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, position: int, /) -> int:
        return int(self._read(range(self._size)[position], 1)[0])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        if copy is False:
            raise ValueError("trails on a device cannot be read without a copy")
        return self._read(0, self._size).astype(dtype or np.int64, copy=False)


class DeviceStairs(_Resident):
    """The lists that a relaxed pass has kept. The next pass reads them where they lie."""

    def __init__(self, memory: Memory, buffer: Buffer, entries: int) -> None:
        super().__init__(memory, buffer)
        self.nbytes = 3 * WORD * entries
        self._fetched: Ints | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        if self._fetched is None:
            self._fetched = self._read(0, self.nbytes // WORD).reshape(3, -1)
        return np.asarray(self._fetched, dtype, copy=copy)
