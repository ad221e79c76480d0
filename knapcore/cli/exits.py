"""How a command ends: an exit code, and for a failure one message and no traceback."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import NoReturn

import click

from knapcore.cli.terminal import say
from knapcore.errors import InstanceError, KnapcoreError, OptionError

#: Set this variable to see the traceback of an unexpected error.
DEBUG = "KNAPCORE_DEBUG"


class Exit(IntEnum):
    """Exit codes. The last two are those that a shell gives for the signals."""

    PROVED = 0
    FAILED = 1
    BAD_INPUT = 2
    STOPPED_EARLY = 3
    INFEASIBLE = 4
    INTERRUPTED = 130
    BROKEN_PIPE = 141

    @classmethod
    def of_status(cls, status: str) -> Exit:
        known = {
            "optimal": cls.PROVED,
            "infeasible": cls.INFEASIBLE,
            "interrupted": cls.INTERRUPTED,
        }
        return known.get(status, cls.STOPPED_EARLY)

    @classmethod
    def of_error(cls, error: BaseException) -> Exit:
        return cls.BAD_INPUT if isinstance(error, InstanceError | OptionError) else cls.FAILED


def leave(code: Exit) -> NoReturn:
    raise click.exceptions.Exit(int(code))


def describe(error: BaseException) -> str:
    if isinstance(error, KnapcoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    return f"unexpected {type(error).__name__}: {error}. Set {DEBUG}=1 to see where"


@contextmanager
def errors_as_messages() -> Iterator[None]:
    try:
        yield
    except (click.ClickException, click.exceptions.Exit, click.Abort):
        raise
    except BrokenPipeError:
        _discard_output()
        leave(Exit.BROKEN_PIPE)
    except KeyboardInterrupt:
        say("interrupted")
        leave(Exit.INTERRUPTED)
    except Exception as error:
        if os.environ.get(DEBUG):
            raise
        say(describe(error))
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
        leave(Exit.of_error(error))


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Schedulers end a job with SIGTERM, and that too must leave the best solution behind."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _discard_output() -> None:
    """Python would try to write what is left at exit, and complain a second time."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
