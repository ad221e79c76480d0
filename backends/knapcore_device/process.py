"""What GPU libraries need from the process: a single start, no fork, and a writable cache."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from knapcore import BackendUnavailableError

_started_in: dict[str, int] = {}
_locks: dict[int, threading.Lock] = {}  # By process: a fork may copy a lock while it is held.


@contextmanager
def starting(api: str) -> Iterator[None]:
    """Guard code that initialises a driver: one thread at a time, and never after a fork."""
    refuse_after_fork(api, _started_in.setdefault(api, os.getpid()))
    with _locks.setdefault(os.getpid(), threading.Lock()):
        yield


def refuse_after_fork(api: str, started_in: int) -> None:
    """A driver's threads do not survive a fork, so a call in the child would fail or hang."""
    if started_in != os.getpid():
        raise BackendUnavailableError(
            f"{api} was started before this process was forked, and its driver cannot survive "
            'that: start processes with multiprocessing\'s "spawn" or "forkserver" method'
        )


def can_write(folder: str) -> bool:
    """Whether files can be made in a folder, which need not exist yet. `~` is the home."""
    try:
        path = Path(folder).expanduser()
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except (OSError, RuntimeError):
        return False
    return True


def use_temporary_cache(variable: str) -> None:
    """Point a library's cache at a private folder for this process, unless the user chose one."""
    if variable not in os.environ:
        folder = os.environ[variable] = tempfile.mkdtemp(prefix="knapcore-")
        atexit.register(_remove, folder, os.getpid())


def _remove(folder: str, owner: int) -> None:
    if owner == os.getpid():  # A forked child inherits the exit handlers.
        shutil.rmtree(folder, ignore_errors=True)


def share_devices(worker: tuple[int, int] | None, devices: int) -> tuple[int, int]:
    """Which of some devices a worker takes, and how many workers take that one.

    `worker` is its number and how many they are, or None for a solve that runs alone.
    """
    number, workers = worker or (0, 1)
    return number % devices, len(range(number % devices, workers, devices))
