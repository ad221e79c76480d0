"""What the shared host logic needs from CUDA or OpenCL: memory, copies and launches."""

from __future__ import annotations

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

from knapcore import Ints
from knapcore_device.process import refuse_after_fork


@dataclass(eq=False)
class Buffer:
    """Words in device memory. They are freed with this object."""

    handle: Any
    words: int


class Device(ABC):
    """A started device with the kernels built. The backends of a process share it.

    Its one queue runs in order, so a buffer may be dropped while a launch that uses it is pending.
    All the other methods must be called inside `session`.

    Attributes:
        max_blocks: The grid that keeps the device busy.
        memory, largest_buffer: In bytes.
        on_host: Whether its memory is the host's, as with a CPU or an integrated GPU.
        capacity: The array that constant memory was last filled from.
    """

    description: str
    block_size: int
    max_blocks: int
    memory: int
    largest_buffer: int
    on_host: bool
    is_cpu = False

    def __init__(self, api: str) -> None:
        self.capacity: Ints | None = None
        self._api = api
        self._process = os.getpid()
        self._lock = threading.RLock()

    @contextmanager
    def session(self) -> Iterator[None]:
        """Give this thread the device, and with it the constant memory, for a few calls."""
        refuse_after_fork(self._api, self._process)
        with self._lock, self.activated():
            yield

    @abstractmethod
    def activated(self) -> AbstractContextManager[object]:
        """Make the device the thread's current one, and restore the caller's afterwards."""

    @abstractmethod
    def allocate(self, words: int) -> Buffer:
        """At least one word. Raises MemoryError now rather than on first use."""

    @abstractmethod
    def write(self, buffer: Buffer, offset: int, values: Ints) -> None:
        """Copy a flat, contiguous, non-empty array. It may be dropped once this returns."""

    @abstractmethod
    def read(self, buffer: Buffer, offset: int, words: int) -> Ints:
        """Wait for the launches so far, and copy at least one word to a new array."""

    @abstractmethod
    def write_constants(self, values: Ints) -> None:
        """Fill the start of the `capacity` array in constant memory."""

    @abstractmethod
    def launch(self, kernel: str, blocks: int, arguments: Sequence[Buffer | int]) -> None:
        """Queue a kernel on at least one block."""
