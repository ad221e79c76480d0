"""Lets a time limit end the wait for a kernel that is compiling for the first time."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

#: Seconds between two looks at the limit.
POLL = 0.02
COMPILER_THREAD = "knapcore-compile"

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)
_compiling: set[threading.Thread] = set()


@contextmanager
def waiting_only_while(check: Callable[[], None]) -> Iterator[None]:
    """Within this, a call that waits for the compiler ends as soon as `check` raises."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def compile_patiently(compile_for: Callable[..., Any], *arguments: Any) -> Any:
    """`compile_for(*arguments)`. If the wait is given up, the kernel still reaches the cache."""
    check = _check.get()
    if check is None:
        return compile_for(*arguments)
    outcome: list[Any] = []

    def compile_aside() -> None:
        try:
            outcome.append(compile_for(*arguments))
        except Exception as error:
            outcome.append(error)
        finally:
            _compiling.discard(thread)

    # Not a daemon: the interpreter must not shut down under the compiler.
    thread = threading.Thread(target=compile_aside, name=COMPILER_THREAD, daemon=False)
    _compiling.add(thread)
    thread.start()
    thread.join(POLL)
    while thread.is_alive():
        check()
        thread.join(POLL)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


def _finish_compiling() -> None:
    """A child forked in mid-compile would inherit numba's lock, and nobody to release it."""
    for thread in list(_compiling):
        if thread.is_alive():
            thread.join()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_finish_compiling)
