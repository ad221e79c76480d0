"""Lets the threads that share a backend object use it one after another."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from knapcore.errors import OptionError
from knapcore.interface.backend import NodeListBackend

#: A waiting solve looks at its limits this often, in seconds.
_POLL_SECONDS = 0.02

_released = threading.Condition()
#: The thread that uses each backend, by the backend's identity: a plugin need not be hashable.
_users: dict[int, int] = {}


@contextmanager
def exclusive_use(backend: NodeListBackend, check: Callable[[], None]) -> Iterator[None]:
    """Wait until no other solve uses this object. `check` may raise to end the wait."""
    key, me = id(backend), threading.get_ident()
    if _users.get(key) == me:
        raise OptionError("this backend object is in use by the solve that called this one")
    try:
        with _released:
            while _users.setdefault(key, me) != me:
                check()
                _released.wait(_POLL_SECONDS)
        yield
    finally:
        with _released:
            if _users.get(key) == me:
                del _users[key]
                _released.notify_all()


def _forget_other_threads() -> None:
    global _released
    _released = threading.Condition()
    _users.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
