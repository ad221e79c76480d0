"""The wait for the compiler, where a kernel was not built ahead. A time limit can end it."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any

#: Seconds between two looks at the limit.
POLL = 0.02

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)
_compiling: set[threading.Thread] = set()
#: A child forked in mid-compile would inherit numba's lock, and nobody to release it.
_compiler_lock = threading.RLock()
_stopwatches: dict[int, list[float]] = {}


class waiting_only_while:  # noqa: N801 - a class because `contextmanager` is dear for an easy solve
    """Within this, a call that waits for the compiler ends as soon as `check` raises."""

    __slots__ = ("_token",)

    def __init__(self, check: Callable[[], None]) -> None:
        self._token = _check.set(check)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        _check.reset(self._token)


def compile_aside(compiler: Callable[..., Any], *arguments: Any) -> Any:
    """`compiler(*arguments)`. If the wait is given up, the kernel still reaches the cache."""
    check = _check.get()
    outcome: list[Any] = []

    def compile_here() -> Any:
        with _compiler_lock, timed():
            return compiler(*arguments)

    def compile_in_thread() -> None:
        try:
            outcome.append(compile_here())
        except Exception as error:
            outcome.append(error)
        finally:
            _compiling.discard(thread)

    if check is None:
        return compile_here()
    # Not a daemon: the interpreter must not shut down under the compiler.
    thread = threading.Thread(target=compile_in_thread, name="knapcore-compile", daemon=False)
    _compiling.add(thread)
    thread.start()
    thread.join(POLL)
    while thread.is_alive():
        check()
        thread.join(POLL)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


@contextmanager
def timed() -> Iterator[None]:
    """Count this as loading or compiling, for `compiling_awaited`."""
    start = perf_counter()
    try:
        yield
    finally:
        for seconds in list(_stopwatches.values()):
            seconds.append(perf_counter() - start)


@contextmanager
def compiling_awaited() -> Iterator[list[float]]:
    """Leaves in the list the seconds spent on loading and compiling kernels within this, if any.

    At the end it waits for a compile that a time limit has left running.
    """
    seconds: list[float] = []
    _stopwatches[id(seconds)] = seconds
    try:
        yield seconds
        for thread in list(_compiling):
            if thread.is_alive():
                thread.join()
    finally:
        del _stopwatches[id(seconds)]


def hold_over_forks(lock: Any) -> None:
    """A fork waits for this lock, so that the child finds it free."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )


hold_over_forks(_compiler_lock)
