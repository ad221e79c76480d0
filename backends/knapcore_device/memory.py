"""One backend's share of a device's memory, and the count of what crosses the bus."""

from __future__ import annotations

from typing import Any
from weakref import WeakSet

import numpy as np

from knapcore import Ints
from knapcore_device.device import Buffer, Device
from knapcore_device.layout import CONSTANT_RESOURCES, WORD

#: A buffer that must grow gets this much more than it needs, so that it seldom grows.
GROWTH = 1.5


class Memory:
    """Allocates within a limit in bytes. All methods must be called in the device's session."""

    def __init__(self, device: Device, limit: int) -> None:
        self.device = device
        self.limit = limit
        self.allocations = self.bytes_to_device = self.bytes_from_device = 0
        self._live: WeakSet[Buffer] = WeakSet()

    def allocate(self, words: int, growth: float = 1.0) -> Buffer:
        """A new buffer, with room to grow as far as the limits allow. Raises MemoryError."""
        used = sum(buffer.words for buffer in self._live)
        most = min(self.limit // WORD - used, self.device.largest_buffer // WORD)
        words = max(words, 1)
        if words > most:
            raise MemoryError(f"no room for {words * WORD} bytes on {self.device.description}")
        buffer = self.device.allocate(min(int(words * growth), most))
        self._live.add(buffer)
        self.allocations += 1
        return buffer

    def at_least(self, buffer: Buffer, words: int) -> Buffer:
        """The same buffer if it is long enough, or else a new one with nothing in it."""
        return buffer if buffer.words >= words else self.allocate(words, GROWTH)

    def write(self, buffer: Buffer, offset: int, values: Ints) -> None:
        if values.size:
            self.device.write(buffer, offset, np.ascontiguousarray(values, np.int64).reshape(-1))
            self.bytes_to_device += WORD * values.size

    def read(self, buffer: Buffer, offset: int, words: int) -> Ints:
        self.bytes_from_device += WORD * words
        return self.device.read(buffer, offset, words) if words else np.empty(0, np.int64)

    def set_capacity(self, capacity: Ints) -> None:
        """Fill constant memory, unless it holds these capacities already."""
        device, values = self.device, capacity[:CONSTANT_RESOURCES]
        if device.capacity is None or not np.array_equal(device.capacity, values):
            device.capacity = None  # If Ctrl-C comes now, the next step writes again.
            device.write_constants(values)
            device.capacity = values.copy()
            self.bytes_to_device += values.nbytes


class DeviceTrails:
    """Archived trails that stay on the device. Recovering a solution reads one word of them."""

    def __init__(self, memory: Memory, buffer: Buffer, size: int) -> None:
        self._memory, self._buffer, self._size = memory, buffer, size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, position: int, /) -> int:
        return int(self._read(range(self._size)[position], 1)[0])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        if copy is False:
            raise ValueError("trails on a device cannot be read without a copy")
        return self._read(0, self._size).astype(dtype or np.int64, copy=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """A slice that goes to another process takes its history along as plain arrays."""
        return np.asarray, (self.__array__(),)

    def _read(self, offset: int, words: int) -> Ints:
        with self._memory.device.session():
            return self._memory.read(self._buffer, offset, words)
