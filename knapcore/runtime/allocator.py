"""Undoes, for the length of a solve, a setting of glibc's malloc that makes arrays slow.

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
_users = 0


@contextmanager
def reusing_freed_memory() -> Iterator[None]:
    """Within this, malloc has the thresholds that it would reach by itself. Threads may overlap."""
    global _users
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if not trim.isdecimal() or "MALLOC_MMAP_THRESHOLD_" in os.environ or not _is_glibc():
        yield
        return
    libc = ctypes.CDLL(None)
    with _lock:
        _users += 1
        libc.mallopt(_M_MMAP_THRESHOLD, _GREATEST_THRESHOLD)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * _GREATEST_THRESHOLD)
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                libc.mallopt(_M_MMAP_THRESHOLD, _FIRST_THRESHOLD)
                libc.mallopt(_M_TRIM_THRESHOLD, min(int(trim), 2**31 - 1))
                libc.malloc_trim(0)


def _is_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
