"""Has glibc's malloc give freed memory back, in the processes that are knapcore's own.

A program that calls knapcore keeps its allocator as it is: trimming takes time in proportion to
the whole heap, and the program's next allocations would fault their pages in again.
"""

from __future__ import annotations

import sys

_is_our_process = False


def claim_process() -> None:
    """Declare that this process is one of knapcore's commands or workers."""
    global _is_our_process
    _is_our_process = True


def give_back_freed_memory() -> None:
    """Freed arrays under 32 MiB stay resident, and new ones of other sizes often miss the holes."""
    if _is_our_process and sys.platform == "linux":
        import ctypes

        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # musl has none.
            trim(0)
