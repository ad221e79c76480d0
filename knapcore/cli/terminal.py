"""Text for people. Whatever came from a file is shown, and never obeyed."""

from __future__ import annotations

import mmap
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice

from numba.core import event

from knapcore.writers.text import printable

_LINES_AT_ONCE = 4096


def say(message: str) -> None:
    """Tell the user something, on standard error."""
    with suppress(OSError):
        print("knapcore:", *map(printable, message.split("\n")), file=sys.stderr, flush=True)


def show(lines: Iterable[str]) -> None:
    """Write to standard output, in what its encoding can hold."""
    encoding = sys.stdout.encoding or "utf-8"
    lines = iter(lines)
    while batch := list(islice(lines, _LINES_AT_ONCE)):
        text = "\n".join(batch) + "\n"
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def aligned(columns: Sequence[Sequence[str]], left: Sequence[bool]) -> Iterator[str]:
    """Lines of a table, given its columns and which of them are set to the left."""
    padded = [_pad(column, to_left) for column, to_left in zip(columns, left, strict=True)]
    return ("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _pad(column: Sequence[str], left: bool) -> Iterator[str]:
    if all(map(str.isascii, column)):
        widths = list(map(len, column))
    else:
        from rich.cells import cell_len  # Some characters are two cells wide, and some none.

        widths = list(map(cell_len, column))
    widest = max(widths)
    for text, width in zip(column, widths, strict=True):
        yield text + " " * (widest - width) if left else " " * (widest - width) + text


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
