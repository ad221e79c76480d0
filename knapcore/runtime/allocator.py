"""Tells glibc's malloc when to keep freed memory, and when to give it back.

Dask starts its workers with MALLOC_TRIM_THRESHOLD_=65536. Any such setting also stops glibc from
raising its thresholds as a program runs. Every array over 128 KiB is then mapped afresh, and each
of its pages faults when it is first touched.
"""

from __future__ import annotations

import ctypes
import os
import platform
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
#: Where glibc's own threshold for mapping starts, and as far as it would raise it.
_FIRST_THRESHOLD, _GREATEST_THRESHOLD = 128 << 10, 32 << 20

_lock = threading.Lock()
_users: set[object] = set()


def give_back_freed_memory() -> None:
    """Freed arrays under 32 MiB stay resident, and new ones of other sizes often miss the holes."""
    if _is_glibc():
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def reusing_freed_memory(linger: float = 1.0) -> Iterator[None]:
    """Within this, malloc has the thresholds that it would reach by itself. Threads may overlap.

    They last `linger` seconds longer, so that the next task of a batch finds its pages mapped.
    """
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if not trim.isdecimal() or "MALLOC_MMAP_THRESHOLD_" in os.environ or not _is_glibc():
        yield
        return
    user = object()
    with _lock:
        _users.add(user)
        _set_thresholds(_GREATEST_THRESHOLD, 2 * _GREATEST_THRESHOLD)
    try:
        yield
    finally:
        timer = threading.Timer(linger, _leave, (user, min(int(trim), 2**31 - 1)))
        timer.daemon = True
        timer.start()


def _leave(user: object, trim: int) -> None:
    with _lock:
        _users.remove(user)
        if not _users:
            _set_thresholds(_FIRST_THRESHOLD, trim)
            give_back_freed_memory()


def _set_thresholds(mapping: int, trimming: int) -> None:
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_MMAP_THRESHOLD, mapping)
    libc.mallopt(_M_TRIM_THRESHOLD, trimming)


def _is_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
