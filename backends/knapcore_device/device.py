"""What the shared host logic needs from CUDA or OpenCL: memory, copies and launches."""

from __future__ import annotations

import os
import threading
import weakref
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from knapcore import Ints
from knapcore_device.process import refuse_after_fork


class Buffer:
    """Words in device memory. Once it is dropped, the device's session frees them."""

    def __init__(self, handle: Any, words: int, dropped: deque[Any]) -> None:
        self.handle, self.words = handle, words
        self._finalizer = weakref.finalize(self, dropped.append, handle)

    def drop(self) -> None:
        """Give the memory up, whoever still refers to this object."""
        self._finalizer()
        self.handle, self.words = None, 0


class Device(ABC):
    """A started device with the kernels built. The backends of a process share it.

    Its one queue runs in order, and a buffer may be dropped while a launch that uses it is pending.
    Nothing is pooled: what is freed goes back to the driver, for other programs to use.
    All the other methods must be called inside `session`.

    Attributes:
        max_blocks: For each kernel, how many of its blocks the device holds at once.
        memory, largest_buffer: In bytes.
        on_host: Whether its memory is the host's, as with a CPU or an integrated GPU.
        capacity: What constant memory was last filled with.
    """

    description: str
    block_size: int
    max_blocks: dict[str, int]
    memory: int
    largest_buffer: int
    on_host: bool
    is_cpu = False

    def __init__(self, api: str) -> None:
        self.capacity: bytes | None = None
        self._api = api
        self._process = os.getpid()
        self._lock = threading.RLock()
        self._dropped: deque[Any] = deque()

    @contextmanager
    def session(self) -> Iterator[None]:
        """Give this thread the device, and with it the constant memory, for a few calls."""
        refuse_after_fork(self._api, self._process)
        with self._lock, self.activated():
            yield
            self._free_dropped()

    def allocate(self, words: int) -> Buffer:
        """At least one word. Raises MemoryError now rather than on first use."""
        self._free_dropped()
        return Buffer(self._allocate(words), words, self._dropped)

    def _free_dropped(self) -> None:
        # Not in a finalizer: that may run in any thread, or in a fork, with no device current.
        while self._dropped:
            self._free(self._dropped.pop())

    @abstractmethod
    def activated(self) -> AbstractContextManager[object]:
        """Make the device the thread's current one, and restore the caller's afterwards."""

    @abstractmethod
    def _allocate(self, words: int) -> Any:
        """The handle of new memory."""

    @abstractmethod
    def _free(self, handle: Any) -> None:
        """Free memory once the launches so far have ended."""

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
