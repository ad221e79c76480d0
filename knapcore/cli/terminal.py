"""Text for people. Whatever came from a file is shown, and never obeyed."""

from __future__ import annotations

import mmap
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from numba.core import event

from knapcore.cli.fitting import screen_width, wrapped
from knapcore.writers.text import printable

_LINES_AT_ONCE = 4096


def say(message: str) -> None:
    """Tell the user something, on standard error. An indented line is never wrapped."""
    room, lines = screen_width(sys.stderr), []
    for line in map(printable, f"knapcore: {message}".split("\n")):
        lines += wrapped(line, None if line.startswith(" ") else room)
    with suppress(OSError):
        print(*lines, sep="\n", file=sys.stderr, flush=True)


def show(lines: Iterable[str]) -> None:
    """Write to standard output, in what its encoding can hold."""
    encoding = sys.stdout.encoding or "utf-8"
    lines = iter(lines)
    while batch := list(islice(lines, _LINES_AT_ONCE)):
        text = "\n".join(batch) + "\n"
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """numba sends this event only when its cache does not have the function."""

    def __init__(self) -> None:
        self._said = mmap.mmap(-1, 1)  # Shared with forked workers, which inherit the listener.

    def on_start(self, _event: object) -> None:
        if not self._said[0]:
            self._said[0] = 1
            say("compiling for this machine. This takes some seconds, and is kept for later runs")

    def on_end(self, _event: object) -> None:
        pass


@contextmanager
def notices() -> Iterator[None]:
    """Announce compilation, and show a warning as a plain line."""
    with warnings.catch_warnings(), event.install_listener("numba:compile", _CompileNotice()):
        warnings.showwarning = lambda message, *_, **__: say(str(message))
        yield
