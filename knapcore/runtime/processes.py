"""Child processes that run functions on request.

`multiprocessing` would import the user's script again in each child, which needs a `__main__`
guard and fails in notebooks. These children import knapcore alone.
"""

from __future__ import annotations

import _thread
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, NoReturn, TypeVar, cast

from knapcore.errors import KnapcoreError
from knapcore.runtime.allocator import claim_process

Value = TypeVar("Value")

_BOOTSTRAP = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as p; p.main()"


class ProcessLostError(KnapcoreError, RuntimeError):
    """A child process ended before it answered."""


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def can_fork() -> bool:
    """Whether a copy of this process is safe to use: no other thread can be holding a lock."""
    return sys.platform == "linux" and threading.active_count() == 1


class Child:
    """A process that runs one call at a time. It ends when its parent does.

    It ignores Ctrl-C and SIGTERM, which reach a whole group, so that its parent can still ask it
    for what it has.
    """

    def __init__(self, *, fork: bool = False) -> None:
        """A fork is ready within milliseconds; a new interpreter takes about a second."""
        self._process = _Fork() if fork else _start_interpreter()
        self._requests = cast("IO[bytes]", self._process.stdin)
        self._replies = cast("IO[bytes]", self._process.stdout)
        self._writing = threading.Lock()
        _widen(self._requests)
        _widen(self._replies)

    def call(
        self, function: Callable[..., Value], *arguments: Any, timeout: float | None = None
    ) -> Value:
        """Return or raise what the function does. A child that takes too long is killed, with
        a TimeoutError; one that dies gives a ProcessLostError."""
        request = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.kill()

        timer = None if timeout is None else threading.Timer(timeout, expire)
        try:
            if timer is not None:
                timer.start()
            self._send(request)
            value, error = pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            value, error = None, ProcessLostError(f"the process {_describe_end(self.close())}")
        finally:
            if timer is not None:
                timer.cancel()
                timer.join()
        if expired.is_set():
            self.close()
            raise TimeoutError(f"no answer within {timeout:g} s")
        if error is not None:
            raise error
        return cast("Value", value)

    def interrupt(self) -> None:
        """Raise KeyboardInterrupt in the running call. Unless that handles it, the process ends."""
        # A request that is still being written has not begun, and may never be read.
        if not self._writing.locked():
            with suppress(OSError, ValueError):  # The process has ended.
                self._send(pickle.dumps(None))

    def kill(self) -> None:
        """End the process. Any thread may call this, also while `call` waits."""
        self._process.kill()

    def close(self) -> int:
        """End the process, free what it held, and return its exit code."""
        self.kill()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()
        return self._process.wait()

    def _send(self, message: bytes) -> None:
        with self._writing:
            self._requests.write(message)
            self._requests.flush()


def _widen(pipe: IO[bytes]) -> None:
    """A message that fits in its pipe is passed without the two sides waking each other."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def _describe_end(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    return f"ended by signal {-code} ({signal.strsignal(-code)})"


def _start_interpreter() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _BOOTSTRAP, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # A group of its own keeps Ctrl-C from the child, also while it starts.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class _Fork:
    """A forked child, with as much of `Popen`'s interface as `Child` uses."""

    def __init__(self) -> None:
        child_in, parent_out = os.pipe()
        parent_in, child_out = os.pipe()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            with warnings.catch_warnings():
                # Python counts native threads too, such as the idle pool of NumPy's BLAS.
                warnings.simplefilter("ignore", DeprecationWarning)
                self._pid = os.fork()
            if self._pid == 0:
                gc.freeze()  # A collection would copy every page of the parent's objects.
                os.close(parent_in)
                os.close(parent_out)
                _serve(os.fdopen(child_in, "rb"), os.fdopen(child_out, "wb"))
            self.stdin, self.stdout = os.fdopen(parent_out, "wb"), os.fdopen(parent_in, "rb")
            self._code: int | None = None
            self._reaping = threading.Lock()  # Once it is reaped, the id may be another's.
        finally:
            os.close(child_in)
            os.close(child_out)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def kill(self) -> None:
        with self._reaping, suppress(ProcessLookupError):
            if self._code is None:
                os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> int:
        with self._reaping:
            if self._code is None:
                self._code = 0
                with suppress(ChildProcessError):  # The program ignores SIGCHLD.
                    self._code = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
            return self._code


def main() -> NoReturn:
    """The body of a new interpreter. What libraries print must not get among the replies."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    _serve(requests, replies)


def _serve(requests: IO[bytes], replies: IO[bytes]) -> NoReturn:
    inbox: queue.SimpleQueue[tuple[Callable[..., Any], tuple[Any, ...]]] = queue.SimpleQueue()

    def listen() -> None:
        # A thread of its own, so that the parent's end is noticed in the middle of a long call.
        try:
            while True:
                if (request := pickle.load(requests)) is None:
                    _thread.interrupt_main()
                else:
                    inbox.put(request)
        finally:
            os._exit(0)

    try:
        claim_process()
        # For `interrupt_main`. A real SIGINT is blocked in a fork, and misses a new interpreter.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        threading.Thread(target=listen, daemon=True).start()
        while True:
            function, arguments = inbox.get()
            try:
                reply: tuple[Any, Exception | None] = function(*arguments), None
            except Exception as error:
                reply = None, error
            pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
    finally:
        os._exit(1)  # A fork must never return into its parent's code.
