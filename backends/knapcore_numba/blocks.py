"""Runs the blocks of a fused step, on several threads if there are enough of them.

The threads are Python's own, and last one step. numba's threading layers are process-wide, and
can abort on a fork or on concurrent calls.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from itertools import count

import numpy as np

from knapcore import Ints
from knapcore.kernels import usable_cores
from knapcore_numba.layout import FusedStep

#: With fewer blocks than this for each, a thread costs more to start than it saves.
BLOCKS_PER_THREAD = 2


def run_blocks(
    fused: FusedStep, incumbent: int, out: Ints, threads: int | None, check: Callable[[], None]
) -> tuple[int, Ints]:
    """Fill `out` with the survivors of all blocks. Returns their number and each block's peak."""
    peaks = np.empty((fused.blocks, 4), np.int64)
    workers = fused.blocks // BLOCKS_PER_THREAD
    if workers > 1 and (workers := min(workers, threads or usable_cores())) > 1:
        return _Team(fused, incumbent, out, peaks).run(workers, check), peaks
    size = 0
    for block in range(fused.blocks):
        if block:
            check()
        size += fused.run(block, incumbent, out, size, peaks[block])
    return size, peaks


class _Team:
    """Each thread fills a buffer that stays in its cache, then copies it to its place in the list.

    A block's place is known once all earlier blocks are counted. A thread does not wait for that:
    it starts another block, and copies whichever of its own have been given a place.
    """

    def __init__(self, fused: FusedStep, incumbent: int, out: Ints, peaks: Ints) -> None:
        self._fused, self._incumbent, self._out, self._peaks = fused, incumbent, out, peaks
        self._tickets = count()
        self._changed = threading.Condition()
        self._sizes: dict[int, int] = {}
        self._offsets = [0]
        self._errors: list[BaseException] = []

    def run(self, workers: int, check: Callable[[], None]) -> int:
        started = []
        try:
            for _ in range(workers - 1):
                thread = threading.Thread(target=self._help, name="knapcore", daemon=True)
                try:
                    thread.start()
                except RuntimeError:  # The process may have no more threads: do with fewer.
                    break
                started.append(thread)
            self._work(check)
        except BaseException as error:
            self._fail(error)
        for thread in started:
            thread.join()
        if self._errors:
            raise self._errors[0]
        return self._offsets[-1]

    def _help(self) -> None:
        try:
            self._work(lambda: None)
        except BaseException as error:
            self._fail(error)

    def _fail(self, error: BaseException) -> None:
        with self._changed:
            self._errors.append(error)
            self._changed.notify_all()

    def _work(self, check: Callable[[], None]) -> None:
        fused = self._fused
        free = list(np.empty((2, len(self._out), fused.room), np.int64))
        waiting: list[tuple[int, Ints]] = []
        while not self._errors:
            with self._changed:
                block = next(self._tickets)
            if block >= fused.blocks:
                break
            check()
            buffer = free.pop()
            self._count(block, fused.run(block, self._incumbent, buffer, 0, self._peaks[block]))
            waiting.append((block, buffer))
            while waiting and (not free or waiting[0][0] < len(self._offsets)):
                free.append(self._copy(*waiting.pop(0)))
        for block, buffer in waiting:
            self._copy(block, buffer)

    def _count(self, block: int, size: int) -> None:
        with self._changed:
            self._sizes[block] = size
            while len(self._offsets) - 1 in self._sizes:
                self._offsets.append(self._offsets[-1] + self._sizes[len(self._offsets) - 1])
            self._changed.notify_all()

    def _copy(self, block: int, buffer: Ints) -> Ints:
        if block >= len(self._offsets):
            with self._changed:
                self._changed.wait_for(lambda: block < len(self._offsets) or self._errors)
        if not self._errors:
            offset, size = self._offsets[block], self._sizes[block]
            self._out[:, offset : offset + size] = buffer[:, :size]
        return buffer
