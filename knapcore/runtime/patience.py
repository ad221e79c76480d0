"""The first call of a kernel that is not compiled yet.

A process's first few operations run as Python, so that a small problem needs no compiler at all.
After those a kernel is compiled, and a time limit can end the wait for that.
"""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

from numba.core.event import install_timer

from knapcore.runtime.interpreted import Interpreter, NeedsCompilerError

#: Seconds between two looks at the limit.
POLL = 0.02
#: The operations that a process interprets: about 2 s, where a compile takes 10 s or more.
INTERPRETED_OPERATIONS = 600_000

_interpreter = Interpreter(INTERPRETED_OPERATIONS)
#: The kernels that have turned out to need the compiler.
_uninterpretable: set[object] = set()
_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)
_compiling: set[threading.Thread] = set()


class waiting_only_while:  # noqa: N801 - a class because `contextmanager` is dear for an easy solve
    """Within this, a call that waits for the compiler ends as soon as `check` raises."""

    __slots__ = ("_token",)

    def __init__(self, check: Callable[[], None]) -> None:
        self._token = _check.set(check)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        _check.reset(self._token)


def interpret_up_to(operations: int) -> None:
    """Set what is left of the process's budget."""
    _interpreter.budget = operations


def always_compile() -> None:
    """From now on this process interprets no kernel: for timings, and to fill the cache."""
    interpret_up_to(0)


def is_interpreted(kernel: Any) -> bool:
    """Whether the next call of this kernel, from this thread, starts as Python."""
    return (
        _interpreter.budget > 0
        and threading.current_thread() is threading.main_thread()
        and kernel not in _uninterpretable
        and _is_ours_and_uncached(kernel)
        and not kernel.overloads
    )


def compile_patiently(compile_for: Callable[..., Any], *arguments: Any) -> Any:
    """What to call with these arguments: `compile_for(*arguments)`, or an interpreter's run."""
    kernel = getattr(compile_for, "__self__", None)
    if is_interpreted(kernel):
        return partial(_interpret, kernel)
    return _compile_aside(compile_for, arguments)


@cache
def _is_ours_and_uncached(kernel: Any) -> bool:
    try:
        file = getattr(kernel._cache, "_cache_file", None)  # None if no folder is writable.
        return kernel.__module__.startswith("knapcore") and not (file and file._load_index())
    except (AttributeError, OSError):  # These are numba's private names.
        return False


def _interpret(kernel: Any, *arguments: Any) -> Any:
    try:
        return _interpreter.run(kernel.py_func, arguments, _check.get())
    except NeedsCompilerError as error:
        logging.getLogger(__name__).debug("compiling %s", error)
        _uninterpretable.add(kernel)
    return kernel(*arguments)


def _compile_aside(compile_for: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """If the wait is given up, the kernel still reaches the cache."""
    check = _check.get()
    if check is None:
        return compile_for(*arguments)
    outcome: list[Any] = []

    def compile_in_thread() -> None:
        try:
            outcome.append(compile_for(*arguments))
        except Exception as error:
            outcome.append(error)
        finally:
            _compiling.discard(thread)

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
def compiling_awaited() -> Iterator[list[float]]:
    """Leaves in the list the seconds spent on loading and compiling kernels within this, if any.

    At the end it waits for a compile that a time limit has left running.
    """
    seconds: list[float] = []
    with install_timer("numba:compiler_lock", seconds.append):
        yield seconds
        _finish_compiling()


def _finish_compiling() -> None:
    """A child forked in mid-compile would inherit numba's lock, and nobody to release it."""
    for thread in list(_compiling):
        if thread.is_alive():
            thread.join()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_finish_compiling)
